from sumratios._core.engine.schedule cimport Schedule


cdef class Crew:
    # The threads that take steps beside the calling one. They last for one run.
    cdef Schedule schedule
    cdef list threads
    cdef int size  # with the calling thread
    cdef bint may_grow
    cdef bint is_over  # one of them has seen the run's end, and has stopped the clock for it
    cdef object failure

    cdef int run(self) except -1 nogil
    cdef int grow(self) except -1 nogil
    cdef int _start(self, int size) except -1 nogil
