"""The region with its integrality, in HiGHS's MIP solver, whose word is taken only with care."""

import highspy
import numpy as np

from sumratios._core.clock import GiveWay, Halt
from sumratios._core.region.binding import HighsAside, indices, new_highs, set_options

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs, round

from sumratios._core.clock cimport spend
from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.form cimport to_array
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED, Listener
from sumratios._core.region.whole cimport linear_region
from sumratios._core.tolerances cimport MIP_BLUR, MIP_TOLERANCE, ROUNDING

cdef object STATUS = highspy.HighsModelStatus, EVENT = highspy.cb.HighsCallbackType
cdef tuple STOPPED_STATUSES = (STATUS.kSolutionLimit, STATUS.kInterrupt)
cdef tuple BOUNDED_STATUSES = (STATUS.kOptimal, STATUS.kTimeLimit, *STOPPED_STATUSES)
cdef tuple UNBOUNDED_STATUSES = (STATUS.kUnbounded, STATUS.kUnboundedOrInfeasible)
# HiGHS's tolerances are absolute, and tiny costs give wrong bounds. So the accuracy that is asked
# for is scaled to at least GAP, and the largest cost to at least 1, as far as LARGEST_COST allows.
cdef double GAP = 1e-3, LARGEST_COST = 1e7
# Its inner LP drops entries below 1e-9. So a row's entries may differ by this factor at most, and
# an integer may range over this many values.
cdef double WIDEST_ROW = 1e6, WIDEST_INTEGER = 1e6
cdef int FEW_NODES = 8  # a run that needs no more is worth its exact bound
cdef double REPORT_WORK = 2e-3  # between two reports from a run
# Given a cutoff or a good point, these take much of the time and rarely find a better one. The
# start of a first run comes from weaker heuristics, so it is good only if the caller says so.
cdef tuple HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
cdef double HEURISTICS_WORK = 0.2  # or less on a tiny model; their own MIPs make no reports


class Relay:
    """HiGHS's callback, in HiGHS's thread. It passes news on, and touches nothing of ours."""

    aside = None

    def begin(self, aside, double rows, double entries, double sufficient):
        self.aside, self.work, self.sufficient = aside, 0.0, sufficient
        # Between two calls. At the root, rounds of cuts and heuristics take longer than a node.
        self.root_work = 2e-4 + 1.5e-6 * rows + 4e-7 * entries
        self.node_work = 1.5e-4 + 8e-7 * rows + 3e-8 * entries

    def __call__(self, kind, message, output, control, data):
        is_point = kind == int(EVENT.kCallbackMipSolution)
        if self.aside.is_abandoned:
            control.user_interrupt = not is_point
            return
        is_enough = output.mip_node_count > FEW_NODES and output.mip_dual_bound >= self.sufficient
        control.user_interrupt = is_enough and not is_point
        self.work += self.node_work if output.mip_node_count > 1 else self.root_work
        if is_point or self.work > REPORT_WORK:
            work, self.work = self.work, 0.0
            point = np.array(output.mip_solution) if is_point else None
            self.aside.tell((work, point, output.mip_dual_bound))


cpdef Region exact_region(Model model, Clock clock):
    """The region with its integrality, if it has any."""
    return IntegerRegion(model, clock) if model.has_integers else linear_region(model, clock)


