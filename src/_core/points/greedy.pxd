from sumratios._core.model.model cimport Model


cdef bint suits_greedy(Model model) except -1 nogil
