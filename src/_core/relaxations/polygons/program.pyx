"""The relaxation's LP. It bounds the objective or a side of a polygon, each with a proof."""

from libc.math cimport INFINITY, fabs, floor

from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport bounding_box, clip, extent
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED, UNBOUNDED
from sumratios._core.relaxations.polygons.certificates cimport Certificate
from sumratios._core.relaxations.polygons.columns cimport Ratio
from sumratios._core.tolerances cimport SUM_ROUNDING

cdef double BOUND_ACCURACY = 0.1  # of the node's gap
cdef double INTEGER_ACCURACY = 0.5  # the same, where branching beats more rounds of cuts
cdef double SAMPLE_ACCURACY = 0.02  # of the node's gap
cdef double SUPPORT_ACCURACY = 0.5  # of what the clip takes off
cdef int MOST_ROUNDS = 2000
cdef size_t REMEMBERED = 64  # LP points
# Rounds of boundary points for an infeasible LP whose ray proves nothing. A clip may be skipped.
cdef int MOST_UNPROVEN = 4


cdef class PolygonLP:
    def __init__(self, WorkingSet region, Incumbent incumbent):
        self.model, self.region, self.incumbent = region.model, region, incumbent
        self.descent, self.convex = Descent(region, incumbent), ConvexTerms(region)
        self.columns = PolygonColumns(region)
        self.certificates = Certificates(self.columns)

    cdef int reset(self) except -1 nogil:
        """Divide the model's terms between polygons and tangents. The region must be as new."""
        self.is_linked, self.magnitude = False, 0
        self.convex.choose_terms()
        if self.log is not None:
            self.convex.terms.clear()
        self.columns.reset(not self.convex.terms.empty())
        self.least_linear = self.model.interval(self.model.linear_row)[0]
        return self.certificates.reset()

    cdef int link(self, double unit) except -1 nogil:
        """Turn the LP over the region into the relaxation."""
        self.unit = unit
        self.region.linear_factor = 1 / unit
        self.convex.link(unit)
        self.is_linked = True
        return self.columns.link()

    cdef Outcome bound_objective(self, double* node_bound) except RAISED nogil:
        """Raise a node's bound to the relaxation's. After OPTIMAL the LP holds its solution."""
        cdef double accuracy, loss, shortfall, bound = -INFINITY
        cdef bint cold = False
        cdef bint branches_soon = not (self.convex.terms.empty() or self.model.integers.empty())
        self.columns.write_changes(SAMPLE_ACCURACY * self.gap)
        self.lift_cutoff()
        self.region.clear_objective()
        self.region.lifted = 1 / self.unit
        self.region.add_objective(self.model.linear_row, 1 / self.unit)
        for _ in range(MOST_ROUNDS):
            outcome = self._step(cold)
            accuracy = 0
            if outcome == INFEASIBLE and self.proven > 0:
                self.certificates.record(-self.proven)
                return INFEASIBLE
            if outcome == OPTIMAL:
                bound = max(bound, self.unit * self.proven + self.columns.centre_value())
                if self.log is not None and bound > node_bound[0]:
                    self.log.close(self.log.last_sum())
                node_bound[0] = max(node_bound[0], bound)
                if bound >= self.incumbent.cutoff():
                    self.certificates.record(self.room())
                    return OPTIMAL
                self.gap = self.incumbent.cutoff() - bound
                if self.gap == INFINITY:
                    self.gap = self.unit
                accuracy = self.gap * (INTEGER_ACCURACY if branches_soon else BOUND_ACCURACY)
                loss = self.unit * (self.region.outside_loss + self.columns.loss)
                shortfall = self.convex.measure(self.incumbent.rows)
                if self.convex.has_run_off:  # the gap is the point's, and closes further out
                    accuracy = min(accuracy, BOUND_ACCURACY * self.incumbent.tolerance())
                if loss + shortfall <= accuracy and self.region.violated.empty():
                    if self.proven > -INFINITY:
                        return OPTIMAL
            elif outcome == UNBOUNDED and not cold:  # no ray is checked, so HiGHS may be wrong
                cold = True
                continue
            elif outcome != INFEASIBLE:
                return FAILED
            added = self.columns.price(accuracy / self.unit / 4) + self.region.grow()
            if outcome == OPTIMAL:
                added += self.convex.separate(accuracy / 4)
            if added == 0 and outcome == OPTIMAL and self.proven > -INFINITY:
                return OPTIMAL
            if added == 0 and cold:
                break
            cold = added == 0
        return FAILED

    cdef Outcome support(self, int k, double a, double b) except RAISED nogil:
        """Clip ratio k's polygon by the least a N + b D among relaxed points below the cutoff."""
        cdef Ratio* ratio = &self.columns.ratios[k]
        cdef double size = max(fabs(a), fabs(b)), low, high
        a, b = a / size, b / size
        if not self._begin_support():
            return INFEASIBLE
        self.region.add_objective(ratio.row, a)
        self.region.add_objective(ratio.row + 1, b)
        low, high = extent(&ratio.polygon, a, b)
        cdef Outcome outcome = self._minimise_below_cutoff(low, high)
        if outcome != OPTIMAL:
            return outcome
        if self.proven > low:
            clip(&ratio.polygon, a, b, self.proven)
            if self.log is not None:
                self.log.cut_polygon(k, a, b, self.proven, self.log.last_sum())
            ratio.changed = True
        if ratio.polygon.size == 0:
            return INFEASIBLE
        if not self.proven > -INFINITY:
            return OPTIMAL
        self._fix_integers(high - self.proven)
        cdef Certificate* certificate = self.certificates.record(-self.proven)
        cdef Tilt* tilt = &certificate.parts[k].tilt
        tilt.n, tilt.d = tilt.n - a, tilt.d - b
        certificate.level += a * tilt.at.n + b * tilt.at.d
        certificate.level += 4e-15 * (fabs(a * tilt.at.n) + fabs(b * tilt.at.d))
        return OPTIMAL if self.certificates.apply(certificate) else INFEASIBLE

    cdef double least_of_variable(self, int variable, double sign) except? -1 nogil:
        """A lower bound on sign * x[variable] below the cutoff; inf if no point is left there."""
        cdef double lower = self.region.lower[variable], upper = self.region.upper[variable]
        cdef double low = min(sign * lower, sign * upper)
        if not self._begin_support():
            return INFINITY
        self.region.add_cost(variable, sign)
        cdef Outcome outcome = self._minimise_below_cutoff(low, max(sign * lower, sign * upper))
        if outcome == INFEASIBLE:
            return INFINITY
        if self.log is not None and outcome == OPTIMAL and self.proven > low:
            self.log.cut_variable(variable, sign, self.proven)
        return max(low, self.proven) if outcome == OPTIMAL else low

    cdef double room(self) noexcept nogil:
        """How far the cutoff is above the last bound on the objective, in the LP's units."""
        cdef double target = self.incumbent.claim_cutoff() - self.columns.centre_value()
        return target / self.unit - self.proven + SUM_ROUNDING * fabs(self.proven)

    cdef bint reduce(self, double room) except -1 nogil:
        """Discard what would raise the last proof by more than `room`. False if nothing is left."""
        if not 0 <= room < INFINITY:
            return True
        self._fix_integers(room)
        return self.certificates.apply(self.certificates.record(room))

    cdef double sum_of_least(self) noexcept nogil:
        """A bound on the objective that takes each term by itself."""
        cdef double total = self.least_linear, size = fabs(total), least
        for k in range(self.columns.ratios.size()):  # convex terms are positive
            ratio = &self.columns.ratios[k]
            least = ratio.weight * bounding_box(&ratio.polygon).t_low
            total, size = total + least, size + fabs(least)
        return total - SUM_ROUNDING * size

    cdef int remember_point(self) except -1 nogil:
        """Add the LP's point to `seen`."""
        cdef vector[double].iterator rows = self.region.rows.begin()
        if self.seen.size() == REMEMBERED * 2 * self.model.p:
            self.seen.erase(self.seen.begin(), self.seen.begin() + 2 * self.model.p)
        self.seen.insert(self.seen.end(), rows + self.model.m, rows + self.model.linear_row)

    cdef double least_seen(self, int k, double a, double b) noexcept nogil:
        """The least a N + b D of ratio k among the points seen. No clip can go deeper."""
        cdef size_t at = 2 * self.columns.ratios[k].term
        cdef double least = INFINITY
        while at < self.seen.size():
            least = min(least, a * self.seen[at] + b * self.seen[at + 1])
            at += 2 * self.model.p
        return least

    cdef int lift_cutoff(self) except -1 nogil:
        return self.region.set_row_bounds(self.model.linear_row, -INFINITY, INFINITY)

    cdef bint _begin_support(self) except -1 nogil:
        """Impose the cutoff and clear the objective. False if no point below it is left."""
        if not self.certificates.replay(False):
            return False
        self.columns.write_changes(SAMPLE_ACCURACY * self.gap)
        self.region.primal_feasible = True  # nearly so, and the objective changes altogether
        self.region.set_row_bounds(
            self.model.linear_row,
            -INFINITY,
            self.incumbent.claim_cutoff() - self.columns.centre_value(),
        )
        self.region.clear_objective()
        return True

    cdef Outcome _minimise_below_cutoff(self, double low, double high) except RAISED nogil:
        """Minimise as finely as suits an objective that is known to lie in [low, high]."""
        cdef Outcome outcome = FAILED
        cdef int _, grown, added, unproven = 0
        for _ in range(MOST_ROUNDS):
            outcome = self._step(False)
            if outcome == INFEASIBLE:
                if self.proven > 0:
                    self.certificates.record(-self.proven)
                    return INFEASIBLE
                added, grown = self.columns.price(0), self.region.grow()
                unproven += grown == 0
                if added + grown == 0 or unproven > MOST_UNPROVEN:
                    return FAILED
                continue
            if outcome != OPTIMAL:
                return FAILED
            reached = self.region.objective()
            loss = reached - self.proven
            if not loss > max(SUPPORT_ACCURACY * (reached - low), 0.02 * (high - low)):
                break
            if self.columns.price(loss / 4) + self.region.grow() == 0:
                break
        return OPTIMAL if outcome == OPTIMAL else FAILED

    cdef Outcome _step(self, bint cold) except RAISED nogil:
        cdef Outcome outcome = self.region.solve(cold)
        if outcome == OPTIMAL or outcome == INFEASIBLE:
            self.proven = self.region.proof + self.columns.evaluate()
            if not self.proven < INFINITY:
                self.proven = -INFINITY
            if self.log is not None:
                self.proven -= self.log.margin()
                if outcome == INFEASIBLE and self.proven > 0:
                    self.log.close(self.log.last_sum())
        if outcome == OPTIMAL:
            self.descent.observe()
        return outcome

    cdef int _fix_integers(self, double room) except -1 nogil:
        # A reduced cost that is only rounding error must fix nothing.
        room += 1e4 * self.region.blur
        for j in self.model.integers:
            cost, lower, upper = self.region.reduced[j], self.region.lower[j], self.region.upper[j]
            if fabs(cost) * (upper - lower) > room > 0:
                steps = floor(room / fabs(cost) + 1e-6)
                if self.log is not None and steps < upper - lower:
                    level = -lower if cost > 0 else upper
                    self.log.cut_variable(j, -1 if cost > 0 else 1, level - steps - 0.5)
                if cost > 0:
                    self.region.set_bounds(j, lower, min(upper, lower + steps))
                else:
                    self.region.set_bounds(j, max(lower, upper - steps), upper)