cdef class IntegerRegion(Region):
    def __init__(self, Model model, Clock clock, int node_limit=INT_MAX):
        Region.__init__(self, model, clock)
        offset, low, high = model.row_data
        kept = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        rows = model.to_sparse()[kept]
        self.cutoff = self.sufficient = INFINITY
        self.node_limit, self.extra_costs = node_limit, []
        self.lower, self.upper = model.given_lower, model.given_upper
        self.extra_rows, self.is_trusted = [], _is_within_tolerances(model, kept)
        self.highs = new_highs(
            mip_feasibility_tolerance=MIP_TOLERANCE,
            mip_rel_gap=0.0,
            threads=1,
            mip_allow_restart=False,  # with a good start it restarts again and again
            mip_pool_soft_limit=300,  # dense cuts by the thousand make its propagation crawl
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
        spend(1e-4 + 2e-8 * len(dense))
        for row, weight in form.items():
            self.model.matrix.add_row(row, weight, &view[0])
            constant += weight * self.model.offset[row]
        dense[list(extras)] += list(extras.values())
        cdef double size = abs(dense).max() or 1
        used = np.flatnonzero(abs(dense) > ROUNDING * size).astype(np.intc)
        entries = dense[used] / size
        lower, upper = (lower - constant) / size, (upper - constant) / size
        tiny = abs(entries) < 1 / WIDEST_ROW
        for j, entry in zip(used[tiny].tolist(), entries[tiny].tolist()):  # the limits take them in
            ends = entry * np.array(self.highs.getCol(j)[2:4])
            lower, upper = lower - ends.max(), upper - ends.min()
        used, entries = used[~tiny], entries[~tiny]
        self.highs.addRow(lower, upper, len(used), used, entries)
        self.extra_rows.append((used, entries, lower, upper))

    cdef int require_sum(self, SparseRow& weights, double lower) except -1 with gil:
        return self.add_constraint(dict(zip(weights.index, weights.value)), {}, lower, INFINITY)

    cdef int set_bounds(self, int variable, double lower, double upper) except -1 with gil:
        self.highs.changeColBounds(variable, lower, upper)
        return Region.set_bounds(self, variable, lower, upper)

    cdef Outcome minimise(self) except RAISED with gil:
        """With a cutoff, INFEASIBLE means that no point is below it."""
        if self.highs is None:
            raise GiveWay
        if not self.is_waiting:
            self.proof = -INFINITY
            self.clock.check()
            self.clock.count_lp()
            if not self._prepare_run():
                return FAILED
            sufficient = self.scale * (self.sufficient - self.constant)
            rows, entries = self.highs.getNumRow(), self.highs.getNumNz()
            self.relay.begin(HighsAside(self.highs), rows, entries, sufficient)
            self.sufficient = INFINITY
            spend(1e-3 + 6e-6 * entries)
        self.is_waiting = False
        try:
            self.relay.aside.listen(self.clock, self._listen)
        except Halt:
            self.is_waiting = True  # a MIP cannot start again where it stopped
            raise
        finally:
            if not self.is_waiting:
                self._end_run()
        return self._conclude()

    def __del__(self):
        if self.is_waiting:
            self._end_run()

    def _end_run(self):
        if self.relay.aside.abandon():
            self.relay.aside = None
        else:
            self.highs = None  # its thread has it now, so this region is used up

    cdef Outcome _conclude(self) except RAISED:
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if info.valid and status in BOUNDED_STATUSES:
            self._read_bound(info.mip_dual_bound)
        if status in (STATUS.kInfeasible, STATUS.kObjectiveBound):
            self.is_trusted &= self.witnessed >= self.cutoff
            if not self.is_trusted:
                self.proof = -INFINITY
                return FAILED
            self.proof = self.cutoff - (self.blur - MIP_BLUR) / self.scale
            return INFEASIBLE
        has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if not (status == STATUS.kOptimal or (status in STOPPED_STATUSES and has_point)):
            self.clock.check()
            return UNBOUNDED if status in UNBOUNDED_STATUSES else FAILED
        self._read_point(self.highs.getSolution().col_value)
        return OPTIMAL

    cdef bint _prepare_run(self) except -1:
        """False if the costs are not finite."""
        highs, cost = self.highs, np.r_[to_array(self.costs), self.extra_costs]
        cdef double[::1] view = cost
        cdef int row
        self.constant = 0
        for row in self.weighted_rows:
            self.model.matrix.add_row(row, self.weights[row], &view[0])
            self.constant += self.weights[row] * self.model.offset[row]
        cdef double largest = abs(cost).max() or 1
        if not largest < INFINITY:
            return False
        self.scale = min(max(GAP / self.accuracy, 1 / largest), LARGEST_COST / largest)
        self.blur = MIP_BLUR
        for row in np.flatnonzero((cost != 0) & (self.scale * abs(cost) < MIP_BLUR)).tolist():
            self.blur += self.scale * fabs(view[row]) * min(
                np.ptp(highs.getCol(row)[2:4]), WIDEST_INTEGER
            )
        self.witnessed = self._value_if_feasible(self.start)
        highs.clearSolver()
        highs.changeColsCost(len(cost), indices(len(cost)), self.scale * cost)
        has_good_point = self.needs_no_heuristics or (self.has_run and not self.start.empty())
        uses_heuristics = not has_good_point and self.cutoff == INFINITY
        set_options(
            highs,
            mip_abs_gap=min(self.scale * self.accuracy, 1e30),
            objective_bound=self.scale * (self.cutoff - self.constant),
            mip_max_nodes=self.node_limit,
            time_limit=INFINITY,  # it may go on in a later run; `HighsAside` ends it
            **{f"mip_heuristic_run_{name}": uses_heuristics for name in HEURISTICS},
        )
        self.has_run = True
        if uses_heuristics:
            spend(min(1e-3 * highs.getNumNz(), HEURISTICS_WORK))
        if not self.start.empty() and not self.extra_costs:
            highs.setSolution(len(cost), indices(len(cost)), to_array(self.start))
        self.start.clear()
        return True

    cdef double _value_if_feasible(self, vector[double]& x) except? -1:
        if x.empty() or self.extra_costs:
            return INFINITY
        for j in range(self.model.n):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                return INFINITY
        point = to_array(x)
        for used, entries, lower, upper in self.extra_rows:
            if not lower <= entries @ point[used] <= upper:
                return INFINITY
        self._read_point(point)
        return self.objective() if self.model.holds(self.x.data(), self.rows.data()) else INFINITY

    def _listen(self, double work, point, double bound):
        spend(work)
        if point is None:
            self._read_bound(bound)
        elif self.listener != NULL:
            self._read_point(point)
            (<Listener>self.listener).on_point()

    cdef int _read_bound(self, double bound) except -1:
        # With a cutoff, HiGHS may report the value of a point above it as its bound.
        cdef double proof = min((bound - self.blur) / self.scale + self.constant, self.cutoff)
        if self.witnessed + 1e-9 * fabs(self.witnessed) < proof < INFINITY:
            self.is_trusted, self.proof = False, -INFINITY
        if self.is_trusted and self.proof < proof < INFINITY:
            self.proof = proof
            if self.listener != NULL:
                (<Listener>self.listener).on_bound()

    cdef int _read_point(self, values) except -1:
        cdef const double[::1] given = np.array(values)
        self.x.resize(self.model.n)
        self.support.clear()
        for j in range(self.model.n):
            self.x[j] = round(given[j]) if self.model.is_integer[j] else given[j]
            if self.x[j] != 0:
                self.support.push_back(j)
        return self.model.evaluate(self.x.data(), self.rows)


cdef bint _is_within_tolerances(Model model, rows) except -1:
    cdef int r, k
    for k in model.integers:
        size = max(model.upper[k], -model.lower[k])
        if WIDEST_INTEGER < size < INFINITY:
            return False
    for r in rows.tolist():
        entries, least, largest = model.matrix.row(r), INFINITY, 0
        for k in range(entries.size):
            size = fabs(entries.value[k])
            least, largest = min(least, size or INFINITY), max(largest, size)
        size = min(fabs(model.row_lower[r]), fabs(model.row_upper[r]))
        if largest > WIDEST_ROW * least or size > WIDEST_ROW * largest > 0:
            return False
    return True
