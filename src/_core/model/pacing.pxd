from sumratios._core.clock cimport Clock


cdef inline int check_in_pass(Clock clock, Py_ssize_t row) except -1 nogil:
    """Look at the clock now and then in a pass over rows. A look costs more than a short row."""
    if row % 32 == 0:
        clock.check()
