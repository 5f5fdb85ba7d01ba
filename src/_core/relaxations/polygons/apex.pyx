"""Nodes in which a ratio may be 0 / 0."""

from libc.math cimport ldexp
from libcpp.vector cimport vector

from sumratios._core.model.model cimport denominator_row
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome

cdef double VANISHED = 1e-10  # a scaled denominator that cannot exceed this is zero


cdef bint approach_apexes(PolygonLP program) except -1 nogil:
    """Where the solution has 0 / 0, try points beside it. False if a ratio is 0 / 0 throughout.

    The node is convex, so the points between the solution and one where every denominator is
    positive keep each ratio within its range.
    """
    cdef vector[int] vanished
    cdef vector[double] apex, inner, trial
    cdef int k, j, row
    cdef Outcome outcome
    for k in range(<int>program.columns.ratios.size()):
        row = denominator_row(program.model, program.columns.ratios[k].term)
        if program.columns.ratios[k].polygon.is_open and program.region.rows[row] < 1e-7:
            vanished.push_back(k)
    if vanished.empty():
        return True
    apex = inner = trial = program.region.x
    for k in vanished:
        outcome = program.support(k, 0, -1)
        if outcome == INFEASIBLE or (outcome == OPTIMAL and -program.proven <= VANISHED):
            return False
        for j in range(program.model.n if outcome == OPTIMAL else 0):
            inner[j] += (program.region.x[j] - apex[j]) / vanished.size()
    for k in range(0, 36, 2):
        for j in range(program.model.n):
            trial[j] = apex[j] + ldexp(inner[j] - apex[j], -k)
        program.incumbent.offer(trial.data())
    return True
