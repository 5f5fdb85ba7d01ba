from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport RAISED, Outcome, Region


cdef class IntegerRegion(Region):
    # The region with its integrality: the one gate to HiGHS's MIP solver. A MIP has no duals to
    # check, so `proof` is HiGHS's own bound, and stays at -inf unless the gate vouches for it.
    # Extra variables follow the model's, and appear only in extra constraints.
    cdef object highs
    cdef object relay
    cdef list extra_costs
    cdef list extra_rows  # each a dense row with its limits
    cdef bint is_trusted  # the model is within HiGHS's tolerances, and no point has refuted it
    cdef bint has_run
    cdef double cutoff  # points with a value above this are of no interest
    cdef int node_limit  # a run that reaches it counts as OPTIMAL, with the proof that it has
    cdef double scale, constant  # HiGHS's objective is scale * (ours - constant)
    cdef double blur  # what its tolerances may hide of that
    cdef double witnessed  # the least value among the feasible points that we hold, or inf

    cdef int add_variable(self, double lower, double upper, double cost, bint integer) except -1
    cdef int add_constraint(self, dict form, dict extras, double lower, double upper) except -1
    cdef Outcome _conclude(self) except RAISED
    cdef bint _prepare_run(self) except -1
    cdef double _value_if_feasible(self, vector[double]& x) except? -1
    cdef int _read_point(self, values) except -1
    cdef int _read_bound(self, double bound) except -1


cpdef Region exact_region(Model model, Clock clock)
