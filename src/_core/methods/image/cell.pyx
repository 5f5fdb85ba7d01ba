"""One MIP for a whole node, where combinations of integer points are better than any of them.

No direction can cut such a combination off. So the MIP gets the node's polygons as rows, and each
ratio as a variable `rise` with u = rise * D. For any c, and rise within [low, high],

    u <= c * rise + low * (D - c) + (high - low) * max(D - c, 0),

with equality at D = c. A binary gives the maximum. Each point that the MIP finds adds its own c.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.geometry.envelope cimport Tilt, minimum
from sumratios._core.geometry.polygon cimport Box, Point, Polygon, bounding_box, extent
from sumratios._core.methods.image.image cimport OuterModel
from sumratios._core.methods.image.integer_oracle cimport IntegerOracle
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL
from sumratios._core.relaxations.polygons.branch cimport ON_RATIO
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns
from sumratios._core.search.pool cimport Branch, Node
from sumratios._core.search.relaxation cimport Relaxation

cdef int MOST_ROUNDS = 4  # before a branch narrows the ratios instead
cdef double ZOOM = 64  # of the MIP's variables, so that its tolerance is well below any gap


cdef struct Plane:
    # A ratio's variables in the MIP: u = N - t D and s = D - E, for the centre's t and E; and
    # `rise`, which is held above N / D - t.
    int u, s, rise
    double t, d
    double s_low, s_high, rise_low, rise_high


cdef class Cell(Relaxation):
    cdef IntegerOracle oracle
    cdef OuterModel outer
    cdef PolygonColumns columns
    cdef IntegerRegion mip
    cdef int rounds  # of MIPs that have ended
    cdef vector[Plane] planes
    cdef Node* node
    cdef double constant, unit  # the relaxed objective is constant + unit * the MIP's

    def __init__(self, IntegerOracle oracle, PolygonColumns columns):
        Relaxation.__init__(self, oracle.model, oracle.incumbent, oracle.region.clock)
        self.oracle, self.outer, self.columns = oracle, oracle.image.outer, columns
        self.mip = IntegerRegion(self.model, self.clock)
        self.unit = self.outer.unit.back() / ZOOM
        for i in range(self.outer.p):
            self._add_plane(i)
        if not self.incumbent.x.empty():
            self._refine(self.incumbent.rows.data())
        self.mip.add_objective(self.model.linear_row, 1 / self.unit)

    cdef int bound(self, Node* node) except -1 with gil:
        """Raise the node's bound; and if it stays below the cutoff, choose its branch."""
        cdef IntegerRegion mip = self.mip
        self.node = node
        while self.rounds < MOST_ROUNDS:
            if not mip.is_waiting:
                mip.accuracy = max(self.incumbent.tolerance() / 4, 1e-12) / self.unit
                mip.cutoff = (self.incumbent.value - self.constant) / self.unit
                mip.cutoff -= mip.accuracy
            outcome = mip.minimise_for(self)
            self.rounds += 1
            if outcome != OPTIMAL and outcome != INFEASIBLE:
                return 0
            self.on_bound()
            if outcome == OPTIMAL:
                self.on_point()
                self.oracle.improve(mip)
            if outcome == INFEASIBLE or node.bound >= self.incumbent.cutoff():
                return 0
            self._refine(mip.rows.data())
        return self._branch_at(mip.rows.data())

    cdef bint resumes(self) noexcept nogil:
        return self.mip.is_waiting

    cdef int on_point(self) except -1 nogil:
        self.oracle.known.add(self.mip.x.data(), self.mip.rows.data())
        return self.incumbent.offer(self.mip.x.data())

    cdef int on_bound(self) except -1 nogil:
        self.node.bound = max(self.node.bound, self.constant + self.unit * self.mip.proof)

    cdef int _add_plane(self, int i) except -1:
        cdef Polygon* polygon = &self.columns.ratios[i].polygon
        cdef Box box = bounding_box(polygon)
        cdef Plane plane
        cdef double n_unit = self.outer.unit[2 * i], d_unit = self.outer.unit[2 * i + 1]
        cdef int row = self.model.m + 2 * i, k
        plane.t, plane.d = (box.t_low + box.t_high) / 2, (box.d_low + box.d_high) / 2
        plane.s_low, plane.s_high = ZOOM * (box.d_low - plane.d), ZOOM * (box.d_high - plane.d)
        plane.rise_low = ZOOM * (box.t_low - plane.t)
        plane.rise_high = ZOOM * (box.t_high - plane.t)
        low, high = extent(polygon, ZOOM, -ZOOM * plane.t)
        plane.u = self.mip.add_variable(low, high, 0, False)
        plane.s = self.mip.add_variable(plane.s_low, plane.s_high, 0, False)
        plane.rise = self.mip.add_variable(
            plane.rise_low, plane.rise_high, self.outer.weight[i] / ZOOM / self.unit, False
        )
        self.constant += self.outer.weight[i] * plane.t
        self.mip.add_constraint(
            {row: ZOOM / n_unit, row + 1: -ZOOM * plane.t / d_unit}, {plane.u: -1}, 0, 0
        )
        self.mip.add_constraint(
            {row + 1: ZOOM / d_unit}, {plane.s: -1}, ZOOM * plane.d, ZOOM * plane.d
        )
        self.planes.push_back(plane)
        self._add_edges(i, polygon)
        self._add_breakpoint(i, box.d_low)
        self._add_breakpoint(i, box.d_high)
        for k in range(polygon.size):
            self._add_tangent(i, polygon.vertex[k])
        return self._add_tangent(i, Point(plane.t * plane.d, plane.d, plane.t))

    cdef int _add_edges(self, int i, const Polygon* polygon) except -1:
        cdef Plane plane = self.planes[i]
        for k in range(polygon.size):
            start, end = polygon.vertex[k], polygon.vertex[(k + 1) % polygon.size]
            a, b = end.d - start.d, start.n - end.n
            size = fabs(a) + fabs(b + a * plane.t)
            if size > 1e-9:
                a, b = a / size, b / size
                low, high = extent(polygon, a, b)
                b += a * plane.t
                low, high = ZOOM * (low - b * plane.d), ZOOM * (high - b * plane.d)
                self.mip.add_constraint({}, {plane.u: a, plane.s: b}, low, high)

    cdef int _add_tangent(self, int i, Point at) except -1:
        """The tangent plane at a point, lowered until it holds on the whole polygon."""
        cdef Plane plane = self.planes[i]
        cdef Point centre = Point(plane.t * plane.d, plane.d, plane.t), where
        cdef Tilt tilt = Tilt(1, -1 / at.d, at.t / at.d, centre, 0)
        cdef double least = minimum(&self.columns.ratios[i].polygon, &tilt, &where)
        extras = {plane.rise: 1, plane.u: tilt.n, plane.s: tilt.d + tilt.n * plane.t}
        return self.mip.add_constraint({}, extras, ZOOM * least, INFINITY)

    cdef int _add_breakpoint(self, int i, double d) except -1:
        cdef Plane plane = self.planes[i]
        cdef double at = min(max(ZOOM * (d - plane.d), plane.s_low), plane.s_high)
        cdef double above = plane.s_high - at, below = at - plane.s_low
        cdef double slope = (plane.rise_high if below == 0 else plane.rise_low) / ZOOM
        extras = {plane.rise: plane.d + at / ZOOM, plane.u: -1, plane.s: slope}
        if above > 0 and below > 0:
            excess = self.mip.add_variable(0, above, 0, False)
            side = self.mip.add_variable(0, 1, 0, True)
            self.mip.add_constraint({}, {excess: 1, side: -above}, -INFINITY, 0)
            self.mip.add_constraint(
                {}, {excess: 1, plane.s: -1, side: below}, -INFINITY, below - at
            )
            extras[excess] = (plane.rise_high - plane.rise_low) / ZOOM
        return self.mip.add_constraint({}, extras, slope * at, INFINITY)

    cdef int _refine(self, const double* rows) except -1:
        """Make the relaxation exact at a point."""
        for i in range(self.outer.p):
            point = self._point(i, rows)
            if self.planes[i].s_low < ZOOM * (point.d - self.planes[i].d) < self.planes[i].s_high:
                self._add_breakpoint(i, point.d)
                self._add_tangent(i, point)

    cdef Point _point(self, int i, const double* rows) noexcept:
        cdef int row = self.model.m + 2 * i
        cdef double n = rows[row] / self.outer.unit[2 * i]
        cdef double d = rows[row + 1] / self.outer.unit[2 * i + 1]
        return Point(n, d, n / d)

    cdef int _branch_at(self, const double* rows) except -1:
        """Split the ratio with the most room for error: breakpoints do not narrow its t."""
        cdef double error, most = 0, t, margin
        for i in range(self.outer.p):
            box = bounding_box(&self.columns.ratios[i].polygon)
            error = self.outer.weight[i] * (box.t_high - box.t_low) * (1 - box.d_low / box.d_high)
            if error > most:
                most, margin = error, (box.t_high - box.t_low) / 5
                t = min(max(self._point(i, rows).t, box.t_low + margin), box.t_high - margin)
                self.node.branch = Branch(ON_RATIO, i, t, 0)
