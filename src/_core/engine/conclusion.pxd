from libcpp.vector cimport vector

from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.engine.schedule cimport Schedule
from sumratios._core.model.form cimport Form


cdef enum Status:  # in the order of `sumratios.Status`
    OPTIMAL, INFEASIBLE, UNBOUNDED, TIME_LIMIT, NODE_LIMIT, INTERRUPTED, NUMERICAL


cdef struct Conclusion:
    Status status
    double value  # at x, or infinite without a point
    double bound
    vector[double] x, ratios
    bint is_attained  # if not, x only approaches the optimum


cdef int conclude(
    Form form, Schedule schedule, bint is_set_up, double atol, double rtol, Conclusion* end
) except -1 nogil
cdef bint find_best_point(Form form, Schedule schedule, Conclusion* end) except -1 nogil
cdef int to_form_point(Form form, Prepared prepared, vector[double]& x) except -1 nogil
cdef int look_further_out(Schedule schedule) except -1 nogil
