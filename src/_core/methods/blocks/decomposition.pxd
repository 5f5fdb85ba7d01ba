from sumratios._core.model.model cimport Model


cdef class Decomposition:
    # The blocks and all that they have learnt. It outlives an interrupted search.
    cdef Model model
    cdef list blocks, links
    cdef object solve  # takes a list of requests, and yields each with its answer

    cdef int add_point(self, x) except -1
