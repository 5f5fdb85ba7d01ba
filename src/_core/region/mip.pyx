"""The region with its integrality, in HiGHS's MIP solver."""

import highspy
import numpy as np

from sumratios._core.region.binding import new_highs, run_aside

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, round

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model, to_array
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome
from sumratios._core.region.whole cimport linear_region

cdef object STATUS = highspy.HighsModelStatus, EVENT = highspy.cb.HighsCallbackType
cdef tuple BOUNDED_STATUSES = (
    STATUS.kOptimal, STATUS.kTimeLimit, STATUS.kInterrupt, STATUS.kSolutionLimit
)
cdef tuple UNBOUNDED_STATUSES = (STATUS.kUnbounded, STATUS.kUnboundedOrInfeasible)
cdef double FEASIBILITY = 1e-8
# HiGHS's tolerances are absolute, and tiny costs give wrong bounds. So the accuracy that is asked
# for is scaled to at least GAP, and the largest cost to at least 1, as far as LARGEST_COST allows.
cdef double GAP = 1e-3, LARGEST_COST = 1e7
cdef double BLUR = 1e-6  # taken off every scaled bound
# With a point in hand, these take much of the time and rarely find a better one.
cdef tuple HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


class Relay:
    """HiGHS's callback. It holds its listener only during a run, so that no cycle outlives one."""

    listener = failure = None

    def __call__(self, kind, message, output, control, data):
        try:
            self.listener(kind, output)
        except BaseException as failure:  # it must not unwind through HiGHS
            self.failure = failure


cpdef Region exact_region(Model model, Clock clock):
    """The region with its integrality, if it has any."""
    return IntegerRegion(model, clock) if model.has_integers else linear_region(model, clock)


cdef class IntegerRegion(Region):
    def __init__(self, Model model, Clock clock):
        Region.__init__(self, model, clock)
        offset, low, high = model.row_data
        kept = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        rows = model.to_sparse()[kept]
        self.cutoff, self.node_limit, self.extra_costs = INFINITY, INT_MAX, []
        self.lower, self.upper = model.given_lower, model.given_upper
        self.highs = new_highs(
            mip_feasibility_tolerance=FEASIBILITY,
            mip_rel_gap=0.0,
            threads=1,
            mip_allow_restart=False,  # with a good start it restarts again and again
        )
        self.highs.passModel(
            model.n, len(kept), rows.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0,
            np.zeros(model.n), *model.given_bounds, (low - offset)[kept], (high - offset)[kept],
            rows.indptr, rows.indices, rows.data, model.form.integer.astype(np.intc),
        )
        self.relay = Relay()
        self.highs.setCallback(self.relay, None)
        self.highs.startCallback(EVENT.kCallbackMipInterrupt)
        self.highs.startCallback(EVENT.kCallbackMipSolution)

    cdef int add_variable(self, double lower, double upper, double cost, bint integer) except -1:
        """Return its index."""
        cdef int index = self.model.n + len(self.extra_costs)
        self.highs.addVar(lower, upper)
        if integer:
            self.highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        self.extra_costs.append(cost)
        return index

    cdef int add_constraint(self, dict form, dict extras, double lower, double upper) except -1:
        """Keep a sum of the model's rows and of extra variables within limits."""
        dense = np.zeros(self.model.n + len(self.extra_costs))
        cdef double[::1] view = dense
        cdef double constant = 0
        cdef int row
        for row, weight in form.items():
            self.model.matrix.add_row(row, weight, &view[0])
            constant += weight * self.model.offset[row]
        dense[list(extras)] = list(extras.values())
        used = np.flatnonzero(dense).astype(np.intc)
        self.highs.addRow(lower - constant, upper - constant, len(used), used, dense[used])
        return 0

    cpdef int require(self, dict form, double lower) except -1:
        return self.add_constraint(form, {}, lower, INFINITY)

    cdef int set_bounds(self, int variable, double lower, double upper) except -1:
        self.highs.changeColBounds(variable, lower, upper)
        return Region.set_bounds(self, variable, lower, upper)

    cdef Outcome minimise(self) except *:
        """With a cutoff, INFEASIBLE means that no point is below it."""
        self.proof = -INFINITY
        self.clock.check()
        self.clock.lp_solves += 1
        self._prepare_run()
        self.relay.listener = self._listen
        reason = run_aside(self.highs, self.clock) or self.relay.failure
        self.relay.listener = self.relay.failure = None
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if info.valid and status in BOUNDED_STATUSES:
            self._read_bound(info.mip_dual_bound)
        if reason is not None:
            raise reason
        if status in (STATUS.kInfeasible, STATUS.kObjectiveBound):
            self.proof = self.cutoff
            return INFEASIBLE
        has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if not (status == STATUS.kOptimal or (status == STATUS.kSolutionLimit and has_point)):
            self.clock.check()
            return UNBOUNDED if status in UNBOUNDED_STATUSES else FAILED
        self._read_point(self.highs.getSolution().col_value)
        return OPTIMAL

    cdef int _prepare_run(self) except -1:
        highs, cost = self.highs, np.r_[np.zeros(self.model.n), self.extra_costs]
        cdef double[::1] view = cost
        cdef int row
        view[self.single] += self.single_cost
        self.constant = 0
        for row in self.weighted_rows:
            self.model.matrix.add_row(row, self.weights[row], &view[0])
            self.constant += self.weights[row] * self.model.offset[row]
        cdef double largest = abs(cost).max() or 1
        self.scale = min(max(GAP / self.accuracy, 1 / largest), LARGEST_COST / largest)
        highs.clearSolver()
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.intc), self.scale * cost)
        options = dict(
            mip_abs_gap=min(self.scale * self.accuracy, 1e30),
            objective_bound=self.scale * (self.cutoff - self.constant),
            mip_max_nodes=self.node_limit,
            time_limit=max(self.clock.remaining(), 0.0) + 1e-3,  # unlike an LP's, it is per run
        )
        for name in HEURISTICS:
            options[f"mip_heuristic_run_{name}"] = self.start.empty() and self.cutoff == INFINITY
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if not self.start.empty() and not self.extra_costs:
            highs.setSolution(len(cost), np.arange(len(cost), dtype=np.intc), to_array(self.start))
        self.start.clear()
        return 0

    def _listen(self, kind, output):
        if kind == int(EVENT.kCallbackMipInterrupt):
            self._read_bound(output.mip_dual_bound)
        elif self.on_point is not None:
            self._read_point(output.mip_solution)
            self.on_point()

    cdef int _read_bound(self, double bound) except -1:
        # With a cutoff, HiGHS may report the value of a point above it as its bound.
        cdef double proof = min((bound - BLUR) / self.scale + self.constant, self.cutoff)
        if self.proof < proof < INFINITY:
            self.proof = proof
            if self.on_bound is not None:
                self.on_bound()
        return 0

    cdef int _read_point(self, values) except -1:
        cdef const double[::1] given = np.array(values)
        cdef int j
        self.x.resize(self.model.n)
        self.support.clear()
        for j in range(self.model.n):
            self.x[j] = round(given[j]) if self.model.is_integer[j] else given[j]
            if self.x[j] != 0:
                self.support.push_back(j)
        return self.model.evaluate(self.x.data(), self.rows)
