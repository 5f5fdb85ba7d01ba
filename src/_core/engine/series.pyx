"""Problems of one shape: new numbers go into one form, which one workspace solves again."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, isfinite, isnan
from libcpp.algorithm cimport copy

from sumratios._core.clock cimport raise_pending
from sumratios._core.engine.conclusion cimport OPTIMAL, Conclusion
from sumratios._core.model.evaluation cimport FEASIBLE, Violation, judge_start
from sumratios._core.model.form cimport Constraints, Numbers, Rows, data_of, split_bounds

FIELDS = (
    "num", "num_const", "den", "den_const", "weights", "linear", "A_ub", "b_ub", "A_eq", "b_eq",
    "bounds", "integrality", "ratios_ub", "ratios_eq", "x0",
)

cdef double SLICE = 0.05  # seconds, after which `solve_rows` lets Python look for Ctrl-C

ctypedef int (*QuietSolve)(Series) noexcept nogil


@cython.final
cdef class Series:
    def __init__(
        self, Workspace workspace, Form form, double sign, bint has_inequalities, writable,
        time_limit, node_limit,
    ):
        """The arrays behind the `writable` fields must belong to this form alone."""
        cdef Numbers* own = &form.numbers
        self.workspace, self.form, self.sign, self.is_new = workspace, form, sign, True
        self.time_limit = INFINITY if time_limit is None else time_limit
        self.node_limit = LLONG_MAX if node_limit is None else min(node_limit, LLONG_MAX)
        self.targets[<int>NUM], self.targets[<int>DEN] = _entries(own.num), _entries(own.den)
        self.targets[<int>NUM_CONST] = Target(<double*>own.num_const, own.p)
        self.targets[<int>DEN_CONST] = Target(<double*>own.den_const, own.p)
        self.targets[<int>WEIGHTS] = Target(<double*>own.weights, own.p)
        self.targets[<int>LINEAR] = Target(<double*>own.linear, own.n)
        self.targets[<int>BOUNDS].size = 2 * own.n
        self.targets[<int>INTEGRALITY].size = self.targets[<int>X0].size = own.n
        if has_inequalities:
            _aim_at_rows(self.targets, own.blocks.front(), A_UB, B_UB, RATIOS_UB)
        if own.blocks.size() > <size_t>has_inequalities:
            _aim_at_rows(self.targets, own.blocks.back(), A_EQ, B_EQ, RATIOS_EQ)
        for field, name in enumerate(FIELDS):
            if name not in writable:
                self.targets[field].size = -1

    cdef bint write(self, Field field, const double* values) noexcept nogil:
        """Take a field's numbers, or return False and change nothing if `Problem` would refuse."""
        cdef Target target = self.targets[<int>field]
        cdef Numbers* own = &self.form.numbers
        if not _are_valid(field, values, target.size, self.form.squares):
            return False
        self.is_new = True
        if field == BOUNDS:
            split_bounds(values, own.n, <double*>own.lower, <double*>own.upper)
        elif field == INTEGRALITY:
            copy(values, values + target.size, <unsigned char*>own.integer)
        elif field == X0:
            self.start.assign(values, values + (0 if isnan(values[0]) else target.size))
        elif field == WEIGHTS or field == LINEAR:
            for k in range(target.size):
                target.values[k] = self.sign * values[k]
        else:
            copy(values, values + target.size, target.values)
        return True

    cdef int solve(self) noexcept nogil:
        """Solve the problem as it now is, or go on with it. Return a status, or a failure."""
        cdef int status = (<QuietSolve>_solve)(self)
        if status == RAISED:
            _keep_error(self)
        return status

    def stop(self):
        """End `solve_rows` soon, and for good. Any thread may call it, and should do so again."""
        self.is_stopped.store(True)
        self.workspace.clock.is_stopped.store(True)

    def solve_rows(self, dict stacks, answers, Py_ssize_t first, Py_ssize_t count):
        """Solve the problems whose numbers are the first rows of `stacks`, for a moment.

        Their answers go into the rows of `answers` from `first` on. Return how many it has done.
        """
        cdef vector[Field] fields = [FIELDS.index(name) for name in stacks]
        cdef vector[const double*] numbers
        cdef double[:, ::1] x = answers.x, ratios = answers.ratios, figures = answers.figures
        cdef long long[:, ::1] counts = answers.counts
        cdef Conclusion* end = &self.workspace.conclusion
        cdef Py_ssize_t row = first
        cdef double seconds = 0
        for stack in stacks.values():
            numbers.push_back(<double*>data_of(stack, sizeof(double)))
        with nogil:
            while row < first + count and seconds < SLICE and not self.is_stopped.load():
                status = _write_and_solve(self, fields, numbers)
                if status < 0:
                    with gil:
                        answers.note_failure(row, self.error if status == RAISED else None)
                    row, seconds = row + 1, seconds + SLICE / 100
                    continue
                if end.value < INFINITY:
                    copy(end.x.begin(), end.x.end(), &x[row, 0])
                    if not end.ratios.empty():
                        copy(end.ratios.begin(), end.ratios.end(), &ratios[row, 0])
                    figures[0, row] = self.sign * end.value + 0.0
                figures[1, row] = self.sign * end.bound
                figures[2, row] = self.workspace.clock.banked
                counts[1, row] = self.workspace.schedule.tally.split.load()
                counts[2, row] = self.workspace.schedule.tally.bounded.load()
                counts[3, row] = self.workspace.clock.lp_count.load()
                if self.workspace.got_ctrl_c or (status != OPTIMAL and self.is_stopped.load()):
                    break  # the row keeps its point and its bound, but is not done
                counts[0, row] = status
                if status != OPTIMAL or not end.is_attained:
                    with gil:
                        answers.note_ending(row, self.workspace.message, end.is_attained)
                row, seconds = row + 1, seconds + self.workspace.clock.banked
        if self.workspace.got_ctrl_c:
            raise KeyboardInterrupt
        return row - first


