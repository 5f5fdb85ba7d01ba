"""Cuts for T >= N / D.

Over a box on (D, T), McCormick's two planes are the envelope. Where N is within [a, b] and a >= 0,
T >= (N + sqrt(a b))^2 / ((sqrt(a) + sqrt(b))^2 D) is convex (Zamora and Grossmann). With a constant
N that is the ratio itself, so its tangents hold at every node, whatever the range of D.

A square, T >= N^2 / D^2, is convex once the secant of D^2 stands for D^2.
"""

from libc.math cimport INFINITY, fabs, sqrt

from sumratios._core.domain.lifted cimport Part
from sumratios._core.domain.program cimport Entry, normalise
from sumratios._core.domain.quotients cimport value_of
from sumratios._core.domain.ratio cimport Interval, ratio_range, rounding_error
from sumratios._core.methods.tree.envelopes cimport Envelope, envelope_of

# While integers are fractional, a ratio gets no cut if its shortfall is below COARSE and, at the
# LP's price for T, hides less than this share of the node's gap.
cdef double COARSE = 2e-3, GAP_SHARE = 0.03
cdef long long LASTING_AGE = 60, LOCAL_AGE = 3  # nodes for which a slack cut stays
cdef int PATIENCE = 20  # idle rounds in a row, after which the costly envelopes are given up

cdef enum:  # whose bounds a plane rests on
    OF_N = 1
    OF_D = 2
    OF_ALL = 7


cdef class Cuts:
    def __init__(self, RatioDomain domain, CompactLP lp):
        self.domain, self.lp, self.first = domain, lp, lp.rows.size()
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

    cdef void switch(self) noexcept nogil:
        """Let just those cuts bind that hold within the domain."""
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
        """Drop the cuts that the LP has lost by going back to an earlier state."""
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

    cdef double _price(self, int term) noexcept nogil:
        """What the LP would pay for a unit of T: half of all that pulls it up and down."""
        cdef int t = self.domain.lifted.quotients[term].t.variable
        cdef double pull = fabs(self.lp.cost[t]) + fabs(self.lp.now.reduced[t])
        for entry in self.lp.columns[t]:
            pull += fabs(entry.value * self.lp.now.reduced[entry.index])
        return pull / 2

    cdef int separate(self, double gap) except -1 nogil:
        """Add each ratio's deepest cut, unless that can wait. With a gap of 0, none can."""
        cdef int term, added = 0
        for term in range(<int>self.domain.lifted.quotients.size()):
            least = min(COARSE, GAP_SHARE * gap / self._price(term)) if gap > 0 else 0
            if self._add_envelope(term, least):
                added += 1
            elif self.shortfall(term) > least:
                added += self._add_deepest_plane(&self.domain.lifted.quotients[term], least)
        return added

    cdef bint _add_deepest_plane(self, Quotient* quotient, double least) except -1 nogil:
        cdef Interval n = self.domain.interval(quotient.n), d = self.domain.interval(quotient.d)
        d.low = max(d.low, 0.0)
        cdef Interval t = self.domain.ratio_interval(quotient), implied = ratio_range(n, d)
        t = Interval(max(t.low, implied.low), min(t.high, implied.high))
        cdef double at_n = value_of(quotient.n, self.lp.now.value)
        cdef double at_d = value_of(quotient.d, self.lp.now.value)
        cdef double at_t = value_of(quotient.t, self.lp.now.value)
        cdef double depth, deepest = max(1e-9, 0.1 * least)
        cdef Plane planes[5]
        cdef int k, best = -1, count = 5
        if quotient.is_square:
            planes[0] = planes[1] = planes[2] = _tangent_of_square(d, at_n, at_d)
        else:
            planes[0] = _tangent(n, at_n, at_d, at_t)
            # (t.high - T) (D - d.low) >= 0 and (T - t.low) (d.high - D) >= 0, with T D >= N.
            planes[1] = Plane(-1, t.high, d.low, t.high * d.low, OF_ALL)
            planes[2] = Plane(-1, t.low, d.high, t.low * d.high, OF_ALL)
            if n.low == n.high > 0:  # the tangent is exact
                count = 1
        # t.low D <= N <= t.high D. These four rest on all bounds, since t's come from N and D too.
        planes[3] = Plane(-1, t.high, 0, 0, OF_ALL)
        planes[4] = Plane(1, -t.low, 0, 0, OF_ALL)
        for k in range(count):
            depth = planes[k].level - planes[k].n * at_n - planes[k].d * at_d
            depth = (depth - planes[k].t * at_t) / max(
                fabs(planes[k].n * quotient.n.factor), fabs(planes[k].d * quotient.d.factor),
                fabs(planes[k].t * quotient.t.factor),
            )
            if deepest < depth < INFINITY:
                best, deepest = k, depth
        if best >= 0:
            self._add(quotient, planes[best])
        return best >= 0

    cdef bint _add_envelope(self, int term, double least) except -1 nogil:
        cdef Cut cut
        if self.envelopes[term] == NULL or self.idle_rounds >= PATIENCE:
            return False
        least = max(least / 10, 1e-8)
        cut.level = (<Envelope>self.envelopes[term]).separate(self.lp.now.value, least, self.line)
        if cut.level == -INFINITY:
            return False
        cut.variable[:] = [-1, -1, -1]
        self._keep(cut)
        return True

    cdef int _keep(self, Cut& cut) except -1 nogil:
        """Add the cut whose entries are in `line`."""
        cut.level, cut.used = normalise(self.line) * cut.level, self.visits
        self.cuts.push_back(cut)
        self.lp.add_row(self.line, cut.level, INFINITY)
        if self.domain.lifted.known.empty():
            return 0
        for e in range(3):
            j = cut.variable[e]
            if j >= 0 and not cut.lower[e] <= self.domain.lifted.known[j] <= cut.upper[e]:
                return 0
        return self.domain.lifted.check_row(self.line, cut.level, INFINITY, "a cut of the tree")

    cdef int _add(self, Quotient* quotient, Plane plane) except -1 nogil:
        """Add a plane as a cut on the variables of N, D and T."""
        cdef Part[3] parts = [quotient.n, quotient.d, quotient.t]
        cdef double[3] slopes = [plane.n, plane.d, plane.t]
        cdef double size = fabs(plane.level), slope
        cdef Cut cut
        self.line.clear()
        for e in range(3):
            j, slope = parts[e].variable, slopes[e] * parts[e].factor
            plane.level -= slopes[e] * parts[e].constant
            size += fabs(slopes[e] * parts[e].constant)
            cut.variable[e] = j if plane.needs >> e & 1 else -1
            if j >= 0:
                cut.lower[e], cut.upper[e] = self.domain.lower[j], self.domain.upper[j]
            if slope != 0:
                size += fabs(slope) * min(1e3, max(-cut.lower[e], cut.upper[e]))
                if e == 1 and not self.line.empty() and self.line[0].index == j:
                    self.line[0].value += slope
                else:
                    self.line.push_back(Entry(j, slope))
        cut.level = plane.level - 2 * rounding_error(size)
        return self._keep(cut)


