from sumratios._core.model.model cimport Model


cdef bint has_few_variables(Model model) except -1 nogil
