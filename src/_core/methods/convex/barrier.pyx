"""A primal-dual interior-point method for

    minimise  cost @ x + sum(tops / D),  where  w = matrix @ x + offset  ends in D,

and x and w have bounds. It is Mehrotra's method for LPs with one change. A bound's slack s and its
multiplier z aim at s z = mu, but D and its multiplier aim at z D^2 = top + mu D.
"""

import numpy as np

from sumratios._core.methods.convex.saddle import Saddle

cdef double TO_BOUNDARY = 0.995
cdef double TO_POLE = 0.8  # for D and its multiplier, whose product is far from linear
cdef double START_INSIDE = 0.3  # of a scaled unit
cdef double START_PRODUCT = 0.3  # of a slack and its multiplier, beside the largest cost
cdef double NARROWEST = 1e-10  # bounds that are closer count as equal
cdef double FIXED = 1e30  # the curvature of a value whose bounds are equal
cdef double LEAST_CURVATURE = 1e-12


class Barrier:
    """`values` are x and then w. `prices` are the multipliers of the rows that define w."""

    def __init__(self, matrix, offset, low, high, cost, tops, clock):
        """`low` and `high` are for x and the constraints; each D has the bound 0."""
        self.matrix, self.offset, self.n = matrix, offset, matrix.shape[1]
        self.system, self.cost, self.tops = Saddle(matrix, clock), cost, tops
        self.low = np.r_[low, np.zeros(len(tops))]
        self.high = np.r_[high, np.full(len(tops), np.inf)]
        self.is_fixed = self.high - self.low < NARROWEST
        # Each side of a bound is a pair of a slack and a multiplier. The denominators' come last.
        above, below = (
            np.flatnonzero(np.isfinite(ends) & ~self.is_fixed) for ends in (self.high, self.low)
        )
        self.owners, self.ends = np.r_[above, below], np.r_[self.high[above], self.low[below]]
        self.signs = np.r_[-np.ones(len(above)), np.ones(len(below))]
        self.bounds = len(self.owners) - len(tops)
        self.values = self.prices = None

    @property
    def x(self):
        return self.values[:self.n]

    def step(self):
        """Raises `ArithmeticError` if it can go no further. A stop leaves the point as it was."""
        if self.prices is None:
            return self._start()
        cdef int bounds = self.bounds
        slacks, duals = self.slacks, self.duals
        rates = duals / slacks  # how fast each multiplier falls as its slack grows
        rates[bounds:] *= 2
        self._factor(self._by_value(rates))
        _, _, slack_steps, dual_steps = self._direction(rates, 0, 0)
        length = min(1, self._longest(slack_steps, dual_steps))
        products = (slacks + length * slack_steps) * (duals + length * dual_steps)
        reached = products[:bounds].sum() + (1 - length) * self.curved_gap
        mu = min(1, reached / self.gap) ** 3 * self.gap / len(slacks)
        steps, price_steps, slack_steps, dual_steps = self._direction(
            rates, mu, (slack_steps * dual_steps)[:bounds]
        )
        length = min(
            1,
            TO_BOUNDARY * self._longest(slack_steps, dual_steps),
            TO_POLE * self._longest(slack_steps, dual_steps, bounds),
        )
        self.values += length * steps
        self.prices += length * price_steps
        self.duals += length * dual_steps
        self.slacks += length * slack_steps
        self._renew_unit()
        self._measure()

    def _start(self):
        """From the nearest point that meets the equations, moved well inside its bounds."""
        cdef int n = self.n, p = len(self.tops)
        values = self._inside(np.zeros(len(self.low)))
        values[n:] = self.matrix @ values[:n] + self.offset
        weights = np.where((values < self.low) | (values > self.high), 1.0, 1e-2)
        self.values = values = self._inside(values)
        self._factor(np.r_[np.ones(n), weights[n:]])
        missing = values[n:] - self.matrix @ values[:n] - self.offset
        values += self._solve(np.zeros(len(values)), missing)[0]
        self.values = self._inside(values, min(START_INSIDE, abs(values[:n]).mean() + 1e-8))
        self.slacks = self.signs * (self.values[self.owners] - self.ends)
        below = self.values[len(values) - p:]
        self.unit, self.duals, self.prices = 1.0, 0.0, 0.0
        self._renew_unit()
        # Multipliers that are small beside the costs would allow only tiny steps.
        self.duals = max(1, START_PRODUCT * abs(self.cost).max()) / self.slacks
        self.duals[self.bounds:] += self.tops / below**2
        self.prices = self._by_value(self.signs * self.duals)[n:]
        self._measure()

    def _renew_unit(self):
        """Measure the objective in the mean size of its terms."""
        terms = self.tops / self.slacks[self.bounds:]
        size = max(terms.sum(), abs(self.cost) @ abs(self.x)) / len(terms)
        if size > 1 or self.unit == 1:
            self.unit *= size
            self.cost, self.tops = self.cost / size, self.tops / size
            self.duals, self.prices = self.duals / size, self.prices / size

    def _inside(self, values, depth=START_INSIDE):
        margin = np.minimum(depth, (self.high - self.low) / 4)
        return values.clip(self.low + margin, self.high - margin)

    def _measure(self):
        """What is left of the equations, of stationarity, and of the gap, which is in `unit`s."""
        below, duals = self.slacks[self.bounds:], self.duals[self.bounds:]
        self.missing = self.values[self.n:] - self.matrix @ self.x - self.offset
        slopes = np.concatenate([self.cost - self.system.transposed @ self.prices, self.prices])
        self.unbalanced = self._by_value(self.signs * self.duals) - slopes
        self.unbalanced[self.is_fixed] = 0
        self.curved_gap = ((np.sqrt(self.tops / below) - np.sqrt(duals * below)) ** 2).sum()
        self.gap = self.slacks[:self.bounds] @ self.duals[:self.bounds] + self.curved_gap
        if not np.isfinite(self.gap + self.unbalanced.sum() + self.missing.sum()):
            raise ArithmeticError

    def _by_value(self, by_pair):
        return np.bincount(self.owners, by_pair, len(self.low))

    def _factor(self, curvature):
        """The safeguards follow a value's size, or it could not run off to an infimum."""
        cdef int n = self.n
        usual = min(1, abs(self.x).mean() + 1e-12) ** 2
        fading = 1 / np.maximum(usual, self.values**2)
        curvature = np.maximum(curvature, LEAST_CURVATURE * fading)
        self.curvature = np.where(self.is_fixed, FIXED, curvature)
        self.system.factor(
            np.r_[self.curvature[:n], 1 / self.curvature[n:]],
            np.r_[fading[:n], np.full(len(fading) - n, usual)],
        )

    def _solve(self, pull, missing):
        """The steps of the values and of the prices, with those of w eliminated."""
        of_w = self.curvature[self.n:]
        steps, falls = self.system.solve(pull[:self.n], missing + pull[self.n:] / of_w)
        return np.concatenate([steps, (pull[self.n:] + falls) / of_w]), -falls

    def _direction(self, rates, double mu, second_order):
        """Newton's steps for the values, the prices, the slacks and their multipliers."""
        cdef int bounds = self.bounds
        wanted = np.full(len(self.slacks), mu)  # of each product
        wanted[:bounds] -= second_order
        wanted[bounds:] += self.tops / self.slacks[bounds:]
        rises = wanted / self.slacks - self.duals
        # Newton's method on the square root of z D^2 overshoots less where z is too small.
        duals = self.duals[bounds:]
        rises[bounds:] = 2 * (np.sqrt(duals * wanted[bounds:] / self.slacks[bounds:]) - duals)
        pull = self.unbalanced + self._by_value(self.signs * rises)
        steps, price_steps = self._solve(pull, self.missing)
        slack_steps = self.signs * steps[self.owners]
        return steps, price_steps, slack_steps, rises - rates * slack_steps

    def _longest(self, slack_steps, dual_steps, int first=0):
        """The step at which a slack or a multiplier, from the pair `first` on, reaches zero."""
        falls = -slack_steps[first:] / self.slacks[first:], -dual_steps[first:] / self.duals[first:]
        return 1 / max(falls[0].max(), falls[1].max(), 1e-30)
