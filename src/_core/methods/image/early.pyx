"""Bounds for the time before a hard MIP ends. Each comes from a small search of its own."""

from contextlib import suppress

from sumratios._core.clock import Pause
from sumratios._core.search.search import Search, Tally

from libc.math cimport INFINITY

from sumratios._core.clock cimport Clock, limit_work, spent
from sumratios._core.domain.intervals cimport is_closed
from sumratios._core.methods.image.oracle cimport Oracle
from sumratios._core.methods.image.outer_search cimport OuterSearch
from sumratios._core.points.mixture cimport Landscape
from sumratios._core.relaxations.polygons.relaxation cimport PolygonRelaxation
from sumratios._core.search.incumbent cimport Incumbent

cdef double ROUGH = 5e-3  # of the objective
cdef int MOST_NODES = 200
cdef double GRACE = 0.02  # seconds of work, which may be beyond a limit


cdef double bound_relaxation(Image image, Region region) except? -1:
    """About the optimum without integrality. The image keeps the cuts, which spare MIPs later."""
    cdef Incumbent relaxed = Incumbent(image.model, ROUGH, ROUGH, True)
    relaxed.is_relaxed = True
    cdef Oracle oracle = Oracle(image, region, relaxed)
    if image.knows_relaxation or image.outer is not None or not _can_frame(image):
        return -INFINITY
    image.relaxed.write_combination(oracle.x)
    relaxed.offer(oracle.x.data())
    oracle.is_fenced = True  # the region is only borrowed
    image.frame_at(image.relaxed.rows)
    try:
        search = _search(relaxed, region.clock)
        search.work(OuterSearch(oracle, None))
    finally:
        image.outer = None
    image.knows_relaxation = True
    return search.bound


cdef double bound_by_cuts(Image image) except? -1:
    """What the cuts show as they stand, the last one of an unfinished MIP included."""
    cdef Clock clock = Clock()
    cdef Image copy = Image(image.model)
    if not _can_frame(image):
        return -INFINITY
    copy.cuts, copy.linear_low = image.cuts, image.linear_low
    copy.frame_at(image.relaxed.rows)
    cdef Incumbent outer = Incumbent(copy.outer, 1e-4, 1e-4, True)
    search = _search(outer, clock)
    cdef double limit = limit_work(spent() + GRACE)
    try:
        with suppress(Pause):
            search.work(PolygonRelaxation(copy.outer, outer, clock))
    finally:
        limit_work(limit)
    return search.bound


cdef bint _can_frame(Image image) except -1:
    """If so, the image's mixture rests on its best point."""
    if not (is_closed(image.model) and image.linear_low > -INFINITY):
        return False
    return image.relaxed.rest_on_best(Landscape(image.model))


cdef object _search(Incumbent incumbent, Clock clock):
    search = Search(incumbent, clock, Tally(2 ** 30))
    search.plant()
    search.tally.node_limit = MOST_NODES
    return search
