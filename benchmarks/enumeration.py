"""The optimum of a small integer problem, by listing its points. It needs no solver."""

import numpy as np
import scipy.sparse as sp

import sumratios

MOST_POINTS = 400_000


class TooMany(Exception):
    pass


def values_of_all(problem: sumratios.Problem) -> tuple[np.ndarray, np.ndarray]:
    """The feasible points at which the ratios are defined, and their values, the best first."""
    num, den = _dense(problem.num), _dense(problem.den)
    rows, low, high, shares = _rows(problem)
    plain = ~shares.any(axis=1)
    x = _lattice(problem, rows[plain], low[plain], high[plain])
    is_zero = ~num.any(axis=1) & (problem.num_const == 0)
    is_used = ((problem.weights != 0) | shares.any(axis=0)) & ~is_zero
    below = np.where(is_used, x @ den.T + problem.den_const, 1)
    defined = (abs(below) > 1e-13 * (abs(x) @ abs(den.T) * is_used)).all(axis=1)
    x = x[defined]
    t = (x @ num.T + problem.num_const) / below[defined] * is_used
    level = x @ rows.T + t @ shares.T
    sizes = (abs(x) @ abs(num.T) + abs(problem.num_const)) / abs(below[defined]) * is_used
    blur = 4e-15 * (abs(x) @ abs(rows.T) + sizes @ abs(shares.T))  # what decimals are rounded by
    holds = ((level <= high + blur) & (level >= low - blur)).all(axis=1)
    x, t, weights = x[holds], t[holds], problem.weights
    sign = 1 if problem.sense == "min" else -1
    if problem.combine == "worst" and weights.any():
        values = sign * (sign * weights * t)[:, weights != 0].max(axis=1)
    else:
        values = (t**2 if problem.combine == "squares" else t) @ weights
    values = values + x @ problem.linear
    order = np.argsort(sign * values, kind="stable")
    return x[order], values[order]


def has_mixed_signs(problem: sumratios.Problem) -> bool:
    """Whether a denominator changes sign over the points that meet the rows without ratios."""
    rows, low, high, shares = _rows(problem)
    plain = ~shares.any(axis=1)
    x = _lattice(problem, rows[plain], low[plain], high[plain])
    below = x @ _dense(problem.den).T + problem.den_const
    return bool(((below > 1e-12).any(axis=0) & (below < -1e-12).any(axis=0)).any())


def _rows(problem: sumratios.Problem) -> tuple[np.ndarray, ...]:
    """The coefficients of x, the lower and upper limits, and the coefficients of the ratios."""
    return (
        np.r_[_dense(problem.A_ub), _dense(problem.A_eq)],
        np.r_[np.full(len(problem.b_ub), -np.inf), problem.b_eq],
        np.r_[problem.b_ub, problem.b_eq],
        np.r_[_dense(problem.ratios_ub), _dense(problem.ratios_eq)],
    )


def _lattice(problem: sumratios.Problem, rows: np.ndarray, low, high) -> np.ndarray:
    """Variable by variable, without the starts that no end can make feasible."""
    lower, upper = problem.bounds.T
    if not problem.integrality.all() or np.isinf(problem.bounds).any():
        raise TooMany
    ends = np.sort([rows * lower, rows * upper], axis=0)
    blur = 1e-13 * abs(ends).sum(axis=(0, 2))
    x, level = np.zeros((1, 0)), np.zeros((1, len(rows)))
    for j in range(len(lower)):
        first, last = np.ceil(lower[j]), np.floor(upper[j])
        if len(x) * (last - first + 1) > MOST_POINTS:
            raise TooMany
        steps = np.arange(first, last + 1)
        x = np.c_[x.repeat(len(steps), axis=0), np.tile(steps, len(x))]
        level = level.repeat(len(steps), axis=0) + np.outer(x[:, j], rows[:, j])
        least, most = ends[:, :, j + 1 :].sum(axis=2)
        alive = ((level + least <= high + blur) & (level + most >= low - blur)).all(axis=1)
        x, level = x[alive], level[alive]
    return x


def _dense(matrix) -> np.ndarray:
    return matrix.toarray() if sp.issparse(matrix) else np.asarray(matrix)
