"""Proven minima of linear forms over a model's region, for the analysis before a search."""

from typing import NamedTuple

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.region.lp cimport INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome
from sumratios._core.model.model cimport Model, to_array
from sumratios._core.region.region cimport Region
from sumratios._core.region.working_set cimport Cut


class LPFailure(Exception):
    """HiGHS failed on an LP that the search cannot start without."""


class Extreme(NamedTuple):
    bound: float  # +inf if the region is empty, -inf if the form is unbounded
    x: object  # the LP's solution, if it has one


cdef class Probe:
    """Forms are given as {row of the model: weight}. Integrality is ignored."""

    cdef readonly Region region

    def __init__(self, Model model, Clock clock):
        self.region = Region(model, clock)

    def minimise(self, dict form):
        cdef Region region = self.region
        cdef double size = max(map(abs, form.values()), default=1) or 1
        region.clear_objective(0)
        for row, weight in form.items():
            region.add_objective(row, weight / size)
        return self._solve(size)

    cdef object _solve(self, double size):
        cdef Region region = self.region
        cdef Outcome outcome = region.minimise()
        if outcome == OPTIMAL:
            return Extreme(region.proof * size, to_array(region.x))
        if outcome == INFEASIBLE or outcome == UNBOUNDED:
            return Extreme(INFINITY if outcome == INFEASIBLE else -INFINITY, None)
        raise LPFailure

    def variable_range(self, int variable):
        cdef Region region = self.region
        ends = []
        for sign in (1, -1):
            region.clear_objective(0)
            region.single, region.single_cost = variable, sign
            ends.append(sign * self._solve(1).bound)
        return max(ends[0], region.lower[variable]), min(ends[1], region.upper[variable])

    def require(self, dict form, double lower):
        """Add the constraint form >= lower."""
        cdef Model model = self.region.model
        cdef vector[double] dense
        cdef vector[int] rows
        cdef double size = 0
        cdef Cut cut
        cdef int row, j
        dense.resize(model.n)
        for row, weight in form.items():
            model.matrix.add_row(row, weight, dense.data())
            lower -= weight * model.offset[row]
        for j in range(model.n):
            size = max(size, fabs(dense[j]))
        if size == 0:
            return
        for j in range(model.n):
            if dense[j] != 0:
                cut.entries.index.push_back(j)
                cut.entries.value.push_back(dense[j] / size)
        cut.lower = lower / size
        rows.push_back(self.region.store_cut(cut))
        self.region.include_rows(rows, True)
