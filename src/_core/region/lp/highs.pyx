"""LPs in HiGHS."""

import highspy
import numpy as np

from sumratios._core.region.binding import InteriorAside, new_highs, run_aside, scheduler_threads
from sumratios._core.region.lp.refinement import magnified, refined_duals

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs, ilogb, isfinite, ldexp, sqrt
from libc.string cimport memcpy

from sumratios._core.clock cimport Clock, spend, work_left
from sumratios._core.region.lp.program cimport erase_all
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED, UNBOUNDED

cdef object STATUS = highspy.HighsModelStatus
cdef object IS_OPTIMAL = STATUS.kOptimal, IS_INFEASIBLE = STATUS.kInfeasible
cdef object IS_OK = highspy.HighsStatus.kOk

cdef double TOLERANCE = 1e-9, LOOSE = 1e-7
# HiGHS refuses larger coefficients. Clamping them can spoil a suggestion, never a proof.
cdef double LARGEST = 1e14
# From these many rows times entries, one run may outlast a time limit, and a user's patience.
cdef double TIMED_SIZE = 1e6, WATCHED_SIZE = 2e7
# On ill-scaled data it can loop without counting pivots. A run of up to TIMED_SIZE ends after this.
cdef double STALL_SECONDS = 2

cdef int DEVEX = 1, EQUILIBRATE = 2
cdef int COST_EXPONENT = 6  # of the largest cost of a steady LP
cdef int PRIMAL_SHARE = 8  # a primal run gets this many times fewer pivots than the first run took
cdef int MOST_PRIMAL_PIVOTS = 300  # on a large LP each costs many times a dual one
# Pivots per row, after which a dual run gives way to the interior-point method. A usual LP takes
# under three from cold. Once one run has given way, the LP is known to be degenerate.
cdef double PATIENCE = 3, LATER_PATIENCE = 0.5
cdef int FEWEST_ROWS = 500  # counted in that
# Pivots slow down as a basis fills in. So a run also gives way after PATIENCE times the first run's
# time, and a long stage counts as the time it took. Neither holds below this, so that smaller
# solves repeat exactly.
cdef double LEAST_SECONDS = 2, STAGE_SECONDS = 10
cdef int WIDE = 100  # columns per row, beyond which presolve takes longer than the simplex method

cdef dict OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # we scale; HiGHS would keep stale factors after edits
    "simplex_dual_edge_weight_strategy": DEVEX,  # steepest-edge weights die with each edit
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
}


