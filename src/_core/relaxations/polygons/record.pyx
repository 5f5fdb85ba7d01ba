"""A node as a compact run of numbers.

First the number of polygons. Then each polygon: its vertex count and (N, D) pairs, or -1 and its
box if it is open. Last the variable, lower bound and upper bound of each integer whose bounds are
not the model's.
"""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.geometry.polygon cimport (
    Box,
    Point,
    Polygon,
    bounding_box,
    clip,
    distance,
    from_box,
)
from sumratios._core.model.model cimport Ranges, numerator_row
from sumratios._core.model.witness cimport outside
from sumratios._core.relaxations.polygons.branch cimport ON_INTEGER, clip_to_side
from sumratios._core.relaxations.polygons.columns cimport Ratio


cdef int load_root(PolygonLP program) except -1 nogil:
    cdef Ratio* ratio
    cdef Ranges known
    cdef double low, high
    cdef size_t k
    for k in range(program.columns.ratios.size()):
        ratio = &program.columns.ratios[k]
        known = program.model.ranges[ratio.term]
        from_box(&ratio.polygon, Box(known.d_low, known.d_high, known.t_low, known.t_high))
        low, high = program.model.interval(numerator_row(program.model, ratio.term))
        clip(&ratio.polygon, 1, 0, low)
        clip(&ratio.polygon, -1, 0, -high)
        ratio.changed = True
    return 0


cdef int load(Node* node, PolygonLP program) except -1 nogil:
    cdef double* data = node.data.data() + 1
    cdef double* end = node.data.data() + node.data.size()
    cdef size_t k
    cdef int j
    for k in range(program.columns.ratios.size()):
        data = _read_polygon(data, &program.columns.ratios[k].polygon)
        program.columns.ratios[k].changed = True
    for j in program.model.integers:
        if data < end and data[0] == j:
            program.region.set_bounds(j, data[1], data[2])
            data += 3
        else:
            program.region.set_bounds(j, program.model.lower[j], program.model.upper[j])
    return 0


cdef int store(Node* node, PolygonLP program) except -1 nogil:
    cdef vector[double] data
    cdef Polygon* polygon
    cdef Box box
    cdef size_t k
    cdef int vertex, j
    data.push_back(program.columns.ratios.size())
    for k in range(program.columns.ratios.size()):
        polygon = &program.columns.ratios[k].polygon
        if polygon.is_open and polygon.size:
            box = bounding_box(polygon)
            data.push_back(-1)
            data.push_back(box.d_low)
            data.push_back(box.d_high)
            data.push_back(box.t_low)
            data.push_back(box.t_high)
            continue
        data.push_back(polygon.size)
        for vertex in range(polygon.size):
            data.push_back(polygon.vertex[vertex].n)
            data.push_back(polygon.vertex[vertex].d)
    for j in program.model.integers:
        if (
            program.region.lower[j] != program.model.lower[j]
            or program.region.upper[j] != program.model.upper[j]
        ):
            data.push_back(j)
            data.push_back(program.region.lower[j])
            data.push_back(program.region.upper[j])
    data.shrink_to_fit()
    node.data.swap(data)
    return 0


cdef double miss_of(Node* node, PolygonLP program) except? -1 nogil:
    """How far the model's witness is outside a node, with the branch that it has yet to apply."""
    cdef int kind = node.branch.kind * node.pending, index = node.branch.index, k, row
    cdef double most = 0, n, d
    cdef Polygon polygon
    if node.data.empty():
        return 0
    cdef double* data = node.data.data() + 1
    for k in range(<int>program.columns.ratios.size()):
        data = _read_polygon(data, &polygon)
        if k == index and abs(kind) not in (0, ON_INTEGER):
            clip_to_side(&polygon, node.branch)
        row = numerator_row(program.model, program.columns.ratios[k].term)
        n, d = program.model.witness.rows[row], program.model.witness.rows[row + 1]
        most = max(most, distance(&polygon, Point(n, d, n / d)))
    while data < node.data.data() + node.data.size():
        most = max(most, outside(program.model.witness.x[<int>data[0]], data[1], data[2]))
        data += 3
    if abs(kind) == ON_INTEGER and kind * (program.model.witness.x[index] - node.branch.value) > 0:
        return INFINITY
    return most


cdef double* _read_polygon(double* data, Polygon* polygon) noexcept nogil:
    """Return where its numbers end."""
    cdef int vertex
    if data[0] < 0:
        from_box(polygon, Box(data[1], data[2], data[3], data[4]))
        return data + 5
    polygon.size, polygon.is_open = <int>data[0], False
    data += 1
    for vertex in range(polygon.size):
        polygon.vertex[vertex] = Point(data[0], data[1], data[0] / data[1])
        data += 2
    return data
