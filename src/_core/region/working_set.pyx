"""LPs over the region: pricing outside the LP, and bounds proven from the duals."""

from libc.math cimport INFINITY, fabs, isnan
from libcpp.algorithm cimport nth_element

from sumratios._core.clock cimport Clock, spend
from sumratios._core.model.matrix cimport Span, SparseRow
from sumratios._core.region.held cimport Cut, row_factor
from sumratios._core.region.lp.dense cimport DenseLP, suits_dense
from sumratios._core.region.lp.highs cimport HighsLP
from sumratios._core.region.lp.noise cimport is_far_away, noise_end, noise_share
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED, UNBOUNDED

# Every proof gives up this share of the size of its terms, to cover their rounding.
cdef double ROUNDING = 2e-15
cdef double WEAK = 3e-8  # of the objective's terms: a proof that loses more is refined
cdef double VIOLATED = 1e-9
cdef double NEARLY_FULL = 0.03
# A ray's multiplier this far below its largest leaves only noise in a column. Times a large
# limit it could still make up a proof, so it is not used.
cdef double NEGLIGIBLE = 2e-12
# After this many solves without a use, a column, a row and a cut leave the LP.
cdef int COLUMN_AGE = 30, ROW_AGE = 30, CUT_AGE = 6, CUT_AGE_IN_A_TREE = 3
cdef int COLUMN_BATCH = 10, ROW_BATCH = 6  # the fewest to add at once
cdef int PATIENCE = 4  # infeasible solves in a row, after which the batches double
cdef Py_ssize_t WORTH_RELEASING_GIL = 50000  # entries


cpdef bint suits_lazy_columns(Model model) except -1 nogil:
    """Leaving columns out costs extra runs, which pays if most of them can stay out."""
    cdef int r, excluding = 0
    if model.n <= 40 or not (_is_dense(model) or model.n > 200 + 4 * model.m):
        return False
    for r in range(model.m):
        excluding += not model.row_lower[r] <= 0 <= model.row_upper[r]
    # Otherwise the way to a first point leads through infeasible LPs, and only size justifies it.
    return excluding == 0 or (_is_dense(model) and model.m >= 10) or model.matrix.entries > 1e7


cdef bint _is_dense(Model model) noexcept nogil:
    cdef double entries = 0
    cdef int r
    for r in range(model.m):
        entries += model.matrix.row(r).size
    return entries > 1000 and 5 * entries > <double>model.m * model.n


