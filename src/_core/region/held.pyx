"""Keeps a small LP in step with the columns, rows and cuts that matter now."""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort

from sumratios._core.clock cimport Clock
from sumratios._core.region.lp.program cimport add_value, begin_entry
from sumratios._core.model.matrix cimport Span, add_entry
from sumratios._core.model.model cimport Model

cdef long long PINNED = LLONG_MAX  # a time of last use that never grows stale
cdef size_t EAGER_CUTS = 40  # further required rows come in when they are violated
cdef double FAR = 1e9  # a bound beyond this would only cost HiGHS precision


cdef class HeldModel(Region):
    def __init__(self, Model model, Clock clock):
        Region.__init__(self, model, clock)
        self.variables = model.n
        self.first_cut = model.matrix.rows + model.p
        self.row_lower, self.row_upper = model.row_lower, model.row_upper
        self.row_lower.resize(self.first_cut, -INFINITY)
        self.row_upper.resize(self.first_cut, INFINITY)
        self.linear_factor = 1
        self.column_position.assign(model.n, -1)
        self.column_used.assign(model.n, 0)
        self.row_position.assign(self.first_cut, -1)
        self.row_used.assign(self.first_cut, 0)

    cdef int add_extras(self, vector[double]& cost, vector[double]& low,
                        vector[double]& high) except -1 nogil:
        """Append variables, before any guests are reserved."""
        cdef vector[int] ids
        cdef size_t k
        for k in range(cost.size()):
            ids.push_back(self.variables)
            self.variables += 1
            self.extra_cost.push_back(cost[k])
            self.lower.push_back(low[k])
            self.upper.push_back(high[k])
        self.reserve_guests(0)
        return self.include_columns(ids, True)

    cdef int reserve_guests(self, int count) except -1 nogil:
        self.guests.resize(count)
        self.column_position.resize(self.variables + count, -1)
        self.column_used.resize(self.variables + count, 0)
        return 0

    cdef int include_columns(self, vector[int]& ids, bint pinned) except -1 nogil:
        cdef Batch batch
        cdef int id
        for id in ids:
            self.column_used[id] = PINNED if pinned else max(self.solves, self.column_used[id])
            if self.column_position[id] < 0:
                self._write_column(id, batch)
                self.column_position[id] = self.column_ids.size()
                self.column_ids.push_back(id)
        return self.lp.add_columns(batch)

    cdef int include_rows(self, vector[int]& ids, bint pinned) except -1 nogil:
        """Add rows. The rows that a guest fills must be in the LP before the guest."""
        cdef Batch batch
        cdef vector[int] needed
        cdef int id, column
        for id in ids:
            if id >= self.first_cut:  # columns that come later do not look at the cuts
                for column in self.cuts[id - self.first_cut].entries.index:
                    if self.column_used[column] != PINNED:
                        needed.push_back(column)
        self.include_columns(needed, True)
        for id in ids:
            self.row_used[id] = PINNED if pinned else max(self.solves, self.row_used[id])
            if self.row_position[id] < 0:
                self._write_row(id, batch)
                self.row_position[id] = self.row_ids.size()
                self.row_ids.push_back(id)
                self.primal_feasible = False
        return self.lp.add_rows(batch)

    cdef int exclude_columns(self, vector[int]& ids) except -1 nogil:
        cdef vector[int] positions
        _remove(ids, self.column_ids, self.column_position, positions)
        return self.lp.delete_columns(positions)

    cdef int drop_stale(self, int column_age, int row_age, int cut_age) except -1 nogil:
        """Drop what no recent solve has needed, where that keeps the basis."""
        cdef vector[int] columns, rows
        cdef int position, id, age
        cdef bint fleeting
        self.lp.read_basis()
        for position in range(self.lp.columns):
            id = self.column_ids[position]
            if self.column_used[id] < self.solves - column_age:
                if not self.lp.column_is_basic[position] and self.lower[id] <= 0 <= self.upper[id]:
                    columns.push_back(id)
        for position in range(self.lp.rows):
            id = self.row_ids[position]
            fleeting = id >= self.first_cut and not self.cuts[id - self.first_cut].lasting
            age = cut_age if fleeting else row_age
            if self.row_used[id] < self.solves - age and self.lp.row_is_basic[position]:
                rows.push_back(id)
                if fleeting:
                    self.unused_cuts.push_back(id)
        if columns.size() < self.column_ids.size():
            self.exclude_columns(columns)
        cdef vector[int] positions
        _remove(rows, self.row_ids, self.row_position, positions)
        return self.lp.delete_rows(positions)

    cdef int store_cut(self, Cut& cut) except -1 nogil:
        """Return a row id for `include_rows`. Unless it lasts, it is forgotten on leaving."""
        cdef int id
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
        """Return the id of a new row, slope * x[variable] >= 0, for guests to fill."""
        cdef Cut cut
        cdef vector[int] rows
        add_entry(cut.entries, variable, slope)
        cut.lower, cut.lasting = 0, False
        rows.push_back(self.store_cut(cut))
        self.include_rows(rows, True)
        return rows[0]

    cdef int edit_cut(self, int row, int entry, double value) except -1 nogil:
        cdef SparseRow* entries = &self.cuts[row - self.first_cut].entries
        if entries.value[entry] != value:
            entries.value[entry] = value
            self.primal_feasible = False
            self.lp.set_coefficient(
                self.row_position[row], self.column_position[entries.index[entry]], value
            )
        return 0

    cdef int move_guest(self, int id, Guest& guest) except -1 nogil:
        """Change a guest's values in place, so that it keeps its seat in the basis."""
        cdef Guest* old = &self.guests[id - self.variables]
        cdef int k, position = self.column_position[id]
        for k in range(4):
            if old.value[k] != guest.value[k]:
                self.lp.set_coefficient(self.row_position[guest.row[k]], position, guest.value[k])
        if old.cost != guest.cost:
            self.lp.set_coefficient(
                self.row_position[self.model.linear_row], position, guest.cost * self.linear_factor
            )
            self.costs_are_stale = True
        if old.upper != guest.upper:
            self.stale_bounds.push_back(id)
        old[0] = guest
        self.primal_feasible = False
        return 0

    cdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil:
        if lower != self.lower[variable] or upper != self.upper[variable]:
            self.lower[variable], self.upper[variable] = lower, upper
            if self.column_position[variable] >= 0 or not lower <= 0 <= upper:
                self.stale_bounds.push_back(variable)
                self.primal_feasible = False
        return 0

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil:
        if lower != self.row_lower[row] or upper != self.row_upper[row]:
            self.row_lower[row], self.row_upper[row] = lower, upper
            if self.row_position[row] >= 0:
                lower, upper = self._lp_row_bounds(row)
                self.lp.set_row_bounds(self.row_position[row], lower, upper)
        return 0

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
        cdef vector[int] rows
        cdef double size = 0
        cdef Cut cut
        cdef size_t k
        cdef int j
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
                cut.entries.index.push_back(j)
                cut.entries.value.push_back(dense[j] / size)
        cut.lower, cut.lasting = lower / size, True
        rows.push_back(self.store_cut(cut))
        self.has_lasting_cuts = True
        return self.include_rows(rows, True) if self.cuts.size() <= EAGER_CUTS else 0

    cdef int flush(self) except -1 nogil:
        """Send the LP the bounds and costs that changed, one call for each kind."""
        cdef vector[int] positions
        cdef vector[double] first, second
        cdef int id, position
        if not self.stale_bounds.empty():
            for id in self.stale_bounds:
                if id < self.variables and not self.lower[id] <= 0 <= self.upper[id]:
                    positions.push_back(id)
            self.include_columns(positions, False)
            positions.clear()
            sort(self.stale_bounds.begin(), self.stale_bounds.end())
            for id in self.stale_bounds:
                position = self.column_position[id]
                if position >= 0 and (positions.empty() or positions.back() != position):
                    positions.push_back(position)
                    first.push_back(_lp_lower(self, id))
                    second.push_back(_lp_upper(self, id))
            self.stale_bounds.clear()
            self.lp.set_bounds(positions, first, second)
        return self._send_costs() if self.costs_are_stale else 0

    cdef int _send_costs(self) except -1 nogil:
        cdef vector[double] costs
        cdef int id
        costs.reserve(self.lp.columns)
        for id in self.column_ids:
            costs.push_back(self._cost(id))
        self.costs_are_stale = False
        return self.lp.set_costs(costs)

    cdef double _cost(self, int id) noexcept nogil:
        if id >= self.variables:
            return self.lifted * self.guests[id - self.variables].cost
        if id >= self.model.n:
            return self.lifted * self.extra_cost[id - self.model.n]
        cdef Span column = self.model.matrix.column(id)
        cdef double total = self.costs[id]
        cdef int k
        if self.model.matrix.is_dense:
            for k in self.weighted_rows:
                total += self.weights[k] * column.value[k * column.stride]
        else:
            for k in range(column.size):
                total += self.weights[column.index[k]] * column.value[k]
        return total

    cdef int _write_column(self, int id, Batch& batch) except -1 nogil:
        cdef int k, row, linear = self.row_position[self.model.linear_row]
        cdef Span column
        cdef Guest* guest
        begin_entry(batch, self._cost(id), _lp_lower(self, id), _lp_upper(self, id))
        if id >= self.variables:
            guest = &self.guests[id - self.variables]
            for k in range(4):
                add_value(batch, self.row_position[guest.row[k]], guest.value[k])
            add_value(batch, linear, guest.cost * self.linear_factor)
        elif id >= self.model.n:
            add_value(batch, linear, self.extra_cost[id - self.model.n] * self.linear_factor)
        else:
            column = self.model.matrix.column(id)
            for k in range(column.size):
                row = column.index[k]
                if self.row_position[row] >= 0:
                    add_value(
                        batch,
                        self.row_position[row],
                        column.value[k * column.stride] * row_factor(self, row),
                    )
        return 0

    cdef int _write_row(self, int id, Batch& batch) except -1 nogil:
        cdef double lower, upper, factor = row_factor(self, id)
        cdef Span row
        cdef SparseRow* cut
        cdef int k
        lower, upper = self._lp_row_bounds(id)
        begin_entry(batch, 0, lower, upper)
        if id >= self.first_cut:
            cut = &self.cuts[id - self.first_cut].entries
            for k in range(<int>cut.index.size()):
                add_value(batch, self.column_position[cut.index[k]], cut.value[k])
        elif id < self.model.matrix.rows:
            row = self.model.matrix.row(id)
            if self.model.matrix.is_dense:
                for k in self.column_ids:
                    if k < self.model.n:
                        add_value(batch, self.column_position[k], factor * row.value[k])
            else:
                for k in range(row.size):
                    add_value(batch, self.column_position[row.index[k]], factor * row.value[k])
        if id == self.model.linear_row:
            for k in range(<int>self.extra_cost.size()):
                add_value(
                    batch, self.column_position[self.model.n + k], factor * self.extra_cost[k]
                )
        return 0

    cdef (double, double) _lp_row_bounds(self, int id) noexcept nogil:
        cdef double offset = self.model.offset[id] if id < self.model.matrix.rows else 0
        cdef double factor = row_factor(self, id)
        # HiGHS rejects a whole edit over one bound that it takes for the wrong infinity.
        return (
            min(factor * (self.row_lower[id] - offset), 1e19),
            max(factor * (self.row_upper[id] - offset), -1e19),
        )


cdef inline double _lp_lower(HeldModel held, int id) noexcept nogil:
    if id >= held.variables:
        return 0
    cdef bint implied = id >= held.model.n or held.lower[id] != held.model.given_lower[id]
    return -INFINITY if implied and held.lower[id] < -FAR else min(held.lower[id], 1e19)


cdef inline double _lp_upper(HeldModel held, int id) noexcept nogil:
    if id >= held.variables:
        return held.guests[id - held.variables].upper
    cdef bint implied = id >= held.model.n or held.upper[id] != held.model.given_upper[id]
    return INFINITY if implied and held.upper[id] > FAR else max(held.upper[id], -1e19)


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
    return 0
