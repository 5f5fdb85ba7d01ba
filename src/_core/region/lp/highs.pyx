"""LPs in HiGHS."""

import highspy
import numpy as np

from sumratios._core.region.binding import (
    InteriorAside, borrow_scheduler, indices, new_highs, run_aside, scheduler_threads, set_options
)

from libc.math cimport INFINITY, fabs, isfinite
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend, work_left
from sumratios._core.region.lp.program cimport Batch, erase_all
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sumratios._core.tolerances cimport HIGHS_TOLERANCE

cdef object STATUS = highspy.HighsModelStatus
cdef object IS_OPTIMAL = STATUS.kOptimal, IS_INFEASIBLE = STATUS.kInfeasible
cdef object IS_OK = highspy.HighsStatus.kOk

cdef double LOOSE = 1e-7
cdef double ZOOM = 2 ** 14  # of a step of iterative refinement
# HiGHS refuses larger coefficients. Clamping them can spoil a suggestion, never a proof.
cdef double LARGEST = 1e14
# In rows times entries: up to the first an LP is small, and beyond the second it is large.
cdef double SMALL = 1e6, LARGE = 2e7
cdef double LONG_SECONDS = 2, STAGE_SECONDS = 10  # see `_limit_time`


cdef class HighsLP(LinearProgram):
    def __init__(self, Clock clock):
        self.clock, self.cost_scale = clock, 1
        # Steepest-edge weights would die with each edit.
        self.highs = new_highs(solver="simplex", simplex_dual_edge_weight_strategy=DEVEX)
        # We scale; HiGHS would keep stale factors after edits.
        _set_numerics(self, 0, HIGHS_TOLERANCE, HIGHS_TOLERANCE)

    cdef int add_columns(self, Batch& batch) except -1 with gil:
        costs = _doubles(batch.cost, LARGEST)
        self.highs.addCols(batch.start.size(), costs, *_pass_batch(self, batch))
        self.columns += batch.start.size()
        self.column_is_basic.resize(self.columns, False)

    cdef int add_rows(self, Batch& batch) except -1 with gil:
        cdef int k, end = batch.index.size()
        for k in range(<int>batch.start.size() - 1, -1, -1):
            self.longest_row, end = max(self.longest_row, end - batch.start[k]), batch.start[k]
        self.highs.addRows(batch.start.size(), *_pass_batch(self, batch))
        self.rows += batch.start.size()
        self.row_is_basic.resize(self.rows, True)

    cdef int delete_columns(self, vector[int]& ascending) except -1 with gil:
        self.read_basis()
        self.highs.deleteCols(ascending.size(), _ints(ascending))
        self.columns = erase_all(self.column_is_basic, ascending)

    cdef int delete_rows(self, vector[int]& ascending) except -1 with gil:
        self.read_basis()
        self.highs.deleteRows(ascending.size(), _ints(ascending))
        self.rows = erase_all(self.row_is_basic, ascending)

    cdef int set_costs(self, vector[double]& costs) except -1 with gil:
        self.highs.changeColsCost(self.columns, indices(self.columns), _doubles(costs, LARGEST))

    cdef int set_bounds(self, Batch& batch) except -1 with gil:
        if not batch.index.empty():
            lower, upper = _doubles(batch.lower, INFINITY), _doubles(batch.upper, INFINITY)
            self.highs.changeColsBounds(batch.index.size(), _ints(batch.index), lower, upper)

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 with gil:
        self.highs.changeRowBounds(row, lower, upper)

    cdef int set_coefficient(self, int row, int column, double value) except -1 with gil:
        self.read_basis()
        self.highs.changeCoeff(row, column, _clamp(value, LARGEST))

    cdef int read_basis(self) except -1 with gil:
        """Learn which variables are basic, before an edit makes the question cost a factoring."""
        cdef const int[::1] basic
        cdef int k
        if not self.basis_is_unread:
            return 0
        self.basis_is_unread = False
        variables = _basic_variables(self)
        if variables is None:
            return 0
        basic = variables
        self.column_is_basic.assign(self.columns, False)
        self.row_is_basic.assign(self.rows, False)
        for k in range(basic.shape[0]):
            if basic[k] >= 0:
                self.column_is_basic[basic[k]] = True
            else:
                self.row_is_basic[-1 - basic[k]] = True

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED with gil:
        """Run HiGHS, and after a failure again in ever more cautious ways."""
        cdef Outcome outcome = FAILED
        if primal_feasible and not cold:
            outcome = self.run(PRIMAL)
        if outcome == FAILED and not cold:
            outcome = self.run(DUAL)
            if outcome == FAILED and _guess_ray(self):
                return INFEASIBLE
        if outcome == FAILED:  # a caller asks for `cold` where a region may be empty by a hair
            outcome = _run_cold(self, DUAL, LOOSE if cold else HIGHS_TOLERANCE, HIGHS_TOLERANCE)
        if outcome == FAILED:
            outcome = _run_cold(self, PRIMAL, LOOSE, LOOSE)
        if outcome == FAILED:
            outcome = _run_cold(self, DUAL, LOOSE, LOOSE)
        if outcome == FAILED and _guess_ray(self):
            return INFEASIBLE
        return outcome

    cdef bint refine_primal(self) except -1 with gil:
        """Solve again, from the same basis, for ZOOM times the step from the present point."""
        cdef vector[double] primal = self.primal, dual = self.dual
        lp, x = self.highs.getLp(), np.array(primal)
        rows = _matrix(lp) @ x
        bounds = [np.array(b) for b in (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)]
        _set_all_bounds(self.highs, *[ZOOM * (b - at) for b, at in zip(bounds, (x, x, rows, rows))])
        try:
            outcome = self.run(DUAL)
        finally:
            _set_all_bounds(self.highs, *bounds)
        if outcome == OPTIMAL:
            self.primal = x + np.array(self.primal) / ZOOM
        else:
            self.primal, self.dual = primal, dual
        return outcome == OPTIMAL

    cdef bint refine_dual(self) except -1 with gil:
        """Correct the multipliers by the reduced costs that they leave the basic variables."""
        basic = _basic_variables(self)
        if basic is None:
            return False
        lp, y = self.highs.getLp(), self.cost_scale * np.array(self.dual)
        residual = np.r_[lp.col_cost_ - y @ _matrix(lp), -y[::-1]][basic]
        size = abs(residual).max() or 1.0  # HiGHS drops tiny entries
        status, step = self.highs.getBasisTransposeSolve(residual / size)
        refined = (y + size * step).tolist()
        return status == IS_OK and _copy_finite(refined, self.rows, 1 / self.cost_scale, self.dual)

    cdef Outcome run(
        self, int strategy, double most_pivots=INFINITY, double seconds=INFINITY
    ) except RAISED:
        """One run of a simplex method, from the present basis. At either limit it has FAILED."""
        self.clock.check()
        self.clock.count_lp()
        self.basis_is_unread = False
        most_pivots = min(most_pivots, <double>_most_pivots(self))
        return _read(self, _pivot(self, strategy, <int>most_pivots, seconds))

    cdef Outcome run_interior(self) except RAISED:
        """Run the interior-point method. Its crossover leaves a basis, but it gives no rays."""
        aside = InteriorAside(self.highs)
        self.highs.clearSolver()
        _configure(self, DUAL, _most_pivots(self))
        _limit_time(self, False, INFINITY)
        set_options(self.highs, solver="ipx", threads=1)
        self.basis_is_unread = False
        try:
            aside.watch(self.clock)
        finally:
            aside.silence()
            self.highs.setOptionValue("solver", "simplex")
        self.clock.count_lp()
        spend(self.rows * _pivot_work(self))
        self.clock.check()
        status = self.highs.getModelStatus()
        if status != IS_OPTIMAL:
            self.is_warm = False
        # After presolve the simplex method would give no ray either.
        is_answer = status == IS_OPTIMAL or (status == STATUS.kUnbounded and self.presolves)
        return _read(self, status) if is_answer else FAILED


