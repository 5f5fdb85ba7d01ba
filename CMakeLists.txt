cmake_minimum_required(VERSION 3.21)
project(sumratios LANGUAGES CXX)

option(SUMRATIOS_CHECKED "Build with bounds checks and AddressSanitizer" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

set(core "${CMAKE_CURRENT_SOURCE_DIR}/src/_core")
file(GLOB sources CONFIGURE_DEPENDS "${core}/*.pyx")
file(GLOB headers CONFIGURE_DEPENDS "${core}/*.pxd")

set(directives "cdivision=True,wraparound=False,auto_pickle=False,binding=False")
if(SUMRATIOS_CHECKED)
  set(CMAKE_CXX_FLAGS_RELEASE "-O0")
  add_compile_options(-fsanitize=address -fno-omit-frame-pointer -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address)
else()
  string(APPEND directives ",boundscheck=False,initializedcheck=False")
endif()

# Cython resolves a cimport by package path, so the sources are staged where they are installed.
set(stage "${CMAKE_CURRENT_BINARY_DIR}/stage")
set(package "${stage}/sumratios/_core")
file(MAKE_DIRECTORY "${package}")
file(TOUCH "${stage}/sumratios/__init__.py" "${package}/__init__.py")
foreach(file IN LISTS sources headers)
  configure_file("${file}" "${package}" COPYONLY)
endforeach()

function(add_core_module name)
  python_add_library(core_${name} MODULE "${name}.cpp" WITH_SOABI)
  set_target_properties(core_${name} PROPERTIES OUTPUT_NAME ${name})
  install(TARGETS core_${name} DESTINATION sumratios/_core)
endfunction()

# Cython's own support code is compiled once instead of into every module.
set(cython Python::Interpreter -m cython --cplus -3)
add_custom_command(OUTPUT _support.cpp COMMAND ${cython} --generate-shared _support.cpp VERBATIM)
add_core_module(_support)

foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_custom_command(
    OUTPUT "${name}.cpp"
    COMMAND ${cython} -X "${directives}" -I "${stage}" --shared sumratios._core._support --depfile
            "${package}/${name}.pyx" -o "${name}.cpp"
    DEPENDS "${package}/${name}.pyx"
    DEPFILE "${name}.cpp.dep"
    VERBATIM)
  add_core_module(${name})
endforeach()
