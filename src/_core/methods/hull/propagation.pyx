"""Between a node's integer bounds and its polygons."""

from sumratios._core.clock cimport Clock
from sumratios._core.domain.lifted cimport Lifted, Quotient
from sumratios._core.domain.quotients cimport Interval
from sumratios._core.geometry.polygon cimport (
    CAPACITY,
    Box,
    Polygon,
    bounding_box,
    clip,
    clip_to_box,
    simplify,
)
from sumratios._core.model.model cimport Model


cdef class Propagation:
    def __init__(self, Model model, Clock clock):
        self.domain = RatioDomain(Lifted(model, clock))
        self.root_is_empty = not self.domain.propagate()
        self.lower, self.upper = self.domain.lower, self.domain.upper

    cdef bint apply(self, HullProgram program) except -1 nogil:
        """False if no point is left, or only one, which the incumbent has then judged."""
        cdef Quotient* quotient
        cdef Polygon* polygon
        cdef Interval n, d
        cdef Box box
        cdef bint is_leaf = self.domain.lifted.is_discrete
        cdef double unit
        cdef size_t k
        cdef int j
        self.domain.restore(self.lower, self.upper)
        for j in program.model.integers:
            unit = self.domain.lifted.unit[j]
            self.domain.narrow(j, program.region.lower[j] / unit, program.region.upper[j] / unit)
        for k in range(program.columns.ratios.size()):
            quotient = &self.domain.lifted.quotients[program.columns.ratios[k].term]
            box = bounding_box(&program.columns.ratios[k].polygon)
            self.domain.restrict(quotient.d, box.d_low, box.d_high)
            self.domain.restrict(quotient.t, box.t_low, box.t_high)
        if self.root_is_empty or not self.domain.propagate():
            return False
        self.x.assign(program.model.n, 0)
        for j in program.model.integers:
            self.x[j] = self.domain.lifted.unit[j] * self.domain.lower[j]
            program.region.set_bounds(
                j, self.x[j], self.domain.lifted.unit[j] * self.domain.upper[j]
            )
            is_leaf &= self.domain.lower[j] == self.domain.upper[j]
        if is_leaf:
            program.incumbent.settle(self.x.data())
            return False
        for k in range(program.columns.ratios.size()):
            quotient = &self.domain.lifted.quotients[program.columns.ratios[k].term]
            polygon = &program.columns.ratios[k].polygon
            n, d = self.domain.interval(quotient.n), self.domain.interval(quotient.d)
            box = bounding_box(polygon)
            simplify(polygon, CAPACITY - 4)
            clip_to_box(polygon, Box(d.low, d.high, box.t_low, box.t_high))
            clip(polygon, 1, 0, n.low)
            clip(polygon, -1, 0, -n.high)
            if polygon.size == 0:
                return False
        return True