cdef Outcome _read(HighsLP lp, status) except RAISED:
    if status == STATUS.kTimeLimit:
        lp.clock.check()
    if status == IS_OPTIMAL:
        lp.basis_is_unread = True
        solution = lp.highs.getSolution()
        if _copy_finite(solution.col_value, lp.columns, 1, lp.primal):
            if _copy_finite(solution.row_dual, lp.rows, 1 / lp.cost_scale, lp.dual):
                return OPTIMAL
    elif status == IS_INFEASIBLE:
        # Asking for a ray that is not stored would solve again, with no limit.
        if lp.highs.getDualRayExist()[1]:
            lp.basis_is_unread = True
            if _copy_finite(lp.highs.getDualRay()[2].tolist(), lp.rows, 1, lp.dual):
                return INFEASIBLE
    elif status == STATUS.kUnbounded:
        ray = lp.highs.getPrimalRay()[2].tolist() if lp.highs.getPrimalRayExist()[1] else []
        if not _copy_finite(ray, lp.columns, 1, lp.primal):
            lp.primal.clear()
        return UNBOUNDED
    return FAILED


cdef object _pivot(HighsLP lp, int strategy, int most_pivots, double most_seconds):
    """Pivot, and return HiGHS's status. A long run goes in stages, to give others a turn."""
    cdef int stage, done
    cdef double work, seconds = 0
    cdef double end = lp.highs.getRunTime() + max(most_seconds, LONG_SECONDS)
    lp.pivots = 0
    while True:
        stage = most_pivots - lp.pivots
        if not lp.presolves:
            stage = <int>min(stage, max(work_left() / _pivot_work(lp), 500.0 + lp.pivots))
        _configure(lp, strategy, stage)
        _limit_time(lp, not lp.presolves and end == INFINITY, end)
        if lp.size <= LARGE:
            borrow_scheduler()
            lp.highs.run()
        else:
            seconds = lp.highs.getRunTime()
            run_aside(lp.highs, lp.clock)
            seconds = lp.highs.getRunTime() - seconds
        status = lp.highs.getModelStatus()
        validity, count = lp.highs.getInfoValue("simplex_iteration_count")
        done = max(0, count) if validity == IS_OK else 0  # otherwise the count is garbage
        lp.pivots += done
        work = 1e-4 + 5e-7 * (lp.rows + lp.columns) + done * _pivot_work(lp)
        # Pivots slow down as a basis fills in, so a long stage counts as the time it took.
        spend(max(work, seconds) if seconds > LONG_SECONDS else work)
        is_paused = status == STATUS.kIterationLimit or (
            status == STATUS.kTimeLimit and seconds > LONG_SECONDS
            and lp.highs.getRunTime() < end
        )
        if not is_paused or done == 0 or lp.pivots >= most_pivots:
            break
        lp.clock.check()
    if not lp.is_warm:
        lp.longest_cold, lp.is_warm = max(lp.longest_cold, lp.pivots), True
    return status


