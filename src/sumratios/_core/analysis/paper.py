"""What Gao and Jin's method needs before its search: the boxes X and H0, and the points W."""

from __future__ import annotations

import math
from functools import partial

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.methods.lrp import GaoJin
from sumratios._core.model.form import Form
from sumratios._core.region.probe import LPFailure, variable_range
from sumratios._core.search.verdicts import Infeasible

MOST_ROWS = 1_000_000  # of the 4np in each LP


def check_form(form: Form) -> None:
    rows = 4 * math.prod(form.num.shape)
    if rows > MOST_ROWS:
        raise _refusal(f"more than {MOST_ROWS:,} rows in its LP (4np is {rows:,} here)")
    if form.needs_lifting():
        raise _refusal("ratios in constraints or combine='worst'")
    if form.squares:
        raise _refusal("combine='squares'")
    if rows == 0:
        raise _refusal("a problem without ratios")
    if form.integer.any():
        raise _refusal("integer variables")


def set_up_paper(analysis: Analysis) -> partial[GaoJin]:
    """The method's factory. A shift is the multiple of D_i that makes N_i nonnegative."""
    model = analysis.model
    lower, upper, shifts = [], [], []
    for j in range(model.n):  # equations (2) and (3)
        low, high = variable_range(analysis.region, j)
        if low == math.inf or high == -math.inf:
            raise Infeasible
        if math.isinf(high - low):
            raise _refusal(f"an unbounded region (variable {j} has no limit)")
        lower.append(low)
        upper.append(high)
    for term in range(model.p):  # equation (4)
        numerator, denominator = model.term_rows(term)
        lowest, highest = (analysis.minimise({denominator: sign}) for sign in (1.0, -1.0))
        if lowest.x is None or highest.x is None:
            raise LPFailure
        d_low = max(lowest.bound, model.get_ranges(term)[0])
        if d_low <= 0:
            raise _refusal(f"a denominator that reaches zero (ratio {model.term_origin(term)})")
        model.narrow_ranges(term, d_low, -highest.bound)
        shifts.append(max(0.0, -analysis.minimise({numerator: 1.0}).bound / d_low))
    return partial(GaoJin, lower, upper, shifts)


def _refusal(what: str) -> ValueError:
    return ValueError(f"method='gao-jin' cannot take {what}; use the default, method='hull'")
