from libc.stdint cimport uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model

ctypedef pair[double, double] Pair
ctypedef vector[Pair] Numbers
ctypedef vector[Numbers] Description


cdef vector[vector[int]] exchangeable_groups(Model model) except * nogil
cdef vector[uint64_t] variable_colours(Model model, vector[int]& fixed_rows) except * nogil
cdef Description describe(
    Model model, vector[int] variables, vector[int]& rows, vector[int]& terms
) except * nogil