cdef Outcome _run_cold(HighsLP lp, int strategy, double primal, double dual) except RAISED:
    lp.highs.clearSolver()
    lp.is_warm = False
    _set_numerics(lp, EQUILIBRATE, primal, dual)
    try:
        return lp.run(strategy)
    finally:
        lp.read_basis()
        _set_numerics(lp, lp.scaling, HIGHS_TOLERANCE, HIGHS_TOLERANCE)


cdef bint _guess_ray(HighsLP lp) except -1:
    """Put a likely ray in `dual`, after the dual simplex has given up on a row.

    It does so if only tiny pivots could mend the row. That row of the basis inverse is
    usually a ray, which the caller checks like any other.
    """
    if lp.highs.getModelStatus() != STATUS.kUnknown:
        return False
    basic, solution, model = _basic_variables(lp), lp.highs.getSolution(), lp.highs.getLp()
    if basic is None or not solution.value_valid:
        return False
    # HiGHS's variable for a row is minus its activity.
    values = np.r_[solution.col_value, -np.array(solution.row_value[::-1])][basic]
    lower = np.r_[model.col_lower_, -np.array(model.row_upper_[::-1])][basic]
    upper = np.r_[model.col_upper_, -np.array(model.row_lower_[::-1])][basic]
    excess = np.maximum(lower - values, values - upper)
    worst = int(excess.argmax())
    if not excess[worst] > 10 * HIGHS_TOLERANCE:
        return False
    lp.basis_is_unread = True
    ray = lp.highs.getBasisInverseRow(worst)[1] * (-1 if values[worst] < lower[worst] else 1)
    return _copy_finite(ray.tolist(), lp.rows, 1, lp.dual)


cdef int _configure(HighsLP lp, int strategy, int pivots) except -1:
    if <double>lp.entries * lp.rows > max(2 * lp.size, SMALL):
        lp.entries = lp.highs.getNumNz()
        lp.size = <double>lp.entries * lp.rows
    lp.highs.setOptionValue("threads", 1 if lp.size > LARGE else scheduler_threads() or 1)
    lp.highs.setOptionValue("presolve", "on" if lp.presolves else "off")
    lp.highs.setOptionValue("simplex_strategy", strategy)
    lp.highs.setOptionValue("simplex_iteration_limit", pivots)


