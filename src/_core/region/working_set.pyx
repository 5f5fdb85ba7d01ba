"""LPs over the region: pricing outside the LP, and bounds proven from the duals."""

from sumratios._core.region.lp.dense import DenseLP
from sumratios._core.region.lp.highs import HighsLP

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport nth_element
from libcpp.numeric cimport iota

from sumratios._core.clock cimport Clock, spend
from sumratios._core.model.matrix cimport Span, SparseRow
from sumratios._core.region.held cimport Cut, row_factor
from sumratios._core.region.lp.dense cimport suits_dense
from sumratios._core.region.proof cimport (
    Proof, add_constant, is_far_away, is_negligible, is_noise, nearby_bound, proven_bound, use_row,
    use_variable,
)
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sumratios._core.tolerances cimport FEASIBLE, WEAK_PROOF

cdef double NEARLY_FULL = 0.03
cdef int COLUMN_BATCH = 10, ROW_BATCH = 6  # the fewest to add at once
cdef int PATIENCE = 4  # infeasible solves in a row, after which the batches double


cpdef bint suits_lazy_columns(Model model) except -1 nogil:
    """Whether most columns can stay out of the LP, which pays for the extra runs."""
    cdef bint holds_origin = True
    if model.n <= 40 or not (_is_dense(model) or model.n > 200 + 4 * model.m):
        return False
    for r in range(model.m):
        holds_origin &= model.row_lower[r] <= 0 <= model.row_upper[r]
    # Otherwise the way to a first point leads through infeasible LPs, and only size justifies it.
    return holds_origin or (_is_dense(model) and model.m >= 10) or model.matrix.entries > 1e7


cdef bint _is_dense(Model model) noexcept nogil:
    cdef double entries = 0
    for r in range(model.m):
        entries += model.matrix.row(r).size
    return entries > 1000 and 5 * entries > <double>model.m * model.n


