"""What rows and bounds settle costs no LP."""

import numpy as np
import pytest
from helpers import assert_optimum, solve

from benchmarks import large


def test_a_cone_costs_what_its_normalised_form_does():
    cone = large.dea(300)
    normalised = solve(**cone, A_eq=[cone["den"]], b_eq=[1])
    result = solve(**cone)
    assert_optimum(result, normalised.fun, "max")
    assert result.lp_solves <= normalised.lp_solves + 2


def test_a_start_on_a_cone_may_have_any_length():
    cone = large.dea(50)
    best = solve(**cone)
    assert solve(**cone, options=dict(x0=7 * best.x, node_limit=0)).fun == pytest.approx(best.fun)


def test_the_bound_of_the_intervals_is_there_before_any_search():
    result = solve(**large.load_balancing(50, 100), options=dict(node_limit=0))
    assert np.isfinite(result.bound)
    assert result.lp_solves == 0
