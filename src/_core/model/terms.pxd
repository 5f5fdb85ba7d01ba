from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.form cimport Form
from sumratios._core.model.matrix cimport SparseRow


cdef struct Term:
    # numerator / denominator, with the weight folded into the numerator.
    # In both rows, the entry at index n is the constant.
    SparseRow numerator
    SparseRow denominator
    int origin  # the user's index of the first ratio that went into this term
    int cap  # the variable that the term may not exceed, or -1 for a term of the objective
    double cap_sign  # -1 if it is the variable's negative
    double constant  # that has been split off a term with a cap


cdef int collect_terms(
    Form form, bint simplify, Clock clock, vector[Term]& terms, vector[double]& linear
) except -1 nogil