cdef int _limit_time(HighsLP lp, bint in_stages, double end) except -1:
    """Set the time limit of the next run, to the earliest of these.

    - The solve's own limit.
    - `end`, on HiGHS's clock, which counts all runs of the model.
    - A time in proportion to the size, since on ill-scaled data HiGHS can loop without counting
      pivots. A large LP needs none, as it runs in a thread that can be stopped.
    - For a large LP that can go on later, the end of a stage.

    Only the first is ever below LONG_SECONDS, so that shorter solves repeat exactly.
    """
    cdef double seconds = max(lp.clock.remaining(), 0.0) + 1e-3
    if lp.size <= LARGE:
        seconds = min(seconds, LONG_SECONDS * max(lp.size / SMALL, 1.0))
    elif in_stages:
        seconds = min(seconds, STAGE_SECONDS)
    lp.highs.setOptionValue("time_limit", min(lp.highs.getRunTime() + seconds, end))


cdef tuple _pass_batch(HighsLP lp, Batch& batch):
    """The arguments that adding columns and adding rows have in common."""
    lp.read_basis()
    lp.entries += batch.index.size()
    return (
        _doubles(batch.lower, INFINITY), _doubles(batch.upper, INFINITY), batch.index.size(),
        _ints(batch.start), _ints(batch.index), _doubles(batch.value, LARGEST),
    )


cdef int _most_pivots(HighsLP lp) noexcept:
    """The pivots after which a run counts as stalled: if it is warm, those of a few cold ones."""
    cdef double most = 2000 + 40.0 * lp.rows + 6.0 * lp.columns
    if lp.is_warm:
        most = min(most, max(500.0 + lp.rows + lp.columns, 4.0 * lp.longest_cold))
    return <int>min(1.25 * most, 1e9)


cdef inline double _clamp(double value, double limit) noexcept:
    """A NaN, such as a slope at 0 / 0, would send HiGHS into a loop that nothing stops."""
    return min(max(value, -limit), limit) if value == value else 0


cdef double _pivot_work(HighsLP lp) noexcept:
    """Roughly the seconds of a pivot. The factors of a large basis with long rows fill in.

    Where columns and rows are short, as in a network, a pivot touches only a small part of the LP.
    """
    cdef double columns = lp.columns + 1
    cdef double part = min(max((lp.entries / columns / 8) ** 3, 4 * lp.longest_row / columns), 1.0)
    part = max(part, 0.05)
    cdef double fill = min(1.0, lp.entries / (20.0 * lp.rows + 1))
    cdef double size = lp.rows + lp.columns + lp.entries
    return 1.5e-5 + part * (2.2e-9 * size + 2.5e-13 * fill * fill * min(lp.rows, 1000) ** 3.0)


cdef int _set_numerics(HighsLP lp, int scaling, double primal, double dual) except -1:
    lp.highs.setOptionValue("simplex_scale_strategy", scaling)
    set_options(lp.highs, primal_feasibility_tolerance=primal, dual_feasibility_tolerance=dual)


cdef object _basic_variables(HighsLP lp):
    """Their indices, with row r as -1 - r; or None."""
    if lp.highs.getNumNz() == 0:  # HiGHS then has no factorisation, and asking would crash
        return None
    status, basic = lp.highs.getBasicVariables()
    return basic if status == IS_OK else None


cdef object _matrix(lp):
    from scipy.sparse import csc_array, csr_array

    entries = lp.a_matrix_
    kind = csc_array if entries.format_ == highspy.MatrixFormat.kColwise else csr_array
    return kind((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_))


def _set_all_bounds(highs, lower, upper, row_lower, row_upper):
    highs.changeColsBounds(len(lower), indices(len(lower)), lower, upper)
    highs.changeRowsBounds(len(row_lower), indices(len(row_lower)), row_lower, row_upper)


cdef object _doubles(vector[double]& values, double limit):
    array = np.empty(values.size())
    cdef double[::1] view = array
    for k in range(values.size()):
        view[k] = _clamp(values[k], limit)
    return array


cdef object _ints(vector[int]& values):
    return np.frombuffer((<char*>values.data())[:values.size() * sizeof(int)], np.intc)


cdef bint _copy_finite(list values, int size, double factor, vector[double]& out) except -1:
    cdef double total = 0
    if len(values) != size:
        return False
    out.resize(size)
    for k in range(size):
        out[k] = factor * <double>values[k]
        total += fabs(out[k])
    return isfinite(total)
