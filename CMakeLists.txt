cmake_minimum_required(VERSION 3.21)
project(sumratios LANGUAGES CXX)

option(SUMRATIOS_CHECKED "Build with bounds checks and AddressSanitizer" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(SUMRATIOS_CHECKED)
  set(CMAKE_CXX_FLAGS_RELEASE "-O0")
  add_compile_options(-fsanitize=address -fno-omit-frame-pointer -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address)
elseif(NOT MSVC)
  # As fast as -O3 on our loops, and much quicker to compile. The two flags on math let loops with
  # conditions vectorise, and change no value.
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -fno-trapping-math -fno-math-errno -DNDEBUG")
endif()

# Cython resolves a cimport by package path, so the sources are staged where they are installed.
set(core "${CMAKE_CURRENT_SOURCE_DIR}/src/_core")
set(stage "${CMAKE_CURRENT_BINARY_DIR}/stage")
set(package "${stage}/sumratios/_core")
file(GLOB_RECURSE files RELATIVE "${core}" CONFIGURE_DEPENDS "${core}/*.pyx" "${core}/*.pxd")
set(modules _support)
foreach(file IN LISTS files)
  configure_file("${core}/${file}" "${package}/${file}" COPYONLY)
  list(APPEND staged "${package}/${file}")
  if(file MATCHES "(.*)\\.pyx$")
    list(APPEND modules "${CMAKE_MATCH_1}")
  endif()
endforeach()

# The one public module lies outside the core.
foreach(suffix pxd pyx)
  configure_file("src/sumratios/cython_api.${suffix}" "${stage}/sumratios" COPYONLY)
  list(APPEND staged "${stage}/sumratios/cython_api.${suffix}")
endforeach()
list(TRANSFORM modules PREPEND "_core/")
list(APPEND modules cython_api)
set(package "${stage}/sumratios")

list(TRANSFORM modules REPLACE ".+" "${package}/\\0.cpp" OUTPUT_VARIABLE translated)
add_custom_command(
  OUTPUT translated.stamp
  BYPRODUCTS ${translated}
  COMMAND Python::Interpreter "${core}/translate.py" "${stage}" "$<BOOL:${SUMRATIOS_CHECKED}>"
  COMMAND "${CMAKE_COMMAND}" -E touch translated.stamp
  DEPENDS ${staged} "${core}/translate.py"
  VERBATIM)
add_custom_target(translate DEPENDS translated.stamp)

foreach(module IN LISTS modules)
  string(MAKE_C_IDENTIFIER "${module}" target)
  cmake_path(GET module FILENAME name)
  cmake_path(GET module PARENT_PATH folder)
  python_add_library(${target} MODULE "${package}/${module}.cpp" WITH_SOABI)
  add_dependencies(${target} translate)
  set_target_properties(
    ${target} PROPERTIES OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "lib/${folder}" DEFINE_SYMBOL "")
  target_compile_definitions(${target} PRIVATE PY_SSIZE_T_CLEAN)
  if(module STREQUAL "_core/_support")
    target_precompile_headers(${target} PRIVATE <Python.h> <algorithm> <cmath> <ios> <stdexcept> <vector>)
  else()
    target_precompile_headers(${target} REUSE_FROM _core__support)
  endif()
  install(TARGETS ${target} DESTINATION "sumratios/${folder}")
endforeach()

# Inside the package, so that the wheel claims no second top-level name.
install(
  DIRECTORY benchmarks/ DESTINATION sumratios/_benchmarks
  FILES_MATCHING PATTERN "*.py" PATTERN "__pycache__" EXCLUDE)