cdef class WorkingSet(HeldModel):
    def __init__(self, Model model, Clock clock):
        HeldModel.__init__(self, model, clock)
        self._start()

    cdef int _start(self) except -1:
        cdef vector[int] columns, rows
        cdef bint boxed = True
        cdef int j, r
        for j in range(self.model.n):
            boxed &= self.model.upper[j] - self.model.lower[j] < 1e6
        self.lazy_columns = suits_lazy_columns(self.model)
        self.lazy_rows = boxed and (self.lazy_columns or _is_dense(self.model))
        for j in range(self.model.n):
            if not (self.lazy_columns and self.model.lower[j] <= 0 <= self.model.upper[j]):
                columns.push_back(j)
        for r in range(self.model.m):
            if not self.lazy_rows or self.model.row_lower[r] > 0 or self.model.row_upper[r] <= 0:
                if not self.lazy_rows or self.model.m < 4 * self.model.n:
                    rows.push_back(r)
        cdef double share = (rows.size() + 2.0 * self.model.p) / self.model.matrix.rows
        share /= self.model.n
        cdef bint is_dense = suits_dense(
            rows.size() + 3 * self.model.p, columns.size(),
            share * columns.size() * self.model.matrix.entries,
        )
        self.lp = DenseLP(self.clock) if is_dense else HighsLP(self.clock)
        self.include_columns(columns, True)
        return self.include_rows(rows, not self.lazy_rows)

    cdef int _choose_engine(self) except -1 nogil:
        if self.lp.is_outgrown():
            with gil:
                self.lp = self.lp.successor()
        return 0

    cdef int include_everything(self) except -1 nogil:
        cdef vector[int] columns, rows
        cdef int k
        for k in range(self.model.n):
            columns.push_back(k)
        for k in range(self.model.m):
            rows.push_back(k)
        self.lazy_columns = self.lazy_rows = False
        self.include_columns(columns, True)
        self._choose_engine()
        return self.include_rows(rows, True)

    cdef int include_around(self, vector[double] x) except -1 nogil:
        """Bring in the columns that a point uses, and the rows that it nearly fills."""
        cdef vector[int] columns, rows
        cdef vector[double] values
        cdef double slack
        cdef int k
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
        self._adopt_cuts()
        self.flush()
        if self.lp.columns == 0 or self.lp.rows == 0:
            self._seed()
        self._choose_engine()
        cdef Outcome outcome = self.lp.solve(self.primal_feasible, cold)
        if outcome == UNBOUNDED and not self._read_ray():
            outcome = self.lp.solve(True, False)
            if outcome == UNBOUNDED and not self._read_ray():
                outcome = self.lp.solve(False, True)
                self.ray.clear()
        self.solves += 1
        spend(3e-6 * self.model.p + 1e-9 * self.model.matrix.entries + 1e-8 * self.variables)
        self.primal_feasible = outcome == OPTIMAL or outcome == UNBOUNDED
        self.streak = 0 if self.primal_feasible else self.streak + 1
        self.violated.clear()
        self.priced.clear()
        if outcome == FAILED and self._prove_empty_row():
            outcome = INFEASIBLE
        if outcome == UNBOUNDED:
            self._recall_cuts()
        elif outcome == FAILED:
            pass
        elif self.model.matrix.entries > WORTH_RELEASING_GIL:
            with nogil:
                self._digest(outcome)
        else:
            self._digest(outcome)
        if outcome == INFEASIBLE and self.priced.empty():
            self.streak = 0
        return outcome

    cdef Outcome minimise(self) except RAISED nogil:
        """Solve until nothing is missing. With guests, INFEASIBLE is not proven."""
        cdef Outcome outcome
        cdef bint cold = False
        while True:
            outcome = self.solve(cold)
            if outcome == INFEASIBLE and self.guests.empty() and self.proof > 0:
                return outcome
            if self.grow():
                continue
            if not self.guests.empty():
                return outcome
            if outcome == OPTIMAL:
                self._refine()
            if outcome == UNBOUNDED or (outcome == OPTIMAL and self.proof > -INFINITY):
                return outcome
            if outcome != OPTIMAL and (self.lazy_columns or self.lazy_rows):
                self.include_everything()  # an infeasible part is often harder than the whole
            elif cold or outcome == FAILED:
                return FAILED if outcome == INFEASIBLE else outcome
            else:
                cold = True

    cdef int _refine(self) except -1 nogil:
        """Mend a point or a proof that the LP's tolerances have spoilt."""
        if not self.model.holds(self.x.data(), self.rows.data()):
            self.lp.refine_primal()
            self._digest(OPTIMAL)
        cdef double size = 0
        cdef int row, j
        for row in self.weighted_rows:
            size += fabs(self.weights[row] * self.rows[row])
        for j in self.costed_variables:
            size += fabs(self.costs[j] * self.x[j])
        if self.objective() - self.proof > WEAK * size + 1e-12 and self.variables == self.model.n:
            if self.lp.refine_dual():
                self._digest(OPTIMAL)
        self.violated.clear()
        self.priced.clear()
        return 0

    cdef int grow(self) except -1 nogil:
        """Add the most violated rows and the best priced columns, and return how many."""
        cdef bint needs_many = self.streak > PATIENCE
        cdef vector[int] rows = _best(self.violated, ROW_BATCH + self.lp.rows // 2)
        cdef vector[int] columns = _best(
            self.priced, COLUMN_BATCH + max(self.lp.rows // 2, self.support.size() // 4)
            + needs_many * self.lp.columns
        )
        if not rows.empty() or not columns.empty():
            if self.streak == 0:
                self.tidy()
            self.include_columns(columns, False)
            self.include_rows(rows, False)
        return rows.size() + columns.size()

    cdef int tidy(self) except -1 nogil:
        """Drop stale rows and columns. It is free when the matrix changes anyway."""
        return self.drop_stale(
            COLUMN_AGE, ROW_AGE, CUT_AGE if self.model.integers.empty() else CUT_AGE_IN_A_TREE
        )

    cdef int _adopt_cuts(self) except -1 nogil:
        cdef vector[int] rows
        cdef Cut cut
        while self.model_cuts < self.model.cuts.size():
            cut.entries, cut.lasting = self.model.cuts[self.model_cuts], True
            cut.lower = self.model.cut_levels[self.model_cuts]
            rows.push_back(self.store_cut(cut))
            self.model_cuts, self.has_lasting_cuts = self.model_cuts + 1, True
        return 0 if rows.empty() else self.include_rows(rows, False)

    cdef int _seed(self) except -1 nogil:
        """Give HiGHS a row and a column, without which it reports no duals."""
        cdef vector[int] first
        first.push_back(0)
        if self.lp.columns == 0:
            self.include_columns(first, True)
        if self.lp.rows == 0:
            first[0] = 0 if self.model.m else self.model.m + (self.model.p > 0)
            self.include_rows(first, True)
        return 0

    cdef int _digest(self, Outcome outcome) except -1 nogil:
        if outcome == OPTIMAL:
            self._read_point()
        return self._prove(outcome == INFEASIBLE)

    cdef int _read_point(self) except -1 nogil:
        cdef int position, j, r
        cdef double value, excess
        self.x.resize(self.variables)
        for j in self.support:
            self.x[j] = 0
        self.support.clear()
        self.rows = self.model.offset
        for position in range(self.lp.columns):
            j = self.column_ids[position]
            if j >= self.variables:
                continue
            value = min(max(self.lp.primal[position], self.lower[j]), self.upper[j])
            self.x[j] = value
            if value != 0 and j < self.model.n:
                self.support.push_back(j)
                self.column_used[j] = max(self.column_used[j], self.solves)
                self.model.matrix.add_column(j, value, self.rows.data())
        for r in range(self.model.linear_row):
            if self.row_position[r] < 0:
                excess = max(self.row_lower[r] - self.rows[r], self.rows[r] - self.row_upper[r])
                if excess > VIOLATED * min(1.0, 1e-2 + fabs(self.rows[r])):
                    self.violated.push_back(Ranked(-excess, r))
        if self.has_lasting_cuts:
            self._check_cuts()
        self.x_is_outside = not self.violated.empty()
        return 0

    cdef int _check_cuts(self) except -1 nogil:
        cdef Cut* cut
        cdef double excess
        cdef size_t k, e
        for k in range(self.cuts.size()):
            cut = &self.cuts[k]
            if cut.lasting and self.row_position[self.first_cut + k] < 0:
                excess = cut.lower
                for e in range(cut.entries.index.size()):
                    excess -= cut.entries.value[e] * self.x[cut.entries.index[e]]
                if excess > VIOLATED:
                    self.violated.push_back(Ranked(-excess, self.first_cut + k))
        return 0

    cdef int _recall_cuts(self) except -1 nogil:
        """Any lasting cut outside the LP might stop a ray."""
        cdef size_t k
        for k in range(self.cuts.size()):
            if self.cuts[k].lasting and self.row_position[self.first_cut + k] < 0:
                self.violated.push_back(Ranked(0, self.first_cut + k))
        return 0

    cdef bint _read_ray(self) except -1 nogil:
        """False if it leaves the bounds at once, as HiGHS's sometimes do after a warm start."""
        cdef int position, j
        cdef double step, end, longest = 0, outward = 0
        self.ray.assign(0 if self.lp.primal.empty() else self.model.n, 0)
        for position in range(<int>self.lp.primal.size()):
            j, step = self.column_ids[position], self.lp.primal[position]
            longest = max(longest, fabs(step))
            if j < self.model.n:
                self.ray[j] = step
                end = self.model.given_lower[j] if step < 0 else self.model.given_upper[j]
                if fabs(end) < 1e19:
                    outward = max(outward, fabs(step))
        return outward <= 1e-7 * longest

    cdef int _prove(self, bint from_ray) except -1 nogil:
        cdef int position, r, k
        cdef double y, term, proof = 0, size = 0, largest = 0, negligible = 0
        cdef SparseRow* cut
        self.multiplier.assign(self.row_position.size(), 0)
        self.reduced.assign(self.variables, 0)
        self.x.resize(self.variables)
        if from_ray:
            self.combination.assign(self.weights.size(), 0)
            for position in range(self.lp.rows):
                negligible = max(negligible, NEGLIGIBLE * fabs(self.lp.dual[position]))
        else:
            self.combination = self.weights
            for k in self.costed_variables:
                self.reduced[k], largest = self.costs[k], max(largest, fabs(self.costs[k]))
        for position in range(self.lp.rows):
            r = self.row_ids[position]
            y = self.lp.dual[position] * row_factor(self, r)
            term = y * (self.row_lower[r] if y > 0 else self.row_upper[r])
            # A multiplier of the wrong sign is simply not used.
            if fabs(self.lp.dual[position]) <= negligible or term == -INFINITY:
                continue
            self.multiplier[r] = y
            self.row_used[r] = max(self.row_used[r], self.solves)
            proof, size = proof + term, size + fabs(term)
            largest = max(largest, fabs(self.lp.dual[position]))
            if r >= self.first_cut:
                cut = &self.cuts[r - self.first_cut].entries
                for k in range(<int>cut.index.size()):
                    self.reduced[cut.index[k]] -= y * cut.value[k]
            elif r <= self.model.linear_row:
                self.combination[r] -= y
        return self._total(proof, size, largest, from_ray)

    cdef vector[double]* proof_weights(self) noexcept nogil:
        return &self.combination if self.cuts.empty() else NULL

    cdef double prove_again(self, vector[double]& weights) except? -1 nogil:
        cdef double proof = 0, size = 0, term
        cdef int r
        self.clear_objective()
        self.multiplier.assign(self.row_position.size(), 0)
        self.reduced.assign(self.variables, 0)
        self.x.resize(self.variables)
        self.combination = weights
        for r in range(self.model.matrix.rows):
            if r < self.model.m and weights[r] != 0:
                term = -weights[r] * (self.row_lower[r] if weights[r] < 0 else self.row_upper[r])
                proof, size = proof + term, size + fabs(term)
            self.multiplier[r] = -weights[r]
        self._total(proof, size, 0, False)
        self.priced.clear()
        return self.proof

    cdef int _total(self, double proof, double size, double largest, bint from_ray) except -1 nogil:
        """Add the rows' constants and the variables' charges to what the rows' limits give."""
        cdef int n = self.model.n, r, k
        cdef double y
        cdef double* offset = self.model.offset.data()
        self.model.matrix.add_rows(self.combination.data(), self.reduced.data())
        for r in range(self.model.matrix.rows):
            y = self.combination[r]
            if y != 0:
                proof, size = proof + y * offset[r], size + fabs(y * offset[r])
                largest = max(largest, fabs(y) / row_factor(self, r))
        self.guest_weight = 0 if from_ray else self.lifted
        self.guest_weight -= self.multiplier[self.model.linear_row]
        for k in range(n, self.variables):
            self.reduced[k] += self.guest_weight * self.extra_cost[k - n]
        self.blur = 2e-14 * largest
        proof += self._charge_variables(largest, &size)
        self.proof = proof - ROUNDING * (size + largest)
        if from_ray:  # a region that is empty by less than the tolerance is not called empty
            self.proof -= 1e-13 * (size + 10 * largest)
        if isnan(self.proof):
            self.proof = -INFINITY
        return 0

    cdef double _charge_variables(self, double largest_weight, double* size) except? -1 nogil:
        """The least that the reduced costs can add within the bounds. It prices on the way."""
        cdef double total = 0, cost, bound, charge
        cdef int j
        self.outside_loss = 0
        self.cut_terms.clear()
        for j in range(self.variables):
            cost = self.reduced[j]
            bound = self.lower[j] if cost > 0 else self.upper[j]
            if bound == 0 or cost == 0:
                continue
            if is_far_away(bound) and self._is_noise(j, bound, largest_weight):
                self.reduced[j], self.blur = 0, max(self.blur, 10 * fabs(cost))
                bound = noise_end(cost, self.x[j])
            charge = cost * bound
            total += charge
            size[0] += fabs(charge)
            if self.column_position[j] < 0 and charge < -1e-13 * largest_weight:
                self.outside_loss -= charge
                self.priced.push_back(Ranked(-fabs(cost), j))
        return total

    cdef bint _is_noise(self, int j, double bound, double largest_weight) noexcept nogil:
        """Whether a reduced cost is too small beside its own terms to be told from zero."""
        cdef double least_weight = 1e-3 * largest_weight  # a tiny multiplier may stand for 0
        cdef Span column
        cdef int k, r
        if self.cut_terms.empty():
            self._weigh_cuts(least_weight)
        cdef double size = self.cut_terms[j]
        if j >= self.model.n:
            size += least_weight + fabs(self.guest_weight * self.extra_cost[j - self.model.n])
        else:
            column, size = self.model.matrix.column(j), size + fabs(self.costs[j])
            for k in range(column.size):
                r = column.index[k]
                size += fabs(column.value[k * column.stride]) * (
                    fabs(self.weights[r]) + fabs(self.multiplier[r])
                    + least_weight * row_factor(self, r) * (self.multiplier[r] != 0)
                )
        return fabs(self.reduced[j]) <= noise_share(bound) * size

    cdef void _weigh_cuts(self, double least_weight) noexcept nogil:
        cdef SparseRow* cut
        cdef double weight
        cdef size_t k
        cdef int r
        self.cut_terms.assign(self.variables, 0)
        for r in self.row_ids:
            if r >= self.first_cut and self.multiplier[r] != 0:
                cut = &self.cuts[r - self.first_cut].entries
                weight = fabs(self.multiplier[r]) + least_weight
                for k in range(cut.index.size()):
                    self.cut_terms[cut.index[k]] += weight * fabs(cut.value[k])

    cdef bint _prove_empty_row(self) except -1 nogil:
        """Make up the ray that HiGHS omits when a row that excludes zero has no entries in it."""
        cdef int position, r, k
        cdef Span row
        cdef bint filled
        cdef double sign
        for position in range(self.lp.rows):
            r = self.row_ids[position]
            if r >= self.model.m or self.row_lower[r] <= 0 <= self.row_upper[r]:
                continue
            row, filled = self.model.matrix.row(r), False
            for k in range(row.size):
                filled |= row.value[k] != 0 and self.column_position[row.index[k]] >= 0
            if not filled:
                self.lp.dual.assign(self.lp.rows, 0)
                # Assigned straight to an element, Cython would keep a dangling reference to it.
                sign = 1 if self.row_lower[r] > 0 else -1
                self.lp.dual[position] = sign
                return True
        return False


cdef vector[int] _best(vector[Ranked]& candidates, size_t count) noexcept nogil:
    """Empty `candidates`, and return the ids of the first `count` by key."""
    cdef vector[int] ids
    cdef size_t k
    if candidates.size() > count:
        nth_element(candidates.begin(), candidates.begin() + count, candidates.end())
    for k in range(min(count, candidates.size())):
        ids.push_back(candidates[k].second)
    candidates.clear()
    return ids
