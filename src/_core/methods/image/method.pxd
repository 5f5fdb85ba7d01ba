from sumratios._core.model.model cimport Model


cdef bint has_an_image(Model model) except -1 nogil
