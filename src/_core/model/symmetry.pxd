from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef vector[vector[int]] exchangeable_groups(Model model) except * nogil
cdef vector[uint64_t] variable_colours(Model model, vector[int]& fixed_rows) except * nogil
