from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef enum:
    NOTHING = -1  # the choice of an item that may be left out


cdef vector[vector[int]] find_items(Model model) noexcept nogil
