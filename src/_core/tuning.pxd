from libc.stdlib cimport atof, getenv

cdef inline double knob(const char* name, double value) noexcept:
    return atof(getenv(name)) if getenv(name) else value
