"""Proven minima of linear forms over a region, for the analysis."""

from typing import NamedTuple

from libc.math cimport INFINITY, fabs

cimport sumratios._core.tolerances as tolerances
from sumratios._core.model.form cimport to_array
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome
from sumratios._core.region.working_set cimport WorkingSet

LP_ZERO, MIP_ZERO = tolerances.LP_ZERO, tolerances.MIP_ZERO  # for the analysis in Python
CERTIFICATE_MARGIN = tolerances.CERTIFICATE_MARGIN


class LPFailure(Exception):
    """An LP that the search cannot start without has failed."""


class Extreme(NamedTuple):
    bound: float  # +inf if the region is empty, -inf if the form is unbounded
    x: object  # the solution, if there is one


cdef double prove_least(
    Region region, SparseRow& weights, vector[double]& x, double accuracy=1e-9
) except? NAN nogil:
    """Bound a weighted sum of the model's rows, as in `Extreme`. `x` is left empty without one."""
    cdef double size = 0
    for k in range(weights.index.size()):
        size = max(size, fabs(weights.value[k]))
    size = size or 1
    region.clear_objective()
    region.accuracy = accuracy / size
    for k in range(weights.index.size()):
        region.add_objective(weights.index[k], weights.value[k] / size)
    return size * _least(region, x)


def minimise(Region region, dict form, double accuracy=1e-9):
    """The form is {row of the model: weight}."""
    cdef SparseRow weights
    cdef vector[double] x
    weights.index, weights.value = list(form), list(form.values())
    cdef double bound = prove_least(region, weights, x, accuracy)
    return Extreme(bound, None if x.empty() else to_array(x))


def row_multipliers(WorkingSet region):
    """Those of the last proof, for the user's rows: positive where a lower limit is used."""
    cdef vector[double] multipliers = region.multiplier
    multipliers.resize(region.model.m)
    return to_array(multipliers) * to_array(region.model.memory.row_scale)[:region.model.m]


def minimise_costs(Region region, costs):
    """As `minimise`, for a cost on each of the model's variables."""
    cdef vector[double] x
    cdef double size = abs(costs).max(initial=0) or 1
    cdef const double[::1] scaled = costs / size
    cdef int j
    region.clear_objective()
    for j in range(scaled.shape[0]):
        region.add_cost(j, scaled[j])
    cdef double bound = size * _least(region, x)
    return Extreme(bound, None if x.empty() else to_array(x))


def variable_range(Region region, int variable):
    cdef vector[double] x
    ends = []
    for sign in (1, -1):
        region.clear_objective()
        region.add_cost(variable, sign)
        ends.append(sign * _least(region, x))
    return max(ends[0], region.lower[variable]), min(ends[1], region.upper[variable])


cdef double _least(Region region, vector[double]& x) except? NAN nogil:
    cdef Outcome outcome = region.minimise()
    x.clear()
    if outcome == OPTIMAL:
        x.assign(region.x.begin(), region.x.end())
        return region.proof
    if outcome == INFEASIBLE or outcome == UNBOUNDED:
        return INFINITY if outcome == INFEASIBLE else -INFINITY
    raise LPFailure
