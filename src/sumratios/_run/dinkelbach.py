"""One ratio or none, with integers: Dinkelbach's iteration over HiGHS's MIP solver."""

from __future__ import annotations

import math

from sumratios._analysis.polyhedron import take_apart
from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.search import Search

_GAP_IN_MIP = 1e-4  # what the tolerance is scaled to: well above HiGHS's own tolerances
_LARGEST_COST = 1e8


def settle_by_mips(model: Model, incumbent: Incumbent, search: Search, clock: Clock) -> None:
    """Raise the bound of every open node. If the MIPs stall, the search carries on by itself."""
    region, objective = take_apart(model, clock)
    program = region.integer_program()
    offset = float(objective.linear.constant[0])
    while search.open_nodes and search.nodes < search.node_limit:
        level = incumbent.value if incumbent.value < math.inf else max(search.bound, -1e9)
        # The objective is at least level + (cost @ x + constant) / D, and D is at least 1.
        cost, constant = objective.linear.row(0), offset - level
        if model.p:
            weight, d_low = model.term_weight(0), model.get_ranges(0)[0]
            above, below = objective.numerators, objective.denominators
            cost = (weight * above.row(0) + (offset - level) * below.row(0)) / d_low
            constant = (weight * above.constant[0] + (offset - level) * below.constant[0]) / d_low
        tolerance = incumbent.tolerance() or 1e-9
        scale = min(_GAP_IN_MIP / tolerance, _LARGEST_COST / (abs(cost).max() or 1.0))
        bound, x = program.minimise(scale * cost, scale * tolerance / 4, 0.0)
        improved = x is not None and incumbent.suggest(x)
        if bound == math.inf and incumbent.value == math.inf:
            search.raise_bounds(math.inf)
        elif bound < math.inf and scale * tolerance > _GAP_IN_MIP / 100:
            least = bound / scale + constant
            search.raise_bounds(level + (min(least, 0.0) if model.p else least))
        program.reraise()
        clock.tick()
        if not improved:
            return
