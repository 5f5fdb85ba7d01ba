from sumratios._core.model.model cimport Model


cdef bint suits_boxes(Model model) except -1 nogil
