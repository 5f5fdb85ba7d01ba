"""`CompactLP` by itself, beside SciPy's LP solver, also with its numbers damaged."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from sumratios._core.region.lp.trial import Trial

from sumratios._core.clock import Clock, Halt


def random_lp(seed, rows=12, columns=16):
    """Degenerate, with equalities, ranges, and some open bounds. Every fourth may be empty."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.5) / 2
    level = matrix @ rng.integers(0, 3, columns) + (seed % 4 == 3) * rng.integers(-9, 10, rows)
    low, high = level - rng.choice([0, 1, np.inf], rows), level + rng.choice([0, 2], rows)
    cost = rng.integers(-5, 6, columns) / 4
    upper = np.where((cost >= 0) & (rng.random(columns) < 0.5), np.inf, 3)
    return cost, np.zeros(columns), upper, matrix, low, high


def entries(row):
    return [dict(index=j, value=value) for j, value in enumerate(row) if value != 0]


def built(cost, lower, upper, matrix, low, high, clock=None):
    lp = Trial(cost, lower, upper, clock or Clock())
    for row, *limits in zip(matrix, low, high, strict=True):
        lp.constrain(entries(row), *limits)
    return lp


def optimum(cost, lower, upper, matrix, low, high):
    found = milp(cost, bounds=Bounds(lower, upper), constraints=LinearConstraint(matrix, low, high))
    assert found.status in (0, 2)
    return found.fun if found.success else np.inf


def assert_solves(lp, data):
    (ending, proof, x), best = lp.run(), optimum(*data)
    assert (ending, proof) == (
        "solved" if best < np.inf else "cut off",
        pytest.approx(best, abs=1e-7),
    )
    if best < np.inf:
        cost, _, _, matrix, low, high = data
        assert cost @ x == pytest.approx(best, abs=1e-7)
        assert (low - 1e-8 <= matrix @ x).all() and (matrix @ x <= high + 1e-8).all()


@pytest.mark.parametrize("seed", range(24))
def test_solving_and_solving_again(seed):
    cost, lower, upper, matrix, low, high = data = random_lp(seed)
    assert_solves(lp := built(*data), data)
    kept = np.array(lp.state()["side"][len(cost) :]) != 0
    data = (
        cost[::-1].copy(),
        lower + (cost > 1),
        upper.clip(max=2),
        matrix[kept],
        low[kept],
        high[kept],
    )
    lp.edit(*data[:3], np.flatnonzero(~kept))
    assert_solves(lp, data)


@pytest.mark.parametrize("seed", range(3))
def test_a_proof_holds_after_any_number_of_pivots(seed):
    data = random_lp(seed)
    lp, best = built(*data), optimum(*data)
    steps = [lp.run(pivots=1) for _ in range(60)]
    assert (steps[0][0], steps[-1][0]) == ("paused", "solved")
    assert max(proof for _, proof, _ in steps) <= best + 1e-12
    ending, proof, _ = built(*data).run(cutoff=best - 0.5)
    assert ending == "cut off" and best - 0.5 <= proof <= best + 1e-12


@pytest.mark.parametrize("factor", [0, -1, 1 + 1e-4, 1e12, 1e300, np.inf, np.nan])
@pytest.mark.parametrize("part", ["inverse", "value", "reduced", "weight"])
def test_damage_costs_time_but_never_the_proof(part, factor):
    for seed in range(12):
        data = random_lp(seed)
        lp, best = built(*data), optimum(*data)
        lp.run(pivots=6)
        numbers = lp.state()[part]
        numbers[::3] = [factor * number for number in numbers[::3]]
        lp.state(**{part: numbers})
        assert lp.run()[1] <= best + 1e-9
        lp.refactor()
        assert_solves(lp, data)


@pytest.mark.parametrize("entry", [np.inf, np.nan])
def test_a_row_that_has_overflowed_is_left_out(entry):
    lp = built(*(data := random_lp(0)))
    lp.constrain(entries(np.full(16, entry)), 1, 2)
    lp.constrain(entries(np.ones(16)), np.nan, 2)
    assert_solves(lp, data)


def test_a_tiny_entry_on_an_open_variable_is_not_taken_for_zero():
    """x + 1e-13 y >= 2 holds with x <= 1, far out."""
    lp = built([0, 0], [0, 0], [1, np.inf], [[1, 1e-13]], [2], [np.inf])
    assert lp.run()[1] <= 0


def test_the_clock_stops_the_pivots_and_the_factorisation():
    clock, data = Clock(), random_lp(0, 200, 300)
    lp = built(*data, clock)
    for step in (lp.run, lp.refactor):
        clock.stopped = True
        with pytest.raises(Halt):
            step()
        clock.stopped = False
        assert_solves(lp, data)
