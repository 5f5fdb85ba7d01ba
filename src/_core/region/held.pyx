"""Keeps a small LP in step with the columns, rows and cuts that matter now."""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort

from sumratios._core.region.lp.program cimport add_value, begin_entry, clear_batch
from sumratios._core.model.matrix cimport Span, add_entry

cdef long long PINNED = LLONG_MAX  # a time of last use that never grows stale
cdef size_t EAGER_CUTS = 40  # further required rows come in when they are violated
# After this many solves without a use, a column or a row of the model leaves the LP, and a cut.
cdef int AGE = 30, CUT_AGE = 6
cdef double FAR = 1e9  # a bound beyond this would only cost HiGHS precision


cdef class HeldModel(Region):
    cdef int clear(self) except -1 nogil:
        """Hold nothing, of the model as it is now. The LP itself is the caller's to empty."""
        self.clear_objective()
        self.lower, self.upper = self.model.lower, self.model.upper
        self.weights.assign(self.model.matrix.rows, 0)
        self.costs.assign(self.model.n, 0)
        self.variables, self.first_cut = self.model.n, self.model.matrix.rows + self.model.p
        self.row_lower, self.row_upper = self.model.row_lower, self.model.row_upper
        self.row_lower.resize(self.first_cut, -INFINITY)
        self.row_upper.resize(self.first_cut, INFINITY)
        self.column_position.assign(self.variables, -1)
        self.column_used.assign(self.variables, 0)
        self.row_position.assign(self.first_cut, -1)
        self.row_used.assign(self.first_cut, 0)
        self.linear_factor, self.solves, self.accuracy, self.proof = 1, 0, 0, 0
        self.primal_feasible = self.costs_are_stale = self.x_is_outside = False
        self.extra_cost = self.x = self.ray = self.rows = self.start = vector[double]()
        self.column_ids = self.row_ids = self.unused_cuts = vector[int]()
        self.stale_bounds = self.support = vector[int]()
        self.cuts.clear()
        self.generated.clear()

    cdef int add_extras(self, vector[double]& cost, vector[double]& low,
                        vector[double]& high) except -1 nogil:
        """Append variables, before any generated columns are reserved."""
        cdef vector[int] ids
        for k in range(cost.size()):
            ids.push_back(self.variables)
            self.variables += 1
            self.extra_cost.push_back(cost[k])
            self.lower.push_back(low[k])
            self.upper.push_back(high[k])
        self.reserve_generated(0)
        return self.include_columns(ids, True)

    cdef int reserve_generated(self, int count) except -1 nogil:
        self.generated.resize(count)
        self.column_position.resize(self.variables + count, -1)
        self.column_used.resize(self.variables + count, 0)

    cdef int include_columns(self, vector[int]& ids, bint pinned) except -1 nogil:
        clear_batch(self.batch)
        for id in ids:
            self.column_used[id] = PINNED if pinned else max(self.solves, self.column_used[id])
            if self.column_position[id] < 0:
                _write_column(self, id)
                self.column_position[id] = self.column_ids.size()
                self.column_ids.push_back(id)
        return 0 if self.batch.start.empty() else self.lp.add_columns(self.batch)

    cdef int include_rows(self, vector[int]& ids, bint pinned) except -1 nogil:
        """Add rows. Those that a generated column fills must be in the LP before that column."""
        cdef vector[int] needed
        for id in ids:
            if id >= self.first_cut:  # columns that come later do not look at the cuts
                for column in self.cuts[id - self.first_cut].entries.index:
                    if self.column_used[column] != PINNED:
                        needed.push_back(column)
        self.include_columns(needed, True)
        clear_batch(self.batch)
        for id in ids:
            self.row_used[id] = PINNED if pinned else max(self.solves, self.row_used[id])
            if self.row_position[id] < 0:
                _write_row(self, id)
                self.row_position[id] = self.row_ids.size()
                self.row_ids.push_back(id)
                self.primal_feasible = False
        return 0 if self.batch.start.empty() else self.lp.add_rows(self.batch)

    cdef int include_row(self, int id, bint pinned) except -1 nogil:
        return self.include_rows(vector[int](1, id), pinned)

    cdef int exclude_columns(self, vector[int]& ids) except -1 nogil:
        cdef vector[int] positions
        _remove(ids, self.column_ids, self.column_position, positions)
        return 0 if positions.empty() else self.lp.delete_columns(positions)

    cdef int tidy(self) except -1 nogil:
        """Drop what no recent solve has needed, where that keeps the basis.

        It is free when the matrix changes anyway.
        """
        cdef vector[int] columns, rows, positions
        cdef int cut_age = CUT_AGE if self.model.integers.empty() else CUT_AGE // 2
        cdef bint is_temporary
        self.lp.read_basis()
        for position in range(self.lp.columns):
            id = self.column_ids[position]
            if self.column_used[id] < self.solves - AGE:
                if not self.lp.column_is_basic[position] and self.lower[id] <= 0 <= self.upper[id]:
                    columns.push_back(id)
        for position in range(self.lp.rows):
            id = self.row_ids[position]
            is_temporary = id >= self.first_cut and not self.cuts[id - self.first_cut].lasting
            age = cut_age if is_temporary else AGE
            if self.row_used[id] < self.solves - age and self.lp.row_is_basic[position]:
                rows.push_back(id)
                if is_temporary:
                    self.unused_cuts.push_back(id)
        if columns.size() < self.column_ids.size():
            self.exclude_columns(columns)
        _remove(rows, self.row_ids, self.row_position, positions)
        return 0 if positions.empty() else self.lp.delete_rows(positions)

    cdef int store_cut(self, Cut& cut) except -1 nogil:
        """Keep a cut, and return its row id. Unless lasting, it is forgotten on leaving the LP."""
        if self.unused_cuts.empty():
            self.unused_cuts.push_back(self.first_cut + self.cuts.size())
            self.cuts.push_back(cut)
            self.row_position.push_back(-1)
            self.row_used.push_back(0)
            self.row_lower.push_back(0)
            self.row_upper.push_back(INFINITY)
        id = self.unused_cuts.back()
        self.unused_cuts.pop_back()
        self.cuts[id - self.first_cut] = cut
        self.row_lower[id] = cut.lower
        return id

    cdef int add_cap_row(self, int variable, double slope) except -1 nogil:
        """Return the id of a new row, slope * x[variable] >= 0, for generated columns to fill."""
        cdef Cut cut
        add_entry(cut.entries, variable, slope)
        cut.lower, cut.lasting = 0, False
        cdef int id = self.store_cut(cut)
        self.include_row(id, True)
        return id

    cdef int edit_cut(self, int row, int entry, double value) except -1 nogil:
        cdef SparseRow* entries = &self.cuts[row - self.first_cut].entries
        if entries.value[entry] != value:
            entries.value[entry] = value
            self.primal_feasible = False
            self.lp.set_coefficient(
                self.row_position[row], self.column_position[entries.index[entry]], value
            )

    cdef int move_generated(self, int id, GeneratedColumn& column) except -1 nogil:
        """Change a generated column's values in place, so that it keeps its place in the basis."""
        cdef GeneratedColumn* old = &self.generated[id - self.variables]
        cdef int k, position = self.column_position[id]
        for k in range(4):
            if old.value[k] != column.value[k]:
                self.lp.set_coefficient(self.row_position[column.row[k]], position, column.value[k])
        if old.cost != column.cost:
            self.lp.set_coefficient(
                self.row_position[self.model.linear_row], position, column.cost * self.linear_factor
            )
            self.costs_are_stale = True
        if old.upper != column.upper:
            self.stale_bounds.push_back(id)
        old[0] = column
        self.primal_feasible = False

    cdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil:
        if lower != self.lower[variable] or upper != self.upper[variable]:
            self.lower[variable], self.upper[variable] = lower, upper
            if self.column_position[variable] >= 0 or not lower <= 0 <= upper:
                self.stale_bounds.push_back(variable)
                self.primal_feasible = False

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil:
        if lower != self.row_lower[row] or upper != self.row_upper[row]:
            self.row_lower[row], self.row_upper[row] = lower, upper
            if self.row_position[row] >= 0:
                lower, upper = _lp_row_bounds(self, row)
                self.lp.set_row_bounds(self.row_position[row], lower, upper)

    cdef void clear_objective(self) noexcept nogil:
        Region.clear_objective(self)
        self.lifted, self.costs_are_stale = 0, True

    cdef int add_objective(self, int row, double weight) except -1 nogil:
        self.costs_are_stale = True
        return Region.add_objective(self, row, weight)

    cdef int add_cost(self, int variable, double cost) except -1 nogil:
        self.costs_are_stale = True
        return Region.add_cost(self, variable, cost)

    cdef int require_sum(self, SparseRow& weights, double lower) except -1 nogil:
        cdef vector[double] dense
        cdef double size = 0
        cdef Cut cut
        dense.resize(self.model.n)
        for k in range(weights.index.size()):
            self.model.matrix.add_row(weights.index[k], weights.value[k], dense.data())
            lower -= weights.value[k] * self.model.offset[weights.index[k]]
        for j in range(self.model.n):
            size = max(size, fabs(dense[j]))
        if size == 0:
            return 0
        for j in range(self.model.n):
            if dense[j] != 0:
                add_entry(cut.entries, j, dense[j] / size)
        cut.lower, cut.lasting = lower / size, True
        cdef int id = self.store_cut(cut)
        return self.include_row(id, True) if self.cuts.size() <= EAGER_CUTS else 0

    cdef int flush(self) except -1 nogil:
        """Send the LP the bounds and costs that changed, one call for each kind."""
        cdef vector[int] entering
        cdef int id, last = -1
        if not self.stale_bounds.empty():
            for id in self.stale_bounds:
                if id < self.variables and not self.lower[id] <= 0 <= self.upper[id]:
                    entering.push_back(id)
            self.include_columns(entering, False)
            clear_batch(self.batch)
            sort(self.stale_bounds.begin(), self.stale_bounds.end())  # HiGHS refuses repeats
            for id in self.stale_bounds:
                if id != last and self.column_position[id] >= 0:
                    _begin_column(self, id, 0)
                    self.batch.index.push_back(self.column_position[id])
                last = id
            self.stale_bounds.clear()
            self.lp.set_bounds(self.batch)
        if self.costs_are_stale:
            self.batch.cost.clear()
            for id in self.column_ids:
                self.batch.cost.push_back(_cost(self, id))
            self.costs_are_stale = False
            self.lp.set_costs(self.batch.cost)


