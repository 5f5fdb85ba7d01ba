from sumratios._core.model.model cimport Model


cpdef bint fits_tree(Model model) except -1 nogil
