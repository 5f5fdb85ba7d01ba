from sumratios._core.model.model cimport Model


# Parts need no analysis of the model. The other two need its signs and ranges.
cdef bint has_parts(Model model) except -1 nogil
cdef bint has_linked_blocks(Model model) except -1 nogil
cdef bint has_groups(Model model) except -1 nogil