cdef double _cost(HeldModel held, int id) noexcept nogil:
    if id >= held.variables:
        return held.lifted * held.generated[id - held.variables].cost
    if id >= held.model.n:
        return held.lifted * held.extra_cost[id - held.model.n]
    cdef Span column = held.model.matrix.column(id)
    cdef double total = held.costs[id]
    if held.model.matrix.is_dense:
        for k in held.weighted_rows:
            total += held.weights[k] * column.value[k * column.stride]
    else:
        for k in range(column.size):
            total += held.weights[column.index[k]] * column.value[k]
    return total


cdef int _write_column(HeldModel held, int id) except -1 nogil:
    cdef int k, row, linear = held.row_position[held.model.linear_row]
    _begin_column(held, id, _cost(held, id))
    if id >= held.variables:
        generated = &held.generated[id - held.variables]
        for k in range(4):
            add_value(held.batch, held.row_position[generated.row[k]], generated.value[k])
        add_value(held.batch, linear, generated.cost * held.linear_factor)
    elif id >= held.model.n:
        add_value(held.batch, linear, held.extra_cost[id - held.model.n] * held.linear_factor)
    else:
        column = held.model.matrix.column(id)
        for k in range(column.size):
            row = column.index[k]
            if held.row_position[row] >= 0:
                value = column.value[k * column.stride] * row_factor(held, row)
                add_value(held.batch, held.row_position[row], value)