cdef class HighsLP(LinearProgram):
    def __init__(self, Clock clock):
        self.clock, self.highs, self.cost_scale = clock, new_highs(**OPTIONS), 1
        self.last_moment = INFINITY
        self.doubles = [np.empty(64) for _ in range(4)]
        self.ints = [np.empty(64, np.intc) for _ in range(2)]

    cdef int add_columns(self, Batch& batch) except -1 with gil:
        if not batch.start.empty():
            costs = self._pass_doubles(0, batch.cost, LARGEST)
            self.highs.addCols(batch.start.size(), costs, *self._pass_batch(batch))
            self.columns += batch.start.size()
            self.column_is_basic.resize(self.columns, False)
        return 0

    cdef int add_rows(self, Batch& batch) except -1 with gil:
        cdef int k, end = batch.index.size()
        for k in range(<int>batch.start.size() - 1, -1, -1):
            self.longest_row, end = max(self.longest_row, end - batch.start[k]), batch.start[k]
        if not batch.start.empty():
            self.highs.addRows(batch.start.size(), *self._pass_batch(batch))
            self.rows += batch.start.size()
            self.row_is_basic.resize(self.rows, True)
        return 0

    cdef int delete_columns(self, vector[int]& ascending) except -1 with gil:
        if not ascending.empty():
            self.read_basis()
            self.highs.deleteCols(ascending.size(), self._pass_ints(0, ascending))
            self.columns = erase_all(self.column_is_basic, ascending)
        return 0

    cdef int delete_rows(self, vector[int]& ascending) except -1 with gil:
        if not ascending.empty():
            self.read_basis()
            self.highs.deleteRows(ascending.size(), self._pass_ints(0, ascending))
            self.rows = erase_all(self.row_is_basic, ascending)
        return 0

    cdef int set_costs(self, vector[double]& costs) except -1 with gil:
        cdef vector[int] columns
        cdef int j
        for j in range(self.columns):
            columns.push_back(j)
        self.highs.changeColsCost(
            self.columns, self._pass_ints(0, columns), self._pass_doubles(0, costs, LARGEST)
        )
        return 0

    cdef int set_bounds(
        self, vector[int]& columns, vector[double]& lower, vector[double]& upper
    ) except -1 with gil:
        if not columns.empty():
            self.highs.changeColsBounds(
                columns.size(),
                self._pass_ints(0, columns),
                self._pass_doubles(1, lower, INFINITY),
                self._pass_doubles(2, upper, INFINITY),
            )
        return 0

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 with gil:
        self.highs.changeRowBounds(row, lower, upper)
        return 0

    cdef int set_coefficient(self, int row, int column, double value) except -1 with gil:
        self.read_basis()
        self.highs.changeCoeff(row, column, _clamp(value, LARGEST))
        return 0

    cdef int read_basis(self) except -1 with gil:
        """Learn which variables are basic, before an edit makes the question cost a factoring."""
        cdef const int[::1] basic
        cdef int k
        if not self.basis_is_unread:
            return 0
        self.basis_is_unread = False
        if self.highs.getNumNz() == 0:  # HiGHS then has no factorisation, and asking would crash
            return 0
        status, variables = self.highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return 0
        basic = variables
        self.column_is_basic.assign(self.columns, False)
        self.row_is_basic.assign(self.rows, False)
        for k in range(basic.shape[0]):
            if basic[k] >= 0:
                self.column_is_basic[basic[k]] = True
            else:
                self.row_is_basic[-1 - basic[k]] = True
        return 0

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED with gil:
        """Run HiGHS, and after a failure again in ever more cautious ways."""
        cdef Outcome outcome = FAILED
        if primal_feasible and not cold:
            outcome = self._run(PRIMAL)
        if outcome == FAILED and not cold:
            outcome = self._run(DUAL)
            if outcome == FAILED and self._guess_ray():
                return INFEASIBLE
        if outcome == FAILED:  # a caller asks for `cold` where a region may be empty by a hair
            outcome = self._run_cold(DUAL, LOOSE if cold else TOLERANCE, TOLERANCE)
        if outcome == FAILED:
            outcome = self._run_cold(PRIMAL, LOOSE, LOOSE)
        if outcome == FAILED:
            outcome = self._run_cold(DUAL, LOOSE, LOOSE)
        if outcome == FAILED and self._guess_ray():
            return INFEASIBLE
        return outcome

    cdef bint refine_primal(self) except -1 with gil:
        cdef vector[double] primal = self.primal, dual = self.dual
        with magnified(self.highs, self.primal) as restore:
            if self._run(DUAL) == OPTIMAL:
                self.primal = restore(self.primal)
                return True
        self.primal, self.dual = primal, dual
        return False

    cdef bint refine_dual(self) except -1 with gil:
        if self.highs.getNumNz() == 0:
            return False
        refined = refined_duals(self.highs, self.cost_scale * np.array(self.dual))
        return refined is not None and _copy_finite(
            refined, self.rows, 1 / self.cost_scale, self.dual
        )

    cdef Outcome _run(self, int strategy, int most_pivots=0) except RAISED:
        self.clock.check()
        self.clock.count_lp()
        self.basis_is_unread = False
        return self._read(self._pivot(strategy, most_pivots or _most_pivots(self)))

    cdef Outcome _read(self, status) except RAISED:
        if status == STATUS.kTimeLimit:
            self.clock.check()
        if status == IS_OPTIMAL:
            self.basis_is_unread = True
            solution = self.highs.getSolution()
            if _copy_finite(solution.col_value, self.columns, 1, self.primal):
                if _copy_finite(solution.row_dual, self.rows, 1 / self.cost_scale, self.dual):
                    return OPTIMAL
        elif status == IS_INFEASIBLE:
            # Asking for a ray that is not stored would solve again, with no limit.
            if self.highs.getDualRayExist()[1]:
                self.basis_is_unread = True
                if _copy_finite(self.highs.getDualRay()[2].tolist(), self.rows, 1, self.dual):
                    return INFEASIBLE
        elif status == STATUS.kUnbounded:
            ray = self.highs.getPrimalRay()[2].tolist() if self.highs.getPrimalRayExist()[1] else []
            if not _copy_finite(ray, self.columns, 1, self.primal):
                self.primal.clear()
            return UNBOUNDED
        return FAILED

    cdef object _pivot(self, int strategy, int most_pivots):
        """Return HiGHS's status. A long run goes in stages, so that other methods get turns."""
        cdef int stage, done
        cdef double work, seconds = 0
        cdef bint is_open_ended = not self.presolves and self.last_moment == INFINITY
        self.pivots = 0
        while True:
            stage = most_pivots - self.pivots
            if not self.presolves:
                stage = <int>min(stage, max(work_left() / _pivot_work(self), 500.0 + self.pivots))
            self._configure(strategy, stage, STAGE_SECONDS if is_open_ended else INFINITY)
            if self.size <= WATCHED_SIZE:
                self.highs.run()
            else:
                seconds = self.highs.getRunTime()
                run_aside(self.highs, self.clock)
                seconds = self.highs.getRunTime() - seconds
            status = self.highs.getModelStatus()
            validity, count = self.highs.getInfoValue("simplex_iteration_count")
            done = max(0, count) if validity == IS_OK else 0  # otherwise the count is garbage
            self.pivots += done
            work = 1e-4 + 5e-7 * (self.rows + self.columns) + done * _pivot_work(self)
            spend(max(work, seconds) if seconds > LEAST_SECONDS else work)
            is_paused = status == STATUS.kIterationLimit or (
                status == STATUS.kTimeLimit and seconds > LEAST_SECONDS
                and self.highs.getRunTime() < self.last_moment
            )
            if not is_paused or done == 0 or self.pivots >= most_pivots:
                break
            self.clock.check()
        if not self.is_warm:
            self.longest_cold, self.is_warm = max(self.longest_cold, self.pivots), True
        return status

    cdef Outcome _run_cold(self, int strategy, double primal, double dual) except RAISED:
        self.highs.clearSolver()
        self.is_warm = False
        self.highs.setOptionValue("simplex_scale_strategy", EQUILIBRATE)
        _set_tolerance(self.highs, primal, dual)
        try:
            return self._run(strategy)
        finally:
            self.read_basis()
            self.highs.setOptionValue("simplex_scale_strategy", self.scaling)
            _set_tolerance(self.highs, TOLERANCE, TOLERANCE)

    cdef bint _guess_ray(self) except -1:
        """The dual simplex gives up on a row that only tiny pivots could mend. That row of the
        basis inverse is usually a ray, which the caller checks like any other.
        """
        if self.highs.getModelStatus() != STATUS.kUnknown or self.highs.getNumNz() == 0:
            return False
        status, basic = self.highs.getBasicVariables()
        solution, lp = self.highs.getSolution(), self.highs.getLp()
        if status != highspy.HighsStatus.kOk or not solution.value_valid:
            return False
        # HiGHS's variable for a row is minus its activity.
        values = np.r_[solution.col_value, -np.array(solution.row_value[::-1])][basic]
        lower = np.r_[lp.col_lower_, -np.array(lp.row_upper_[::-1])][basic]
        upper = np.r_[lp.col_upper_, -np.array(lp.row_lower_[::-1])][basic]
        excess = np.maximum(lower - values, values - upper)
        worst = int(excess.argmax())
        if not excess[worst] > 10 * TOLERANCE:
            return False
        self.basis_is_unread = True
        ray = self.highs.getBasisInverseRow(worst)[1] * (-1 if values[worst] < lower[worst] else 1)
        return _copy_finite(ray.tolist(), self.rows, 1, self.dual)

    cdef int _configure(self, int strategy, int pivots, double most_seconds) except -1:
        if <double>self.entries * self.rows > max(2 * self.size, TIMED_SIZE):
            self.entries = self.highs.getNumNz()
            self.size = <double>self.entries * self.rows
        cdef int threads = 1 if self.size > WATCHED_SIZE else scheduler_threads() or 1
        if strategy != self.strategy:
            self.strategy = strategy
            self.highs.setOptionValue("simplex_strategy", strategy)
        if threads != self.threads:
            self.threads = threads
            self.highs.setOptionValue("threads", threads)
        if pivots != self.iteration_limit:
            self.iteration_limit = pivots
            self.highs.setOptionValue("simplex_iteration_limit", pivots)
        if self.size > TIMED_SIZE:  # the limit counts all runs of the model
            seconds = max(self.clock.remaining(), 0.0) + 1e-3
            if self.size <= WATCHED_SIZE:
                most_seconds = STALL_SECONDS * self.size / TIMED_SIZE
            seconds = min(min(seconds, most_seconds) + self.highs.getRunTime(), self.last_moment)
            self.highs.setOptionValue("time_limit", seconds)
        elif self.clock.elapsed() >= self.renewal:
            self.renewal = self.clock.elapsed() + STALL_SECONDS / 2
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + STALL_SECONDS)
        return 0

    cdef tuple _pass_batch(self, Batch& batch):
        """The arguments that adding columns and adding rows have in common."""
        self.read_basis()
        self.entries += batch.index.size()
        return (
            self._pass_doubles(1, batch.lower, INFINITY),
            self._pass_doubles(2, batch.upper, INFINITY),
            batch.index.size(),
            self._pass_ints(0, batch.start),
            self._pass_ints(1, batch.index),
            self._pass_doubles(3, batch.value, LARGEST),
        )

    cdef object _pass_doubles(self, int slot, vector[double]& values, double limit):
        cdef size_t k
        if len(self.doubles[slot]) < <Py_ssize_t>values.size():
            self.doubles[slot] = np.empty(2 * values.size())
        cdef double* buffer = <double*>_memory(self.doubles[slot])
        for k in range(values.size()):
            buffer[k] = _clamp(values[k], limit)
        return self.doubles[slot]

    cdef object _pass_ints(self, int slot, vector[int]& values):
        if len(self.ints[slot]) < <Py_ssize_t>values.size():
            self.ints[slot] = np.empty(2 * values.size(), np.intc)
        if not values.empty():
            memcpy(_memory(self.ints[slot]), values.data(), values.size() * sizeof(int))
        return self.ints[slot]


