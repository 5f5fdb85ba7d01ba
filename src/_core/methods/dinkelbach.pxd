from sumratios._core.model.model cimport Model


cdef bint is_one_term(Model model) except -1 nogil
cdef bint is_worst_alone(Model model) except -1 nogil
