"""A node as a compact run of numbers.

First the number of polygons. Then each polygon: its vertex count and (N, D) pairs; or, if it is
open, minus that count and (t, D) pairs. Last the variable, lower bound and upper bound of each
integer whose bounds are not the model's.
"""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.geometry.polygon cimport CAPACITY, Box, Point, Polygon, distance, from_box
from sumratios._core.model.witness cimport outside
from sumratios._core.relaxations.polygons.branch cimport ON_INTEGER, clip_to_side


cdef int load(Node* node, PolygonLP program) except -1 nogil:
    cdef double* data = node.data.data() + 1
    cdef double* end = node.data.data() + node.data.size()
    for k in range(program.columns.ratios.size()):
        data = _read_polygon(data, &program.columns.ratios[k].polygon)
        program.columns.ratios[k].changed = True
    for j in program.model.integers:
        if data < end and data[0] == j:
            program.region.set_bounds(j, data[1], data[2])
            data += 3
        else:
            program.region.set_bounds(j, program.model.lower[j], program.model.upper[j])


cdef int store(Node* node, PolygonLP program) except -1 nogil:
    cdef vector[double] data
    data.reserve(1 + (1 + 2 * CAPACITY) * program.columns.ratios.size())
    data.push_back(program.columns.ratios.size())
    for k in range(program.columns.ratios.size()):
        polygon = &program.columns.ratios[k].polygon
        data.push_back(-polygon.size if polygon.is_open else polygon.size)
        for vertex in range(polygon.size):
            point = polygon.vertex[vertex]
            data.push_back(point.t if polygon.is_open else point.n)
            data.push_back(point.d)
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


cdef double miss_of(Node* node, PolygonLP program) except? -1 nogil:
    """How far the model's witness is outside a node, with the branch that it has yet to apply."""
    cdef int kind = node.branch.kind if node.pending else 0, index = node.branch.index, k, row
    cdef double most = 0, n, d
    cdef Polygon polygon
    if node.data.empty():
        return 0
    cdef double* data = node.data.data() + 1
    for k in range(<int>program.columns.ratios.size()):
        data = _read_polygon(data, &polygon)
        if k == index and abs(kind) not in (0, ON_INTEGER):
            clip_to_side(&polygon, node.branch)
        row = program.columns.ratios[k].row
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
    if data[0] < 0:
        from_box(polygon, Box(data[2], data[6], data[1], data[5]))  # two opposite corners
        return data + 9
    polygon.size, polygon.is_open = <int>data[0], False
    data += 1
    for vertex in range(polygon.size):
        polygon.vertex[vertex] = Point(data[0], data[1], data[0] / data[1])
        data += 2
    return data
