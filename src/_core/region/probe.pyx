"""A region as the Python layer sees it: proven minima of linear forms, for the analysis."""

from typing import NamedTuple

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.model.model cimport to_array
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome, Region
from sumratios._core.region.working_set cimport WorkingSet


class LPFailure(Exception):
    """An LP that the search cannot start without has failed."""


class Extreme(NamedTuple):
    bound: float  # +inf if the region is empty, -inf if the form is unbounded
    x: object  # the solution, if there is one


def minimise(Region region, dict form, double accuracy=1e-9):
    """The form is {row of the model: weight}."""
    cdef double size = max(map(abs, form.values()), default=1) or 1
    region.clear_objective()
    region.accuracy = accuracy / size
    for row, weight in form.items():
        region.add_objective(row, weight / size)
    return _solve(region, size)


def row_multipliers(WorkingSet region):
    """Those of the last proof, for the user's rows: positive where a lower limit is used."""
    cdef vector[double] multipliers = region.multiplier
    cdef int r
    multipliers.resize(region.model.m)
    for r in range(region.model.m):
        multipliers[r] *= region.model.memory.row_scale[r]
    return to_array(multipliers)


def minimise_costs(Region region, const double[::1] costs):
    """As `minimise`, for a cost on each of the model's variables."""
    cdef double size = 0
    cdef Py_ssize_t j
    for j in range(costs.shape[0]):
        size = max(size, fabs(costs[j]))
    region.clear_objective()
    for j in range(costs.shape[0]):
        region.add_cost(j, costs[j] / (size or 1))
    return _solve(region, size or 1)


def variable_range(Region region, int variable):
    ends = []
    for sign in (1, -1):
        region.clear_objective()
        region.add_cost(variable, sign)
        ends.append(sign * _solve(region, 1).bound)
    return max(ends[0], region.lower[variable]), min(ends[1], region.upper[variable])


cdef object _solve(Region region, double size):
    cdef Outcome outcome = region.minimise()
    if outcome == OPTIMAL:
        return Extreme(region.proof * size, to_array(region.x))
    if outcome == INFEASIBLE or outcome == UNBOUNDED:
        return Extreme(INFINITY if outcome == INFEASIBLE else -INFINITY, None)
    raise LPFailure
