"""Cuts for T >= N / D.

Over a box on (D, T), McCormick's two planes are the envelope. Where N is within [a, b] and a >= 0,
T >= (N + sqrt(a b))^2 / ((sqrt(a) + sqrt(b))^2 D) is convex (Zamora and Grossmann). With a constant
N that is the ratio itself, so its tangents hold at every node, whatever the range of D.

A square, T >= N^2 / D^2, is convex once the secant of D^2 stands below the line.
"""

from libc.math cimport INFINITY, fabs, sqrt

from sumratios._core.domain.lifted cimport Part
from sumratios._core.domain.program cimport Entry, normalise
from sumratios._core.domain.quotients cimport Interval, divide, value_of
from sumratios._core.methods.tree.envelopes cimport Envelope, envelope_of

cdef long long LASTING_AGE = 60, LOCAL_AGE = 3  # nodes for which a slack cut stays
cdef int PATIENCE = 20  # idle rounds in a row, after which the costly envelopes are given up
cdef double ROUNDING = 4e-15

cdef enum:  # whose bounds a plane rests on
    OF_N = 1
    OF_D = 2
    ALL = 7


cdef class Cuts:
    def __init__(self, RatioDomain domain, CompactLP lp):
        self.domain, self.lp, self.first = domain, lp, lp.rows.size()
        cdef int term
        self.owned = []
        self.envelopes.resize(domain.lifted.model.p)
        for term in range(domain.lifted.model.p):
            envelope = envelope_of(domain.lifted, term, lp.clock)
            if envelope is not None:
                self.owned.append(envelope)
                self.envelopes[term] = <void*>envelope

    cdef int enter_node(self) except -1 nogil:
        """Drop the stale cuts, once they are enough to be worth a pass."""
        cdef vector[int] stale
        cdef size_t k, kept = 0
        cdef Cut* cut
        self.visits += 1
        for k in range(self.cuts.size()):
            cut = &self.cuts[k]
            if self.lp.now.side[self.lp.n + self.first + k]:
                cut.used = self.visits
            elif self.visits - cut.used > (LASTING_AGE if _is_lasting(cut) else LOCAL_AGE):
                stale.push_back(self.first + k)
        if 8 * stale.size() > self.cuts.size():
            self.lp.delete_rows(stale)
            for k in range(self.cuts.size()):
                if k - kept < stale.size() and stale[k - kept] == self.first + <int>k:
                    continue
                self.cuts[kept], kept = self.cuts[k], kept + 1
            self.cuts.resize(kept)
        return 0

    cdef void switch(self) noexcept nogil:
        """Let just those cuts bind that hold within the domain."""
        cdef double level
        cdef Cut* cut
        cdef size_t k
        cdef int e, j
        for k in range(self.cuts.size()):
            cut, level = &self.cuts[k], self.cuts[k].level
            for e in range(3):
                j = cut.variable[e]
                if j >= 0 and (
                    self.domain.lower[j] < cut.lower[e] or self.domain.upper[j] > cut.upper[e]
                ):
                    level = -INFINITY
            self.lp.now.lower[self.lp.n + self.first + k] = level

    cdef void forget_deleted(self) noexcept nogil:
        """After the LP has gone back to an earlier state."""
        self.cuts.resize(self.lp.rows.size() - self.first)

    cdef void judge_round(self, bint has_raised_bound) noexcept nogil:
        if self.idle_rounds < PATIENCE:
            self.idle_rounds = 0 if has_raised_bound else self.idle_rounds + 1

    cdef double shortfall(self, int term) noexcept nogil:
        """How far the LP's point has T below N / D, in the unit of T's variable."""
        cdef Quotient* quotient = &self.domain.lifted.quotients[term]
        cdef double d = value_of(quotient.d, self.lp.now.value)
        if d <= 1e-11:
            return 1
        cdef double t = value_of(quotient.t, self.lp.now.value)
        cdef double ratio = value_of(quotient.n, self.lp.now.value) / d
        return ((ratio * ratio if quotient.is_square else ratio) - t) / fabs(quotient.t.factor)

    cdef int separate(self, double least) except -1 nogil:
        """Add each ratio's deepest cut, if that is deeper than `least`. Return how many."""
        cdef Plane planes[5]
        cdef Quotient* quotient
        cdef Interval n, d, t, implied
        cdef double at_n, at_d, at_t, depth, deepest
        cdef int term, k, best, needs, added = 0
        for term in range(<int>self.domain.lifted.quotients.size()):
            if self.idle_rounds < PATIENCE and self.envelopes[term] != NULL:
                if self._add_envelope(<Envelope>self.envelopes[term], least):
                    added += 1
                    continue
            if self.shortfall(term) <= least:
                continue
            quotient = &self.domain.lifted.quotients[term]
            n, d = self.domain.interval(quotient.n), self.domain.interval(quotient.d)
            d.low = max(d.low, 0.0)
            t, implied = self.domain.ratio_interval(quotient), divide(n, d)
            t = Interval(max(t.low, implied.low), min(t.high, implied.high))
            at_n = value_of(quotient.n, self.lp.now.value)
            at_d = value_of(quotient.d, self.lp.now.value)
            at_t = value_of(quotient.t, self.lp.now.value)
            if quotient.is_square:
                planes[0] = planes[1] = planes[2] = _tangent_of_square(d, at_n, at_d)
            else:
                planes[0] = _tangent(n, at_n, at_d, at_t)
                planes[1] = Plane(-1, t.high, d.low, t.high * d.low)
                planes[2] = Plane(-1, t.low, d.high, t.low * d.high)
            planes[3] = Plane(-1, t.high, 0, 0)
            planes[4] = Plane(1, -t.low, 0, 0)
            best, deepest = -1, max(1e-9, 0.1 * least)
            for k in range(1 if n.low == n.high > 0 and not quotient.is_square else 5):
                depth = planes[k].level - planes[k].n * at_n - planes[k].d * at_d
                depth = (depth - planes[k].t * at_t) / max(
                    fabs(planes[k].n * quotient.n.factor), fabs(planes[k].d * quotient.d.factor),
                    fabs(planes[k].t * quotient.t.factor),
                )
                if deepest < depth < INFINITY:
                    best, deepest = k, depth
            if best >= 0:
                needs = ALL if best else OF_D if quotient.is_square else OF_N
                added += self._add(quotient, planes[best], needs)
        return added

    cdef bint _add_envelope(self, Envelope envelope, double least) except -1 nogil:
        cdef Cut cut
        cut.level = envelope.separate(self.lp.now.value, max(least / 10, 1e-8), self.line)
        if cut.level == -INFINITY:
            return False
        cut.variable[:] = [-1, -1, -1]
        cut.level, cut.used = normalise(self.line) * cut.level, self.visits
        return self._keep(cut)

    cdef int _keep(self, Cut& cut) except -1 nogil:
        """Add the cut whose entries are in `line`. Return 1."""
        cdef int e, j
        self.cuts.push_back(cut)
        self.lp.add_row(self.line, cut.level, INFINITY)
        if self.domain.lifted.known.empty():
            return 1
        for e in range(3):
            j = cut.variable[e]
            if j >= 0 and not cut.lower[e] <= self.domain.lifted.known[j] <= cut.upper[e]:
                return 1
        self.domain.lifted.check_row(self.line, cut.level, INFINITY, "a cut of the tree")
        return 1

    cdef int _add(self, Quotient* quotient, Plane plane, int needs) except -1 nogil:
        """Return 1."""
        cdef Part[3] parts = [quotient.n, quotient.d, quotient.t]
        cdef double[3] slopes = [plane.n, plane.d, plane.t]
        cdef double size = fabs(plane.level), slope
        cdef Cut cut
        cdef int e, j
        self.line.clear()
        for e in range(3):
            j, slope = parts[e].variable, slopes[e] * parts[e].factor
            plane.level -= slopes[e] * parts[e].constant
            size += fabs(slopes[e] * parts[e].constant)
            cut.variable[e] = j if needs >> e & 1 else -1
            if j >= 0:
                cut.lower[e], cut.upper[e] = self.domain.lower[j], self.domain.upper[j]
            if slope != 0:
                size += fabs(slope) * min(1e3, max(-cut.lower[e], cut.upper[e]))
                if e == 1 and not self.line.empty() and self.line[0].index == j:
                    self.line[0].value += slope
                else:
                    self.line.push_back(Entry(j, slope))
        cut.level, cut.used = normalise(self.line) * (plane.level - ROUNDING * size), self.visits
        return self._keep(cut)


