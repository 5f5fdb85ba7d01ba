"""Learns the image from the LP, in as few directions as it can."""

from libc.math cimport INFINITY, fabs

from sumratios._core.model.matrix cimport SparseRow, add_entry
from sumratios._core.points.descent cimport aim
from sumratios._core.points.mixture cimport along
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED, UNBOUNDED
from sumratios._core.region.working_set cimport suits_lazy_columns
from sumratios._core.tolerances cimport LEAST_DEPTH, ROUNDING

cdef int MOST_STEPS = 30  # of one descent, or one separation
cdef int MOST_SHIFTS = 3000
cdef size_t LASTING = 40  # of the earliest cuts, which lie far out, and of the latest
cdef double FAR = 10
cdef double LOOSEST_CEILING = 100  # times the known denominators
cdef double ROUGH = 1e-4  # of the objective's magnitude: how well a relaxation's optimum is found
# Of what a cut could take off a point: the least that counts, and enough to end a long MIP.
cdef double DEPTH = 0.01, DEEP = 0.7


cdef class Oracle:
    def __init__(self, Image image, Region region, Incumbent incumbent):
        self.model, self.region, self.incumbent, self.image = image.model, region, incumbent, image
        self.known, self.sufficient = image.relaxed, INFINITY
        self.objective, self.majorant = Landscape(self.model), Majorant(self.model)
        self.sketcher = Sketcher(self.model)
        self.slope.resize(self.model.matrix.rows)

    cdef bint is_exact(self) noexcept nogil:
        """Whether its points, and their combinations, are feasible."""
        return self.model.integers.empty() or self.incumbent.is_relaxed

    cdef Outcome ask(self) except RAISED nogil:
        """Minimise `slope` over the region, for a cut and a point."""
        cdef double magnitude = self.incumbent.magnitude if self.slope[self.model.linear_row] else 0
        if not self.region.is_waiting:
            self.size = aim(self.region, self.slope.data(), magnitude)
            self.region.accuracy = max(self.incumbent.tolerance() / 4, 1e-12) / self.size
            self.region.sufficient, self.sufficient = self.sufficient / self.size, INFINITY
        cdef Outcome outcome = self.region.minimise_for(self)
        if outcome == UNBOUNDED and self._fence():
            outcome = self.region.minimise_for(self)
        self.least = self.size * self.region.proof if outcome == OPTIMAL else -INFINITY
        if self.least > -INFINITY:
            self.least -= ROUNDING * fabs(self.least)
            self.image.add_cut(&self.slope[self.model.m], self.least)
            if self.region.proof_weights() != NULL:
                self.model.memory.note(self.region.proof_weights()[0], 0)
        if outcome == OPTIMAL:
            self.use_answer()
        self.image.synchronise()
        if outcome == INFEASIBLE and not self.incumbent.x.empty():
            return FAILED
        return outcome

    cdef int use_answer(self) except -1 nogil:
        self.known.add(self.region.x.data(), self.region.rows.data())
        if self.model.objective(self.region.rows.data()) < self.incumbent.value:
            self.incumbent.offer(self.region.x.data())

    cdef int recall_cuts(self) except -1 nogil:
        """Derive a similar problem's cuts again, from their multipliers."""
        cdef vector[double] weights
        for k in range(self.model.memory.recalled.size()):
            self.region.clock.check()
            self.model.memory.read(k, weights)
            level = self.region.prove_again(weights)
            if level > -INFINITY:
                self.image.add_cut(&weights[self.model.m], level)
                if k < LASTING or k + LASTING >= self.model.memory.recalled.size():
                    self.model.memory.keep(k)

    cdef int learn_incumbent(self) except -1 nogil:
        if not self.incumbent.x.empty():
            self.known.add(self.incumbent.x.data(), self.incumbent.rows.data())

    cdef Outcome descend(self) except RAISED nogil:
        """Frank-Wolfe steps from the best known point."""
        cdef Outcome outcome = self._find_start()
        cdef double accuracy, promised = INFINITY
        if outcome != OPTIMAL:
            return outcome
        for _ in range(MOST_STEPS):
            accuracy = ROUGH * self.model.magnitude(self.known.rows.data())
            if self.is_exact():
                accuracy = min(accuracy, self.incumbent.tolerance() / 10)
            self.known.descend(self.objective, accuracy / 4, MOST_SHIFTS)
            self._offer_combination()
            self.region.clock.tick()
            if promised <= accuracy:
                break
            self.slope = self.known.slope
            promised = along(self.model, self.slope.data(), self.known.rows.data())
            if self.ask() != OPTIMAL:
                break
            promised -= along(self.model, self.slope.data(), self.region.rows.data())
        return outcome

    cdef Outcome _find_start(self) except RAISED nogil:
        """Rest on a point where the objective is defined: try low N, low D, then high D."""
        self.learn_incumbent()
        for attempt in range(3):
            if self.known.rest_on_best(self.objective):
                return OPTIMAL
            self.slope.assign(self.slope.size(), 0)
            sign = 1 if attempt == 1 else -1
            if attempt == 0:
                _guess_gradient(self.model, self.slope)
            else:
                for i in range(self.model.p):
                    self.slope[self.model.m + 2 * i + 1] = sign
            outcome = self.ask()
            if outcome == INFEASIBLE:
                return INFEASIBLE
            if outcome == OPTIMAL and attempt == 0 and self._reward_idle_denominators():
                self.ask()
        return OPTIMAL if self.known.rest_on_best(self.objective) else FAILED

    cdef bint _reward_idle_denominators(self) noexcept nogil:
        """Tilt the slope toward those that the last answer left at zero. False if it left none.

        That takes far fewer pivots than the way to the greatest denominators.
        """
        cdef const double* rows = self.region.rows.data()
        cdef double level = 0
        cdef bint is_tilted = False
        for i in range(self.model.p):
            r = self.model.m + 2 * i
            if rows[r + 1] > LEAST_DEPTH:
                level = max(level, 2 * fabs(self.model.weight[i] * rows[r] / rows[r + 1]))
        if level == 0:
            return False
        for i in range(self.model.p):
            r = self.model.m + 2 * i
            if rows[r + 1] <= LEAST_DEPTH and self.model.weight[i]:
                self.slope[r + 1], is_tilted = -level / self.model.weight[i] * self.slope[r], True
        return is_tilted

    cdef Separation separate(self, vector[double]& rows) except ABANDONED nogil:
        """Cut off a point of the outer polyhedron that is below the cutoff.

        A convex majorant that touches the objective there is higher on all known points. Its
        gradient where it is least among them separates them from the point.
        """
        cdef double value = self.model.objective(rows.data()), height, room, slack
        if self._bound_denominators(rows.data()):
            return SEPARATED
        for _ in range(MOST_STEPS):
            self.learn_incumbent()
            if not value < self.incumbent.cutoff():
                return SEPARATED
            if not self.known.rest_on_best(self.objective) and self._find_start() != OPTIMAL:
                return STALLED
            self.majorant.touch(rows, self.known)
            self.known.rest_on_best(self.majorant)
            slack = self.known.descend(
                self.majorant, (self.incumbent.value - value) / 20, MOST_SHIFTS
            )
            height = self.majorant.value(self.known.rows.data())
            if height < self.incumbent.value:
                if not self.is_exact():
                    if height < self.incumbent.cutoff() or height - slack <= value:
                        return SURROUNDED
                elif height < self.incumbent.value - self.incumbent.tolerance() / 2:
                    height = self.incumbent.value
                    self.known.descend(self.objective, self.incumbent.tolerance() / 40, MOST_SHIFTS)
                    self._offer_combination()
                    if not self.incumbent.value < height:
                        return STALLED
                    continue
            self.slope = self.known.slope
            height = along(self.model, self.slope.data(), rows.data())
            room = along(self.model, self.slope.data(), self.known.rows.data()) - slack - height
            if not room > 0:
                return STALLED if self.is_exact() else SURROUNDED
            self.sufficient = height + DEEP * room
            if self.ask() != OPTIMAL:
                return STALLED
            if self.least > height + DEPTH * room:
                return SEPARATED
            if along(self.model, self.slope.data(), self.region.rows.data()) > height + 0.9 * room:
                return STALLED  # the answer holds no new point, and its proof is too weak
        return SEPARATED if self.least > height else STALLED

    cdef bint _bound_denominators(self, const double* rows) except -1 nogil:
        """Cut off a point whose denominators are far beyond all known ones, by their sum.

        The majorant's cuts would tilt its ratios, again and again, and leave it as far out.
        """
        cdef double highest, height = 0
        cdef bint is_far = False
        self.slope.assign(self.slope.size(), 0)
        if self.known.size == 0 or self.image.has_ceiling:
            return False
        for i in range(self.model.p):
            r, highest = self.model.m + 2 * i + 1, 1e-300
            for k in range(self.known.size):
                highest = max(highest, self.known.image(k)[r])
            self.slope[r] = -1 / highest
            height -= rows[r] / highest
            is_far |= rows[r] > FAR * highest
        if not is_far:
            return False
        self.image.has_ceiling = True
        return (self._sketch_ceiling() or self.ask() == OPTIMAL) and self.least > 0.9 * height

    cdef bint _sketch_ceiling(self) except -1 nogil:
        """Without an LP, which would need many columns of a wide region that no other one will."""
        if not suits_lazy_columns(self.model):
            return False
        self.least = -INFINITY
        if self.sketcher.prepare():
            self.least = self.sketcher.least_along(self.slope.data())
        if not self.least > -LOOSEST_CEILING * self.model.p:
            return False
        self.image.add_cut(&self.slope[self.model.m], self.least)
        return True

    cdef int _offer_combination(self) except -1 nogil:
        if self.is_exact() and self.model.objective(self.known.rows.data()) < self.incumbent.value:
            self.known.write_combination(self.x)
            self.incumbent.offer(self.x.data())

    cdef bint _fence(self) except -1 nogil:
        """Keep the region within the outer model's box, where it would reach to infinity."""
        if self.is_fenced or self.image.outer is None:
            return False
        self.is_fenced = True
        for k in range(self.known.width):
            low, high = self.model.interval(self.model.m + k)
            centre, unit = self.image.outer.centre[k], self.image.outer.unit[k]
            if low == -INFINITY and self.image.outer.lower[k] > -INFINITY:
                low = centre + 1.01 * unit * self.image.outer.lower[k]
                _require(self.region, self.model.m + k, 1, low)
            if high == INFINITY and self.image.outer.upper[k] < INFINITY:
                high = centre + 1.01 * unit * self.image.outer.upper[k]
                _require(self.region, self.model.m + k, -1, -high)
        return True


cdef int _require(Region region, int row, double sign, double lower) except -1 nogil:
    cdef SparseRow weights
    add_entry(weights, row, sign)
    return region.require_sum(weights, lower)


cdef int _guess_gradient(Model model, vector[double]& slope) except -1 nogil:
    """The gradient at a similar problem's best point; or else with each denominator held fixed."""
    cdef vector[double] rows
    if not model.memory.guess.empty():
        model.evaluate(model.memory.guess.data(), rows)
        if model.objective(rows.data()) < INFINITY:
            model.gradient(rows.data(), slope.data())
            return 0
    for i in range(model.p):
        depth = model.depth(i)
        if model.ranges[i].d_low == 0 and model.ranges[i].d_high < INFINITY:
            depth = model.ranges[i].d_high / 2  # so that like ratios get like slopes
        slope[model.m + 2 * i] = model.weight[i] / depth
    slope[model.linear_row] = 1