cdef class SteadyHighsLP(HighsLP):
    def __init__(self, Clock clock):
        HighsLP.__init__(self, clock)
        self.scaling, self.sharp_turn, self.patience = EQUILIBRATE, 0.5, PATIENCE
        self.highs.setOptionValue("simplex_scale_strategy", self.scaling)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", -1)

    cdef int set_costs(self, vector[double]& costs) except -1 with gil:
        """Scale them so that HiGHS's absolute tolerance is as fine as our proofs need."""
        cdef double largest = 0, length = 1e-200, moved = 0
        cdef int j
        for j in range(self.columns):
            largest, length = max(largest, fabs(costs[j])), length + costs[j] * costs[j]
        self.cost_scale = ldexp(1, COST_EXPONENT - ilogb(largest)) if largest > 1e-100 else 1
        self.direction.resize(self.columns)
        length = sqrt(length)
        for j in range(self.columns):
            moved += (costs[j] / length - self.direction[j]) ** 2
            self.direction[j] = costs[j] / length
            costs[j] *= self.cost_scale
        self.turn += sqrt(moved)
        return HighsLP.set_costs(self, costs)

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED with gil:
        """The primal method is quickest after a slight turn, and the dual one after a sharp one."""
        cdef Outcome outcome = FAILED
        cdef bint is_first = self.cold_pivots == 0
        if is_first:
            outcome = self._run_first()
        elif self.has_rays and not cold:  # the dual method is slow to find one
            self.highs.setBasis(self.highs.getBasis())  # or it may report the same ray again
            outcome = self._run(PRIMAL)
        elif primal_feasible and not cold and self.turn < self.sharp_turn:
            outcome = self._run_briefly()
        self.turn = 0
        if outcome == FAILED and not (is_first or cold):
            outcome = self._run_with_patience()
        if outcome == FAILED:
            outcome = HighsLP.solve(self, False, cold)
        self.has_rays = outcome == UNBOUNDED
        return outcome

    cdef object snapshot(self):
        return (self.rows, self.columns), self.cold_pivots, self.highs.getBasis()

    cdef int restore(self, snapshot) except -1:
        shape, pivots, basis = snapshot
        if shape == (self.rows, self.columns) and pivots and basis.valid:
            self.start_from(basis, pivots)
        return 0

    cdef int start_from(self, basis, int cold_pivots) except -1:
        self.highs.setBasis(basis)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self.cold_pivots = self.longest_cold = cold_pivots
        return 0

    cdef Outcome _run_first(self) except RAISED:
        self.presolves = self.columns < WIDE * self.rows
        if self.presolves:
            self.highs.setOptionValue("presolve", "on")
        try:
            outcome = self._run_with_patience()
        finally:
            self.presolves = False
            self.highs.setOptionValue("presolve", "off")
        if outcome != UNBOUNDED:  # which leaves no basis to start from
            self.cold_pivots, self.cold_seconds = max(1, self.pivots), self.highs.getRunTime()
            self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        return outcome

    cdef Outcome _run_with_patience(self) except RAISED:
        cdef double pivots = self.patience * max(self.rows, FEWEST_ROWS) + 0.05 * self.columns
        cdef double seconds = max(LEAST_SECONDS, PATIENCE * self.cold_seconds)
        if self.cold_seconds and self.patience < INFINITY:
            self.last_moment = self.highs.getRunTime() + seconds
        try:
            outcome = self._run(DUAL, <int>min(pivots, <double>_most_pivots(self)))
        finally:
            self.last_moment = INFINITY
        status = self.highs.getModelStatus()
        if outcome == FAILED and status in (STATUS.kIterationLimit, STATUS.kTimeLimit):
            outcome = self._run_interior()
            if outcome == OPTIMAL and status == STATUS.kIterationLimit:
                self.patience = LATER_PATIENCE
        return outcome

    cdef Outcome _run_interior(self) except RAISED:
        """Its crossover leaves a basis. Only the simplex method gives rays."""
        aside = InteriorAside(self.highs)
        self.highs.clearSolver()
        self._configure(DUAL, _most_pivots(self), INFINITY)
        self.highs.setOptionValue("solver", "ipx")
        self.highs.setOptionValue("threads", 1)
        self.threads, self.basis_is_unread = 1, False
        try:
            aside.watch(self.clock)
        finally:
            aside.silence()
            self.highs.setOptionValue("solver", "simplex")
        self.clock.count_lp()
        spend(self.rows * _pivot_work(self))
        self.clock.check()
        if self.highs.getModelStatus() != IS_OPTIMAL:
            self.patience, self.is_warm = INFINITY, False
            return FAILED
        return self._read(IS_OPTIMAL)

    cdef Outcome _run_briefly(self) except RAISED:
        cdef int pivots = 30 + min(self.cold_pivots // PRIMAL_SHARE, MOST_PRIMAL_PIVOTS)
        cdef Outcome outcome = self._run(PRIMAL, pivots)
        if outcome == FAILED:
            self.sharp_turn = 0.7 * self.turn
        return outcome


cdef int _most_pivots(HighsLP lp) noexcept:
    """A run can stall for good. A warm one gives way once a few cold ones would have ended."""
    cdef double most = 2000 + 40.0 * lp.rows + 6.0 * lp.columns
    if lp.is_warm:
        most = min(most, max(500.0 + lp.rows + lp.columns, 4.0 * lp.longest_cold))
    return <int>min(1.25 * most, 1e9)


cdef inline double _clamp(double value, double limit) noexcept:
    """A NaN, such as a slope at 0 / 0, would send HiGHS into a loop that nothing stops."""
    return min(max(value, -limit), limit) if value == value else 0


cdef double _pivot_work(HighsLP lp) noexcept:
    """Roughly its seconds. The factors of a large basis with long rows fill in.

    Where columns and rows are short, as in a network, a pivot touches only a small part of the LP.
    """
    cdef double columns = lp.columns + 1
    cdef double part = min(max((lp.entries / columns / 8) ** 3, 4 * lp.longest_row / columns), 1.0)
    part = max(part, 0.05)
    cdef double fill = min(1.0, lp.entries / (20.0 * lp.rows + 1))
    cdef double size = lp.rows + lp.columns + lp.entries
    return 1.5e-5 + part * (2.2e-9 * size + 2.5e-13 * fill * fill * min(lp.rows, 1000) ** 3.0)


cdef int _set_tolerance(highs, double primal, double dual) except -1:
    highs.setOptionValue("primal_feasibility_tolerance", primal)
    highs.setOptionValue("dual_feasibility_tolerance", dual)
    return 0


cdef void* _memory(array) except NULL:
    """The data of an array that the caller keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* memory = view.buf
    PyBuffer_Release(&view)
    return memory


cdef bint _copy_finite(list values, int size, double factor, vector[double]& out) except -1:
    cdef int k
    cdef double total = 0
    if len(values) != size:
        return False
    out.resize(size)
    for k in range(size):
        out[k] = factor * <double>values[k]
        total += fabs(out[k])
    return isfinite(total)
