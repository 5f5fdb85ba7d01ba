from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef struct Block:
    vector[int] variables, rows, terms  # each ascending


cdef struct Partition:
    vector[Block] blocks
    vector[int] links  # the rows that belong to no block


# Each says whether the model has that structure, and describes it in `found` unless that is NULL.
cdef bint find_parts(Model model, Partition* found) except -1 nogil
cdef bint find_linked_blocks(Model model, Partition* found) except -1 nogil
cdef bint find_groups(Model model, Partition* found) except -1 nogil