cdef class WorkingSet(HeldModel):
    def __init__(self, Model model, Clock clock):
        self.model, self.clock = model, clock
        self.clear()
        self._start()

    cdef int _start(self) except -1:
        return _hold_first_part(self)

    cdef int reset(self) except -1 nogil:
        """Become like a new one, for the model as it is now. A dense LP is used again."""
        self.clear()
        self.failures = self.model_cuts = 0
        self.blur = self.outside_loss = self.generated_weight = 0
        self.multiplier = self.reduced = self.combination = vector[double]()
        self.violated = self.priced = vector[Ranked]()
        return _hold_first_part(self)

    cdef int include_everything(self) except -1 nogil:
        cdef vector[int] columns = vector[int](self.model.n), rows = vector[int](self.model.m)
        iota(columns.begin(), columns.end(), 0)
        iota(rows.begin(), rows.end(), 0)
        self.lazy_columns = self.lazy_rows = False
        self.include_columns(columns, True)
        _choose_engine(self)
        return self.include_rows(rows, True)

    cdef int include_around(self, vector[double] x) except -1 nogil:
        """Bring in the columns that a point uses, and the rows that it nearly fills."""
        cdef vector[int] columns, rows
        cdef vector[double] values
        self.model.evaluate(x.data(), values)
        for k in range(self.model.n):
            if x[k] != 0:
                columns.push_back(k)
        for k in range(self.model.m):
            slack = min(values[k] - self.row_lower[k], self.row_upper[k] - values[k])
            if slack < NEARLY_FULL * fabs(values[k]):
                rows.push_back(k)
        self.include_columns(columns, False)
        return self.include_rows(rows, False)

    cdef Outcome solve(self, bint cold) except RAISED nogil:
        """One LP over the working set. `grow` then brings in what it shows to be missing."""
        self.proof = -INFINITY
        _adopt_cuts(self)
        self.flush()
        if self.lp.columns == 0:  # without a column and a row, HiGHS reports no duals
            self.include_columns(vector[int](1, 0), True)
        if self.lp.rows == 0:
            self.include_row(1 if self.model.m == 0 and self.model.p > 0 else 0, True)
        _choose_engine(self)
        cdef Outcome outcome = self.lp.solve(self.primal_feasible, cold)
        if outcome == UNBOUNDED and not _read_ray(self):
            outcome = self.lp.solve(True, False)
            if outcome == UNBOUNDED and not _read_ray(self):
                outcome = self.lp.solve(False, True)
                self.ray.clear()
        self.solves += 1
        spend(1.5e-6 * self.model.p + 5e-10 * self.model.matrix.entries + 1e-8 * self.variables)
        self.primal_feasible = outcome == OPTIMAL or outcome == UNBOUNDED
        self.failures = 0 if self.primal_feasible else self.failures + 1
        self.violated.clear()
        self.priced.clear()
        if outcome == FAILED and _prove_empty_row(self):
            outcome = INFEASIBLE
        if outcome == UNBOUNDED:
            _check_cuts(self, True)
        elif outcome == OPTIMAL:
            _read_solution(self)
        elif outcome == INFEASIBLE:
            _prove(self, True)
            if self.priced.empty():
                self.failures = 0
        return outcome

    cdef Outcome minimise(self) except RAISED nogil:
        """Solve until nothing is missing. With generated columns, INFEASIBLE is not proven."""
        cdef bint cold = False
        while True:
            outcome = self.solve(cold)
            if outcome == INFEASIBLE and self.generated.empty() and self.proof > 0:
                return outcome
            if self.grow():
                continue
            if not self.generated.empty():
                return outcome
            if outcome == OPTIMAL:
                _refine(self)
            if outcome == UNBOUNDED or (outcome == OPTIMAL and self.proof > -INFINITY):
                return outcome
            if outcome != OPTIMAL and (self.lazy_columns or self.lazy_rows):
                self.include_everything()  # an infeasible part is often harder than the whole
            elif cold or outcome == FAILED:
                return FAILED if outcome == INFEASIBLE else outcome
            else:
                cold = True

    cdef int grow(self) except -1 nogil:
        """Add the most violated rows and the best priced columns, and return how many."""
        cdef size_t count = COLUMN_BATCH + max(self.lp.rows // 2, self.support.size() // 4)
        if self.failures > PATIENCE:
            count += self.lp.columns
        cdef vector[int] rows = _best(self.violated, ROW_BATCH + self.lp.rows // 2)
        cdef vector[int] columns = _best(self.priced, count)
        if not rows.empty() or not columns.empty():
            if self.failures == 0:
                self.tidy()
            self.include_columns(columns, False)
            self.include_rows(rows, False)
        return rows.size() + columns.size()

    cdef vector[double]* proof_weights(self) noexcept nogil:
        return &self.combination if self.cuts.empty() else NULL

    cdef double prove_again(self, vector[double]& weights) except? -1 nogil:
        cdef Proof proof = _begin_proof(self)
        cdef bint holds = True
        self.clear_objective()
        self.combination = weights
        for r in range(self.model.matrix.rows):
            self.multiplier[r] = -weights[r]
            if r < self.model.m and weights[r] != 0:
                holds &= use_row(&proof, -weights[r], self.row_lower[r], self.row_upper[r])
        _end_proof(self, &proof, False)
        self.priced.clear()
        if not holds:
            self.proof = -INFINITY
        return self.proof


cdef int _hold_first_part(WorkingSet region) except -1 nogil:
    """Choose the columns and rows to start with, and the engine."""
    cdef vector[int] columns, rows
    cdef bint boxed = True
    for j in range(region.model.n):
        boxed &= region.model.upper[j] - region.model.lower[j] < 1e6
    region.lazy_columns = suits_lazy_columns(region.model)
    region.lazy_rows = boxed and (region.lazy_columns or _is_dense(region.model))
    for j in range(region.model.n):
        if not (region.lazy_columns and region.model.lower[j] <= 0 <= region.model.upper[j]):
            columns.push_back(j)
    for r in range(region.model.m):
        if not region.lazy_rows or region.model.row_lower[r] > 0 or region.model.row_upper[r] <= 0:
            if not region.lazy_rows or region.model.m < 4 * region.model.n:
                rows.push_back(r)
    cdef double share = (rows.size() + 2.0 * region.model.p) / region.model.matrix.rows
    share /= region.model.n
    cdef bint is_dense = suits_dense(
        rows.size() + 3 * region.model.p, columns.size(),
        share * columns.size() * region.model.matrix.entries,
    )
    if region.lp is None or not (is_dense and region.lp.clear()):
        with gil:
            region.lp = DenseLP(region.clock) if is_dense else HighsLP(region.clock)
    region.include_columns(columns, True)
    return region.include_rows(rows, not region.lazy_rows)


cdef int _choose_engine(WorkingSet region) except -1 nogil:
    if region.lp.is_outgrown():
        with gil:
            region.lp = region.lp.successor()


cdef int _refine(WorkingSet region) except -1 nogil:
    """Mend a point or a proof that the LP's tolerances have spoilt."""
    if not region.model.holds(region.x.data(), region.rows.data()):
        region.lp.refine_primal()
        _read_solution(region)
    cdef double size = 0
    for row in region.weighted_rows:
        size += fabs(region.weights[row] * region.rows[row])
    for j in region.costed_variables:
        size += fabs(region.costs[j] * region.x[j])
    cdef bint is_weak = region.objective() - region.proof > WEAK_PROOF * size + 1e-12
    if is_weak and region.variables == region.model.n and region.lp.refine_dual():
        _read_solution(region)
    region.violated.clear()
    region.priced.clear()


cdef int _adopt_cuts(WorkingSet region) except -1 nogil:
    """Take in the cuts that the model has gained since the last solve."""
    cdef vector[int] rows
    cdef Cut cut
    while region.model_cuts < region.model.cuts.size():
        cut.entries, cut.lasting = region.model.cuts[region.model_cuts], True
        cut.lower = region.model.cut_levels[region.model_cuts]
        rows.push_back(region.store_cut(cut))
        region.model_cuts += 1
    return 0 if rows.empty() else region.include_rows(rows, False)


cdef int _read_solution(WorkingSet region) except -1 nogil:
    """Copy the LP's point to x, list the rows outside that it violates, and prove the bound."""
    region.x.resize(region.variables)
    for j in region.support:
        region.x[j] = 0
    region.support.clear()
    region.rows = region.model.offset
    for position in range(region.lp.columns):
        j = region.column_ids[position]
        if j >= region.variables:
            continue
        value = min(max(region.lp.primal[position], region.lower[j]), region.upper[j])
        region.x[j] = value
        if value != 0 and j < region.model.n:
            region.support.push_back(j)
            region.column_used[j] = max(region.column_used[j], region.solves)
            region.model.matrix.add_column(j, value, region.rows.data())
    for r in range(region.model.linear_row):
        if region.row_position[r] < 0:
            excess = max(region.row_lower[r] - region.rows[r], region.rows[r] - region.row_upper[r])
            if excess > FEASIBLE * min(1.0, 1e-2 + fabs(region.rows[r])):
                region.violated.push_back(Ranked(-excess, r))
    _check_cuts(region, False)
    region.x_is_outside = not region.violated.empty()
    return _prove(region, False)


cdef int _check_cuts(WorkingSet region, bint along_ray) except -1 nogil:
    """List the lasting cuts outside the LP that x violates. Any of them might stop a ray."""
    cdef double excess = 0
    for k in range(region.cuts.size()):
        cut = &region.cuts[k]
        if not cut.lasting or region.row_position[region.first_cut + k] >= 0:
            continue
        if not along_ray:
            excess = cut.lower
            for e in range(cut.entries.index.size()):
                excess -= cut.entries.value[e] * region.x[cut.entries.index[e]]
        if along_ray or excess > FEASIBLE:
            region.violated.push_back(Ranked(-excess, region.first_cut + k))


cdef bint _read_ray(WorkingSet region) except -1 nogil:
    """Copy the LP's ray. False if it leaves the bounds, as HiGHS's may after a warm start."""
    cdef double step, end, longest = 0, outward = 0
    region.ray.assign(0 if region.lp.primal.empty() else region.model.n, 0)
    for position in range(<int>region.lp.primal.size()):
        j, step = region.column_ids[position], region.lp.primal[position]
        longest = max(longest, fabs(step))
        if j < region.model.n:
            region.ray[j] = step
            end = region.model.given_lower[j] if step < 0 else region.model.given_upper[j]
            if fabs(end) < 1e19:
                outward = max(outward, fabs(step))
    return outward <= 1e-7 * longest


cdef Proof _begin_proof(WorkingSet region) noexcept nogil:
    region.multiplier.assign(region.row_position.size(), 0)
    region.reduced.assign(region.variables, 0)
    region.x.resize(region.variables)
    region.cut_terms.clear()
    return Proof(0, 0, 0)


cdef int _prove(WorkingSet region, bint from_ray) except -1 nogil:
    """Set `proof` from the LP's multipliers, and list the columns that should come in."""
    cdef Proof proof = _begin_proof(region)
    cdef double y, longest = 0
    region.combination = region.weights
    if from_ray:
        region.combination.assign(region.weights.size(), 0)
        for y in region.lp.dual:
            longest = max(longest, fabs(y))
    else:
        for j in region.costed_variables:
            region.reduced[j] = region.costs[j]
            proof.largest = max(proof.largest, fabs(region.costs[j]))
    for position in range(region.lp.rows):
        r = region.row_ids[position]
        y = region.lp.dual[position] * row_factor(region, r)
        if is_negligible(region.lp.dual[position], longest):
            continue
        if use_row(&proof, y, region.row_lower[r], region.row_upper[r]):
            region.multiplier[r], region.row_used[r] = y, max(region.row_used[r], region.solves)
            proof.largest = max(proof.largest, fabs(region.lp.dual[position]))
            if r >= region.first_cut:
                _use_cut(region, &region.cuts[r - region.first_cut].entries, y)
            elif r <= region.model.linear_row:
                region.combination[r] -= y
    return _end_proof(region, &proof, from_ray)


cdef void _use_cut(WorkingSet region, SparseRow* cut, double y) noexcept nogil:
    if region.cut_terms.empty():
        region.cut_terms.assign(region.variables, 0)
        region.cut_entries.assign(region.variables, 0)
    for k in range(cut.index.size()):
        region.reduced[cut.index[k]] -= y * cut.value[k]
        region.cut_terms[cut.index[k]] += fabs(y * cut.value[k])
        region.cut_entries[cut.index[k]] += fabs(cut.value[k])


cdef int _end_proof(WorkingSet region, Proof* proof, bint from_ray) except -1 nogil:
    """Add the rows' constants and the variables' terms to what the rows' limits give."""
    region.model.matrix.add_rows(region.combination.data(), region.reduced.data())
    region.rows_used.clear()
    for r in range(region.model.matrix.rows):
        y = region.combination[r]
        if y != 0:
            add_constant(proof, y * region.model.offset[r])
            proof.largest = max(proof.largest, fabs(y) / row_factor(region, r))
        if y != 0 or region.multiplier[r] != 0:
            region.rows_used.push_back(r)
    region.generated_weight = 0 if from_ray else region.lifted
    region.generated_weight -= region.multiplier[region.model.linear_row]
    for j in range(region.model.n, region.variables):
        region.reduced[j] += region.generated_weight * region.extra_cost[j - region.model.n]
    region.blur, region.outside_loss = 2e-14 * proof.largest, 0
    for j in range(region.variables):
        cost = region.reduced[j]
        bound = region.lower[j] if cost > 0 else region.upper[j]
        if bound == 0:
            continue
        terms, entries = _column_sizes(region, j, from_ray)
        if is_far_away(bound) and is_noise(proof, cost, terms, entries, bound):
            region.reduced[j], region.blur = 0, max(region.blur, 10 * fabs(cost))
            bound = nearby_bound(cost, region.x[j])
        use_variable(proof, cost, terms, bound)
        if region.column_position[j] < 0 and cost * bound < -1e-13 * proof.largest:
            region.outside_loss -= cost * bound
            region.priced.push_back(Ranked(-fabs(cost), j))
    region.proof = proven_bound(proof, from_ray)


cdef inline (double, double) _column_sizes(WorkingSet region, int j, bint from_ray) noexcept nogil:
    """The size of a reduced cost's terms, and of its column in the rows with multipliers."""
    cdef double terms = 0, entries = 0, value, y
    if not region.cut_terms.empty():
        terms, entries = region.cut_terms[j], region.cut_entries[j]
    if j >= region.model.n:
        terms += fabs(region.generated_weight * region.extra_cost[j - region.model.n])
        return terms, entries + 1
    if not from_ray:
        terms += fabs(region.costs[j])
    cdef Span column = region.model.matrix.column(j)
    cdef bint is_dense = region.model.matrix.is_dense
    for k in range(<int>region.rows_used.size() if is_dense else column.size):
        r = region.rows_used[k] if is_dense else column.index[k]
        value = fabs(column.value[r * column.stride if is_dense else k])
        y = region.multiplier[r]
        terms += value * (fabs(region.combination[r] + y) + fabs(y))
        if y != 0:
            entries += value * row_factor(region, r)
    return terms, entries


cdef bint _prove_empty_row(WorkingSet region) except -1 nogil:
    """Make up the ray that HiGHS omits when a row that excludes zero has no entries in it."""
    cdef bint filled
    cdef double sign
    for position in range(region.lp.rows):
        r = region.row_ids[position]
        if r >= region.model.m or region.row_lower[r] <= 0 <= region.row_upper[r]:
            continue
        row, filled = region.model.matrix.row(r), False
        for k in range(row.size):
            filled |= row.value[k] != 0 and region.column_position[row.index[k]] >= 0
        if not filled:
            region.lp.dual.assign(region.lp.rows, 0)
            # Assigned straight to an element, Cython would keep a dangling reference to it.
            sign = 1 if region.row_lower[r] > 0 else -1
            region.lp.dual[position] = sign
            return True
    return False


cdef vector[int] _best(vector[Ranked]& candidates, size_t count) noexcept nogil:
    """Empty `candidates`, and return the ids of the first `count` by key."""
    cdef vector[int] ids
    if candidates.size() > count:
        nth_element(candidates.begin(), candidates.begin() + count, candidates.end())
    for k in range(min(count, candidates.size())):
        ids.push_back(candidates[k].second)
    candidates.clear()
    return ids
