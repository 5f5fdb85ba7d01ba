from sumratios._core.model.model cimport Model


cdef bint is_convex_program(Model model) except -1 nogil
cdef bint has_few_integers(Model model) except -1 nogil
