from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region


cdef class IntegerRegion(Region):
    # The region with its integrality. `proof` is HiGHS's own bound: a MIP has no duals to check.
    # Extra variables follow the model's, and appear only in extra constraints.
    cdef object highs
    cdef object relay
    cdef list extra_costs
    cdef double cutoff  # points with a value above this are of no interest
    cdef int node_limit  # a run that reaches it counts as OPTIMAL, with the proof that it has
    cdef double scale, constant  # HiGHS's objective is scale * (ours - constant)

    cdef int add_variable(self, double lower, double upper, double cost, bint integer) except -1
    cdef int add_constraint(self, dict form, dict extras, double lower, double upper) except -1
    cdef int _prepare_run(self) except -1
    cdef int _read_point(self, values) except -1
    cdef int _read_bound(self, double bound) except -1


cpdef Region exact_region(Model model, Clock clock)
