from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef vector[vector[int]] exchangeable_groups(Model model) except *