cdef Plane _tangent(Interval n, double at_n, double at_d, double at_t) noexcept nogil:
    """A tangent of Zamora and Grossmann's bound, which takes only N's range and holds at any D > 0.

    It touches halfway between the curve's points with this D and with this T.
    """
    if not (0 <= n.low and 0 < n.high < INFINITY):
        return Plane(0, 0, 1, -INFINITY, 0)
    cdef double shift = sqrt(n.low * n.high), divisor = n.low + n.high + 2 * shift
    cdef double by_d = (at_n + shift) / at_d, by_t = divisor * at_t / (at_n + shift), slope
    if at_d > 0 and by_t > 0:
        slope = min(sqrt(by_d * by_t), 8 * by_t)
    else:
        slope = by_d if at_d > 0 else 8 * by_t if by_t > 0 else at_n + shift
    return Plane(-2 * slope, slope * slope, divisor, 2 * slope * shift, OF_N)


cdef Plane _tangent_of_square(Interval d, double at_n, double at_d) noexcept nogil:
    """A tangent of N^2 / S. The secant S is at least D^2 within D's range, whatever N is."""
    cdef double secant = (d.low + d.high) * at_d - d.low * d.high
    if not 0 < secant < INFINITY:
        return Plane(0, 0, 1, -INFINITY, 0)
    cdef double slope = at_n / secant
    cdef double square = slope * slope
    return Plane(-2 * slope, square * (d.low + d.high), 1, square * d.low * d.high, OF_D)


cdef inline bint _is_lasting(Cut* cut) noexcept nogil:
    return cut.variable[0] == cut.variable[1] == cut.variable[2] == -1