cdef int _write_and_solve(
    Series series, vector[Field]& fields, vector[const double*]& numbers
) noexcept nogil:
    """Solve the problem that the pointers point at, and move them on to the next."""
    cdef bint is_valid = True
    for k in range(fields.size()):
        is_valid &= series.write(fields[k], numbers[k])
        numbers[k] += series.targets[<int>fields[k]].size
    return series.solve() if is_valid else BAD_INPUT


cdef void _keep_error(Series series) noexcept with gil:
    # Not in `solve`: a Python local makes a nogil function take the GIL on every call.
    try:
        raise_pending()
    except BaseException as error:
        series.error, series.is_new = error, True


cdef int _solve(Series series) except RAISED nogil:
    cdef vector[double] start
    cdef Violation fault
    if series.is_new:
        start.swap(series.start)
        if not start.empty() and judge_start(series.form, start, &fault) != FEASIBLE:
            return BAD_INPUT
        series.workspace.load(series.form, start, series.has_solved)
        series.is_new, series.has_solved = False, True
    series.workspace.solve(series.time_limit, series.node_limit)
    return series.workspace.conclusion.status


cdef Target _entries(const Rows& rows) noexcept:
    if rows.starts == NULL:
        return Target(<double*>rows.values, <Py_ssize_t>rows.count * rows.width)
    return Target(<double*>rows.values, rows.starts[rows.count])


cdef void _aim_at_rows(
    Target* targets, Constraints& block, int matrix, int limits, int ratios
) noexcept:
    targets[matrix], targets[ratios] = _entries(block.on_x), _entries(block.on_ratios)
    targets[limits] = Target(<double*>block.upper, block.on_x.count)


cdef bint _are_valid(
    Field field, const double* values, Py_ssize_t size, bint has_squares
) noexcept nogil:
    """The rules of `Problem`. A start may also be all NaN, which stands for none."""
    cdef bint are_valid = True
    if field == BOUNDS:
        for k in range(0, size, 2):
            are_valid &= values[k] <= values[k + 1]
            are_valid &= values[k] < INFINITY and values[k + 1] > -INFINITY
    elif field == INTEGRALITY:
        for k in range(size):
            are_valid &= values[k] == 0 or values[k] == 1
    elif field == WEIGHTS and has_squares:
        for k in range(size):
            are_valid &= 0 <= values[k] < INFINITY
    elif field == X0 and isnan(values[0]):
        for k in range(size):
            are_valid &= isnan(values[k])
    else:
        for k in range(size):
            are_valid &= isfinite(values[k])
    return are_valid
