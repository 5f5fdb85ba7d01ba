"""Convex terms G / D, bounded by tangent cuts that are lifted on binary variables.

Write D = B + sum_j e_j z_j, where B is D's least value within the bounds, e_j >= 0, and z_j >= 0
is x_j's distance from the bound that gives B. Let h follow the tangent of G / D up to the point of
contact and G / D beyond it. Then h is convex and below G / D, so a step e_j lowers it most when
taken from B:

    G / D >= h(B) - sum_j (h(B) - h(B + e_j)) z_j    for binary z_j,

with the tangent's own slope for the other variables. This stays tight however large e_j is.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libcpp.algorithm cimport count, sort

from sumratios._core.model.matrix cimport Span, add_entry
from sumratios._core.model.model cimport denominator_row, numerator_row
from sumratios._core.tolerances cimport SUM_ROUNDING

# Cuts keep all their variables in the LP, so a few terms over more than this become polygons.
cdef int WIDEST = 1000, FEW = 20
# Of a denominator's largest coefficient. A steeper cut is met within the LP's tolerance on x.
cdef double LEAST_CONTACT = 1e-9
# Beyond FAR, the LP would take a cut that is flatter than this in its units for a constant.
cdef double LEAST_SLOPE = 1e-8, FAR = 1e3
cdef double ENTRIES_A_ROUND = 10000


cdef class ConvexTerms:
    def __init__(self, WorkingSet region):
        self.model, self.region = region.model, region

    cdef int choose_terms(self) except -1 nogil:
        """Take all of the model's convex terms, or leave all to the polygons."""
        cdef int i, widest = 0
        self.terms.clear()
        for i in range(self.model.p):
            if self.model.is_convex(i):
                self.terms.push_back(i)
                widest = max(widest, _count_entries(self.model, i))
                if self.model.ranges[i].d_high == INFINITY:  # an open polygon bounds it poorly
                    widest = -self.model.n
        if widest > WIDEST and <int>self.terms.size() <= FEW:
            self.terms.clear()

    cdef int link(self, double unit) except -1 nogil:
        """Form the groups, and add their variables to the LP."""
        cdef vector[double] cost, low, high
        cdef int k, i, size = self.terms.size()
        self.unit = unit
        cdef double entries = 0
        for i in self.terms:
            entries += _count_entries(self.model, i)
        # With more groups than variables, or dense cuts by the hundred, the LP grows faster than
        # the bound improves.
        cdef int groups = size if size <= 2 * self.model.n else self.model.n
        groups = <int>min(groups, ENTRIES_A_ROUND * size / (entries + 1))
        groups = min(size, max(10, groups))
        self.groups.assign(groups, vector[int]())
        cost.assign(groups, unit)
        low.assign(groups, 0)
        high.assign(groups, 0)
        self.numerator.resize(size)
        self.least_denominator.resize(size)
        for k in range(size):
            i = self.terms[k]
            top = self.model.weight[i] * self.model.offset[numerator_row(self.model, i)]
            self.numerator[k] = top
            self.least_denominator[k] = self.model.interval(denominator_row(self.model, i))[0]
            self.groups[k % groups].push_back(k)
            low[k % groups] += top / self.model.ranges[i].d_high / unit * (1 - 1e-12)
            high[k % groups] += top / self.model.ranges[i].d_low / unit * (1 + 1e-12)
        self.region.add_extras(cost, low, high)
        self.tangent_at.resize(size)
        self.shortfall.resize(groups)
        self.dense.assign(self.model.n, 0)

    cdef bint _is_binary(self, int j) noexcept nogil:
        return self.model.is_integer[j] and self.model.upper[j] - self.model.lower[j] == 1

    cdef double measure(self, vector[double]& best_rows) noexcept nogil:
        """How far the extras fall short of the best cuts at the LP point, in all."""
        cdef double total = 0, held, usual = 16 * self.unit
        self.has_run_off = False
        for group in range(<int>self.groups.size()):
            held = self.unit * self.region.x[self.model.n + group]
            self.shortfall[group] = -held
            for k in self.groups[group]:
                # Near a pole the tangent is steep and holds only there. One at a few times the
                # term's value at the incumbent cuts the point off as well, and reaches further.
                if self.model.integers.empty() and not best_rows.empty():
                    row = denominator_row(self.model, self.terms[k])
                    usual = self.numerator[k] / best_rows[row]
                self.shortfall[group] += self._choose_tangent(k, 2 * max(held, usual))
            total += max(self.shortfall[group], 0.0)
        return total

    cdef int separate(self, double threshold) except -1 nogil:
        """Add a cut for each group whose measured shortfall is above its share of `threshold`."""
        cdef vector[int] rows
        for group in range(<int>self.groups.size()):
            if self.shortfall[group] > max(threshold / self.groups.size(), 2e-9 * self.unit):
                if rows.empty():
                    self.region.tidy()
                rows.push_back(self._store_cut(group))
            self.shortfall[group] = 0
        self.region.include_rows(rows, False)
        return rows.size()

    cdef double _choose_tangent(self, int k, double ceiling) noexcept nogil:
        """Pick the point of contact whose cut is highest at the LP point; return that height."""
        cdef int r = denominator_row(self.model, self.terms[k]), e, j
        cdef Span row = self.model.matrix.row(r)
        cdef double top = self.numerator[k], base = self.least_denominator[k]
        cdef double d = self.region.rows[r], contact = max(d, top / ceiling)
        if self.model.integers.empty():
            contact = max(contact, LEAST_CONTACT)
            if self.model.ranges[self.terms[k]].d_high == INFINITY and contact > FAR and (
                top < LEAST_SLOPE * self.unit * contact * contact
            ):
                self.tangent_at[k], self.has_run_off = INFINITY, True  # its tangent there is 0
                return 0
        cdef double reach = contact - base, step, share, small, large_share, large_height
        if base <= 0 or self.model.integers.empty() or contact > d:
            self.tangent_at[k] = contact
            return top / contact * (2 - d / contact)
        while True:  # the reach only shrinks, and settles when no step changes sides
            small = large_share = large_height = 0
            for e in range(row.size):
                j = row.index[e]
                if row.value[e] == 0:
                    continue
                step = fabs(row.value[e])
                share = fabs(self.region.x[j] - _lowest_end(self.model, j, row.value[e]))
                if share > 0 and step > reach and self._is_binary(j):
                    large_share += share
                    large_height += share * top / (base + step)
                else:
                    small += share * step
            if large_share >= 1 or small / (1 - large_share) >= reach * (1 - 1e-9):
                break
            reach = small / (1 - large_share)
        contact = self.tangent_at[k] = base + reach
        return large_height + top / contact * (
            (1 - large_share) * (2 - base / contact) - small / contact
        )

    cdef double _add_tangent(self, int k) noexcept nogil:
        """Add term k's cut, G / D >= constant - dense @ x, and return the constant."""
        cdef int r = denominator_row(self.model, self.terms[k]), e, j
        cdef Span row = self.model.matrix.row(r)
        cdef double top = self.numerator[k], base = self.least_denominator[k]
        cdef double contact = self.tangent_at[k], slope = top / contact / contact, drop
        if contact == INFINITY:
            return 0
        cdef double at_base = 2 * top / contact - slope * base
        cdef bint lifts = base > 0 and not self.model.integers.empty()
        cdef double constant = (
            at_base if lifts else 2 * top / contact - slope * self.model.offset[r]
        )
        for e in range(row.size):
            j = row.index[e]
            if row.value[e] == 0:
                continue
            drop = slope * row.value[e]
            if lifts:
                if self._is_binary(j) and base + fabs(row.value[e]) > contact:
                    drop = at_base - top / (base + fabs(row.value[e]))
                    drop = drop if row.value[e] > 0 else -drop
                constant += drop * _lowest_end(self.model, j, row.value[e])
            if self.dense[j] == 0:
                self.touched.push_back(j)
            self.dense[j] += drop
        return constant - SUM_ROUNDING * (fabs(constant) + top / contact)

    cdef int _store_cut(self, int group) except -1 nogil:
        """Give the region the sum of a group's tangents, and return its row."""
        cdef Cut cut
        cdef double constant = 0, largest = 0
        for k in self.groups[group]:
            constant += self._add_tangent(k)
        sort(self.touched.begin(), self.touched.end())
        for j in self.touched:
            largest = max(largest, fabs(self.dense[j]))
        # Between the cut's own scale and the extra's, so that neither meets the LP's tolerances.
        cdef double scale = sqrt(self.unit * max(self.unit, largest))
        for j in self.touched:
            if self.dense[j] != 0:
                add_entry(cut.entries, j, self.dense[j] / scale)
                self.dense[j] = 0
        self.touched.clear()
        add_entry(cut.entries, self.model.n + group, self.unit / scale)
        cut.lower, cut.lasting = constant / scale, False
        if self.model.witness is not None:
            self._check_cut(group, cut)
        return self.region.store_cut(cut)

    cdef int _check_cut(self, int group, Cut& cut) except -1 nogil:
        cdef double total = 0, size = fabs(cut.lower), term
        for k in self.groups[group]:
            row = denominator_row(self.model, self.terms[k])
            term = self.numerator[k] / self.model.witness.rows[row]
            total += cut.entries.value.back() * term / self.unit
        for k in range(<int>cut.entries.index.size() - 1):
            term = cut.entries.value[k] * self.model.witness.x[cut.entries.index[k]]
            total, size = total + term, size + fabs(term)
        return self.model.witness.check_level(total, cut.lower, size, "a convex term's tangent")


cdef inline double _lowest_end(Model model, int j, double coefficient) noexcept nogil:
    return model.lower[j] if coefficient > 0 else model.upper[j]


cdef int _count_entries(Model model, int term) noexcept nogil:
    cdef Span row = model.matrix.row(denominator_row(model, term))
    return row.size - count(row.value, row.value + row.size, 0.0)
