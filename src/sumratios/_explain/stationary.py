"""Multipliers from the problem's linearisation, and the test that a point is stationary."""

import highspy
import numpy as np
from scipy import sparse

from sumratios._core.clock import Clock
from sumratios._core.region.binding import new_highs, run_aside
from sumratios._explain.matrices import row_sizes, stacked, with_column
from sumratios._problem import Problem
from sumratios._problem.form import sense_sign
from sumratios._types import Mask, Sparse, Vector

_NEAR, _FAR = 1e-4, 1.0  # steps, in each variable's own unit
# Of the objective's terms: what a descent may gain from a point that counts as optimal.
_GAIN = 1e-4
_LARGEST_NEWTON = 600  # variables and rows
_NEWTON_STEPS = 4


class _Smooth:
    """Minimise f(z) with low <= g(z) <= high. The worst ratio is a last variable, with its rows."""

    def __init__(self, problem: Problem, x: Vector) -> None:
        sign, p = sense_sign(problem), len(problem.weights)
        weights = sign * problem.weights
        worst = np.flatnonzero(weights * (problem.combine == "worst"))
        self.power = 2 if problem.combine == "squares" else 1
        self.weights = 0 * weights if len(worst) else weights
        self.high = np.r_[problem.b_ub, problem.b_eq, np.zeros(len(worst))]
        self.low = np.r_[[-np.inf] * len(problem.b_ub), problem.b_eq, [-np.inf] * len(worst)]
        weighted = sparse.csr_array(sparse.diags_array(weights, shape=(p, p)))[worst]
        self.on_t = stacked(problem.ratios_ub, problem.ratios_eq, weighted)
        level = np.r_[np.zeros(len(self.high) - len(worst)), -np.ones(len(worst))]
        on_x = stacked(problem.A_ub, problem.A_eq, sparse.csr_array((len(worst), len(x))))
        self.on_z = with_column(on_x, level)
        self.num, self.den = (with_column(m, np.zeros(p)) for m in (problem.num, problem.den))
        self.num_const, self.den_const = problem.num_const, problem.den_const
        self.cost = np.r_[sign * problem.linear, float(len(worst) > 0)]
        self.start = np.r_[x, 0.0]
        self.start[-1] = (weights * self.ratios(self.start)[0])[worst].max() if len(worst) else 0
        fixed = np.r_[problem.integrality, not len(worst)]
        bounds = np.r_[problem.bounds, [[-np.inf, np.inf]]].T
        self.lower, self.upper = np.where(fixed, self.start, bounds)

    def ratios(self, z: Vector) -> tuple[Vector, Vector]:
        """And their denominators. An undefined one, which cannot be in use, is 0."""
        below = self.den @ z + self.den_const
        below = np.where(below == 0, np.inf, below)
        return (self.num @ z + self.num_const) / below, below

    def values(self, z: Vector) -> tuple[float, Vector]:
        t = self.ratios(z)[0]
        level = np.asarray(self.on_z @ z + self.on_t @ t)
        return float(self.weights @ t**self.power + self.cost @ z), level

    def slopes(self, z: Vector) -> tuple[Vector, Sparse, Sparse]:
        """Of f, of g and of the ratios."""
        t, below = self.ratios(z)
        of_t = _scaled(1 / below, self.num - _scaled(t, self.den))
        gradient = self.cost + self.power * self.weights * t ** (self.power - 1) @ of_t
        return gradient, sparse.csr_array(self.on_z + self.on_t @ of_t), of_t

    def curvature(self, z: Vector, prices: Vector, free: Mask) -> Vector:
        """Of f - prices @ g."""
        (t, below), chosen = self.ratios(z), np.flatnonzero(free)
        of_t, den = self.slopes(z)[2][:, chosen], self.den[:, chosen]
        shares = self.power * self.weights * t ** (self.power - 1) - prices @ self.on_t
        half = (of_t.T @ _scaled((self.power - 1) * self.weights, of_t)).toarray()
        half -= (of_t.T @ _scaled(shares / below, den)).toarray()
        return np.asarray(half + half.T)

    def units(self, z: Vector) -> Vector:
        """The step in each variable that would change some row or denominator by its own size."""
        rows = stacked(self.slopes(z)[1], self.den, self.num)
        t = abs(self.ratios(z)[0])
        sizes = abs(rows) @ abs(z)
        sizes += np.r_[
            abs(self.high) + abs(self.on_t) @ t, abs(self.den_const), abs(self.num_const)
        ]
        entries = _scaled(1 / np.where(sizes > 0, sizes, np.inf), abs(rows)).tocoo()
        steepest = np.zeros(len(z))
        np.maximum.at(steepest, entries.col, entries.data)
        with np.errstate(divide="ignore"):
            units = np.minimum(1 / steepest, (self.upper - self.lower).clip(abs(z)))
        units = np.where((units > 0) & (units < np.inf), units, abs(z).max() or 1.0)
        return units.clip(min=1e-6 * np.median(units))

    def magnitude(self, z: Vector) -> float:
        t, below = self.ratios(z)
        sizes = (abs(self.num) @ abs(z) + abs(self.num_const)) / abs(below)
        terms = abs(self.weights) @ np.maximum(abs(t), 1e-2 * sizes) ** self.power
        return float(terms + abs(self.cost) @ abs(z))


