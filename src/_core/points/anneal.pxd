from sumratios._core.model.model cimport Model


cdef bint deals_items(Model model) except -1 nogil
