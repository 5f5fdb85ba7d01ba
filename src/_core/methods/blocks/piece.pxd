from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef object cut_out(
    Model model, vector[int]& variables, list rows, list terms, bint is_linked, shared, list touched
)