cdef int _write_row(HeldModel held, int id) except -1 nogil:
    cdef double lower, upper, factor = row_factor(held, id)
    lower, upper = _lp_row_bounds(held, id)
    begin_entry(held.batch, 0, lower, upper)
    if id >= held.first_cut:
        cut = &held.cuts[id - held.first_cut].entries
        for k in range(<int>cut.index.size()):
            add_value(held.batch, held.column_position[cut.index[k]], cut.value[k])
    elif id < held.model.matrix.rows:
        row = held.model.matrix.row(id)
        if held.model.matrix.is_dense:
            for k in held.column_ids:
                if k < held.model.n:
                    add_value(held.batch, held.column_position[k], factor * row.value[k])
        else:
            for k in range(row.size):
                add_value(held.batch, held.column_position[row.index[k]], factor * row.value[k])
    if id == held.model.linear_row:
        for k in range(<int>held.extra_cost.size()):
            position = held.column_position[held.model.n + k]
            add_value(held.batch, position, factor * held.extra_cost[k])


cdef (double, double) _lp_row_bounds(HeldModel held, int id) noexcept nogil:
    cdef double offset = held.model.offset[id] if id < held.model.matrix.rows else 0
    cdef double factor = row_factor(held, id)
    # HiGHS rejects a whole edit over one bound that it takes for the wrong infinity.
    return (
        min(factor * (held.row_lower[id] - offset), 1e19),
        max(factor * (held.row_upper[id] - offset), -1e19),
    )


cdef int _begin_column(HeldModel held, int id, double cost) except -1 nogil:
    """Put a column's cost and bounds in the batch. A far bound is left out if it is implied."""
    if id >= held.variables:
        return begin_entry(held.batch, cost, 0, held.generated[id - held.variables].upper)
    cdef double lower = held.lower[id], upper = held.upper[id]
    if lower < -FAR and (id >= held.model.n or lower != held.model.given_lower[id]):
        lower = -INFINITY
    if upper > FAR and (id >= held.model.n or upper != held.model.given_upper[id]):
        upper = INFINITY
    return begin_entry(held.batch, cost, min(lower, 1e19), max(upper, -1e19))


cdef int _remove(
    vector[int]& ids, vector[int]& held, vector[int]& position, vector[int]& removed
) except -1 nogil:
    """Take `ids` out of the position maps, and list their old positions in ascending order."""
    cdef int id, k, kept = 0
    if ids.empty():
        return 0
    for id in ids:
        position[id] = -1
    for k in range(<int>held.size()):
        id = held[k]
        if position[id] < 0:
            removed.push_back(k)
        else:
            held[kept], position[id] = id, kept
            kept += 1
    held.resize(kept)