cdef Plane _tangent(Interval n, double at_n, double at_d, double at_t) noexcept nogil:
    """It touches halfway between the curve's points with this D and with this T."""
    if not (0 <= n.low and 0 < n.high < INFINITY):
        return Plane(0, 0, 1, -INFINITY)
    cdef double shift = sqrt(n.low * n.high), divisor = n.low + n.high + 2 * shift
    cdef double by_d = (at_n + shift) / at_d, by_t = divisor * at_t / (at_n + shift), slope
    if at_d > 0 and by_t > 0:
        slope = min(sqrt(by_d * by_t), 8 * by_t)
    else:
        slope = by_d if at_d > 0 else 8 * by_t if by_t > 0 else at_n + shift
    return Plane(-2 * slope, slope * slope, divisor, 2 * slope * shift)


cdef Plane _tangent_of_square(Interval d, double at_n, double at_d) noexcept nogil:
    """Of N^2 / S, where S is the secant of D^2."""
    cdef double secant = (d.low + d.high) * at_d - d.low * d.high
    if not 0 < secant < INFINITY:
        return Plane(0, 0, 1, -INFINITY)
    cdef double slope = at_n / secant
    return Plane(-2 * slope, slope * slope * (d.low + d.high), 1, slope * slope * d.low * d.high)


cdef inline bint _is_lasting(Cut* cut) noexcept nogil:
    return cut.variable[0] == cut.variable[1] == cut.variable[2] == -1