def multipliers(problem: Problem, x: Vector, clock: Clock) -> tuple[Vector, Vector, Vector, Vector]:
    smooth = _Smooth(problem, x)
    z, units = smooth.start, smooth.units(smooth.start)
    if _can_descend(smooth, units, clock):
        raise ValueError(
            "x is not stationary: the objective still improves from there, so its limits have no "
            "marginals. Pass the x of an optimal result"
        )
    _, prices, reduced = _best_step(smooth, z, _NEAR * units, clock)
    is_low, is_high = z - smooth.lower <= _NEAR * units, smooth.upper - z <= _NEAR * units
    is_held = (is_low & (reduced >= 0)) | (is_high & (reduced <= 0))
    prices, reduced = _refined(smooth, prices, ~is_held, units) or (prices, reduced)
    reduced = (reduced * is_held)[:-1] * ~problem.integrality
    sign, m = sense_sign(problem), len(problem.b_ub)
    ub, eq = prices[:m].clip(max=0), prices[m : m + len(problem.b_eq)]
    lower, upper = reduced.clip(min=0) * is_low[:-1], reduced.clip(max=0) * is_high[:-1]
    return sign * ub + 0.0, sign * eq + 0.0, sign * lower + 0.0, sign * upper + 0.0


def _best_step(smooth: _Smooth, z: Vector, reach: Vector, clock: Clock) -> tuple[Vector, ...]:
    """The linearisation's best step, with the rows' prices and the variables' reduced costs.

    Its LP is there for the multipliers of the very rows given, so it skips our reductions.
    """
    gradient, rows, _ = smooth.slopes(z)
    level, matrix = smooth.values(z)[1], sparse.csr_array(rows @ sparse.diags_array(reach))
    sizes, cost = row_sizes(matrix), gradient * reach
    scale = abs(cost[smooth.lower < smooth.upper]).max(initial=0) or 1.0
    low = np.where(smooth.low == smooth.high, 0.0, -np.inf)  # the point itself counts as feasible
    high = np.where(smooth.low == smooth.high, 0.0, (smooth.high - level).clip(min=0) / sizes)
    lower, upper = (((side - z) / reach).clip(-1, 1) for side in (smooth.lower, smooth.upper))
    highs, matrix = new_highs(threads=1, solver="simplex"), _scaled(1 / sizes, matrix)
    highs.passModel(
        len(cost), len(low), matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0, cost / scale,
        lower, upper, low, high, matrix.indptr, matrix.indices, matrix.data,
        np.zeros(len(cost), np.intc),
    )  # fmt: skip
    for tolerance in (1e-10, 1e-7):
        highs.setOptionValue("dual_feasibility_tolerance", tolerance)
        run_aside(highs, clock)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            prices = scale * np.array(solution.row_dual) / sizes
            return reach * solution.col_value, prices, gradient - prices @ rows
    raise ValueError("the LP for the marginals at x has failed; rescale the problem")


def _can_descend(smooth: _Smooth, units: Vector, clock: Clock) -> bool:
    """Follow the linearisation's best step for as long as the objective keeps falling."""
    z = smooth.start
    value, signs = smooth.values(z)[0], np.sign(smooth.ratios(z)[1])
    for reach in (1e-2 * _FAR, _FAR):
        direction, prices, _ = _best_step(smooth, z, reach * units, clock)
        allowed = _GAIN * (smooth.magnitude(z) or abs(smooth.slopes(z)[0]) @ units * 1e-2)
        least = value
        for length in 2.0 ** np.arange(-10, 1):
            trial = z + length * direction
            merit, level = smooth.values(trial)
            merit += abs(prices) @ np.maximum(smooth.low - level, level - smooth.high).clip(min=0)
            if merit > least + 1e-2 * allowed or (np.sign(smooth.ratios(trial)[1]) != signs).any():
                break
            least = min(least, merit)
        if value - least > allowed:
            return True
    return False


def _refined(
    smooth: _Smooth, prices: Vector, free: Mask, units: Vector
) -> tuple[Vector, Vector] | None:
    """A value within 1e-6 leaves slopes off by 1e-3. Newton's steps on the tight rows mend that."""
    tight, z, prices = np.flatnonzero(prices), smooth.start.copy(), prices.copy()
    if not 0 < free.sum() + len(tight) <= _LARGEST_NEWTON or not smooth.den.nnz:
        return None
    scale, first = abs(smooth.slopes(z)[0]) @ units + smooth.magnitude(z) or 1.0, prices.copy()
    for _ in range(_NEWTON_STEPS):
        gradient, rows, _ = smooth.slopes(z)
        reduced = gradient - prices @ rows
        slopes = rows[tight].toarray()[:, free] * units[free]
        sizes = abs(slopes).max(axis=1, initial=1e-300)
        slopes /= sizes[:, None]
        missing = (smooth.high - smooth.values(z)[1])[tight] / sizes * slopes.any(axis=1)
        errors = np.r_[-reduced[free] * units[free] / scale, missing]
        if abs(errors).max() < 1e-9:
            keeps_signs = (prices * first >= 0)[smooth.low < smooth.high].all()
            is_near = (abs(z - smooth.start) <= 0.1 * units).all()
            return (prices, reduced) if keeps_signs and is_near else None
        curvature = smooth.curvature(z, prices, free) * np.outer(units[free], units[free]) / scale
        system = np.block([[curvature, -slopes.T], [slopes, np.zeros((len(tight),) * 2)]])
        step = np.linalg.lstsq(system, errors, rcond=1e-10)[0]
        z[free] += units[free] * step[: free.sum()]
        prices[tight] += step[free.sum() :] * scale / sizes
    return None


def _scaled(factors: Vector, rows: Sparse) -> Sparse:
    return sparse.csr_array(rows.multiply(factors[:, None]))
