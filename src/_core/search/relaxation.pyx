"""The contract between the search and a method."""


cdef class Relaxation:
    def __init__(self, Model model, Incumbent incumbent, Clock clock):
        self.model, self.incumbent, self.clock = model, incumbent, clock

    cdef int bound(self, Node* node) except -1:
        raise NotImplementedError

    cdef int narrow(self, Node* child, bint upper) except -1:
        raise NotImplementedError
