"""One-off LPs and MIPs over variants of a model's region. Only unusual problems need them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sumratios._core.analysis.matrices import (
    append_column,
    canonical,
    dense_row,
    identity_like,
    stack_rows,
)
from sumratios._core.clock import Clock
from sumratios._core.methods.tree.method import Tree, fits_tree
from sumratios._core.model.form import Block, Form
from sumratios._core.model.model import Model
from sumratios._core.region.mip import exact_region
from sumratios._core.region.probe import (
    LP_ZERO,
    MIP_ZERO,
    Extreme,
    LPFailure,
    minimise,
    minimise_costs,
    row_multipliers,
)
from sumratios._core.region.whole import linear_region
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.search import Search, Tally
from sumratios._types import Mask, Matrix, Vector

_NODES_BEFORE_HIGHS = 500
_MOST_NODES = 1_000_000
_MOST_DENSE_CELLS = 500_000  # with a row for each bound


@dataclass(frozen=True)
class Affine:
    """The functions matrix @ x + constant."""

    matrix: Matrix
    constant: Vector

    def __call__(self, x: Vector) -> Vector:
        return np.asarray(self.matrix @ x + self.constant)

    def along(self, ray: Vector) -> Vector:
        """The rates of change."""
        return np.asarray(self.matrix @ ray)

    def __getitem__(self, rows: slice | list[int]) -> Affine:
        return Affine(self.matrix[rows], self.constant[rows])

    def row(self, index: int) -> Vector:
        return dense_row(self.matrix, index)

    def homogeneous(self) -> Affine:
        """The same functions of (y, s), times s, where x = y / s."""
        return Affine(append_column(self.matrix, self.constant), np.zeros(len(self.constant)))


@dataclass(frozen=True)
class Objective:
    """A model's objective, in its scaled variables."""

    numerators: Affine
    denominators: Affine
    linear: Affine
    weights: Vector


@dataclass(frozen=True)
class Polyhedron:
    rows: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    clock: Clock

    def where(self, functions: Affine, lower: float, upper: float) -> Polyhedron:
        """The part where each function is within [lower, upper]."""
        return replace(
            self,
            rows=stack_rows(self.rows, functions.matrix),
            row_lower=np.r_[self.row_lower, lower - functions.constant],
            row_upper=np.r_[self.row_upper, upper - functions.constant],
        )

    def relaxed(self) -> Polyhedron:
        return replace(self, integer=np.zeros_like(self.integer))

    def with_integers_of(self, x: Vector) -> Polyhedron:
        lower, upper = (np.where(self.integer, x, side) for side in (self.lower, self.upper))
        return replace(self.relaxed(), lower=lower, upper=upper)

    def directions(self) -> Polyhedron:
        """The rays of the region, within the unit box."""
        return replace(
            self.relaxed(),
            row_lower=np.where(np.isfinite(self.row_lower), 0.0, -np.inf),
            row_upper=np.where(np.isfinite(self.row_upper), 0.0, np.inf),
            lower=np.where(np.isfinite(self.lower), 0.0, -1.0),
            upper=np.where(np.isfinite(self.upper), 0.0, 1.0),
        )

    def cone(self) -> Polyhedron:
        """The closure of the (y, s) with s > 0 and y / s in the continuous region."""
        size = len(self.lower)
        rows = stack_rows(self.rows, identity_like(self.rows))
        # A bound of zero stays a bound; any other becomes a row.
        low = np.r_[self.row_lower, np.where(self.lower == 0, -np.inf, self.lower)]
        high = np.r_[self.row_upper, np.where(self.upper == 0, np.inf, self.upper)]
        cone = Polyhedron(
            np.empty((0, size + 1)),
            np.empty(0),
            np.empty(0),
            lower=np.r_[np.where(self.lower >= 0, 0.0, -np.inf), 0.0],
            upper=np.r_[np.where(self.upper <= 0, 0.0, np.inf), np.inf],
            integer=np.zeros(size + 1, bool),
            clock=self.clock,
        )
        for side, chosen, least, most in (
            (low, low == high, 0, 0),
            (low, (low < high) & np.isfinite(low), 0, np.inf),
            (high, (low < high) & np.isfinite(high), -np.inf, 0),
        ):
            functions = Affine(rows, -side)[np.flatnonzero(chosen).tolist()]
            cone = cone.where(functions.homogeneous(), least, most)
        return cone

    def form(self, num: Matrix, den: Matrix, weights: Vector, linear: Vector) -> Form:
        """A problem over this region whose functions have no constants."""
        zeros = np.zeros(len(weights))
        num, den, rows = canonical(num), canonical(den), canonical(self.rows)
        return Form(
            num, zeros, den, zeros, weights, np.ascontiguousarray(linear, float),
            (Block(rows, self.row_lower, self.row_upper),), self.lower, self.upper, self.integer,
        )  # fmt: skip

    def model(self, cost: Vector, is_final: bool = False) -> Model:
        """The problem of minimising cost @ x over this region."""
        none = np.empty((0, len(cost)))
        form = self.form(none, none, np.empty(0), cost)
        return Model(form.replace(is_final=True) if is_final else form, self.clock)

    def minimise(self, cost: Vector, accuracy: float = 1e-9, briefly: bool = False) -> Extreme:
        """With `briefly`, a long search over integers gives way with the bound that it has."""
        size = float(abs(cost).max()) or 1.0
        model = self.model(cost / size)
        if model.crossed:
            return Extreme(np.inf, None)
        bound, x = minimise(linear_region(model, self.clock), {model.linear_row: 1.0})
        if model.has_integers and x is not None:
            bound, x = _over_integers(model, self.clock, accuracy / size, briefly)
        return Extreme(bound * size, None if x is None else model.to_user(x))

    def any_point(self) -> Vector | None:
        """A point, or None if there provably is none."""
        bound, x = self.minimise(np.zeros(len(self.lower)))
        if x is None and bound < np.inf:
            raise LPFailure
        return x

    def deepest_point(self, functions: Affine) -> Vector | None:
        """A point where the least of the functions is large, or None if it cannot be positive."""
        widened = replace(
            self,
            rows=append_column(self.rows, np.zeros(len(self.row_lower))),
            lower=np.r_[self.lower, 0.0],
            upper=np.r_[self.upper, 1.0],
            integer=np.r_[self.integer, False],
        )
        depth = append_column(functions.matrix, -np.ones(len(functions.constant)))
        widened = widened.where(Affine(depth, functions.constant), 0, np.inf)
        bound, x = widened.minimise(np.r_[np.zeros(len(self.lower)), -1.0])
        if x is not None and x[-1] > LP_ZERO:
            return x[:-1].copy()
        if -bound > (MIP_ZERO if self.integer.any() else LP_ZERO):
            raise LPFailure  # only the bound can show that there is no such point
        return None


class WarmLP:
    """A polyhedron's LP, scaled like any model's, for a run of proven minima."""

    def __init__(self, polyhedron: Polyhedron, is_final: bool = False) -> None:
        """With `is_final`, no proof rests on a bound that the rows only imply."""
        self._model = model = polyhedron.model(np.zeros(len(polyhedron.lower)), is_final)
        self._region = None if model.crossed else linear_region(model, polyhedron.clock)

    def minimise(self, cost: Vector) -> Extreme:
        if self._region is None:
            return Extreme(np.inf, None)
        bound, x = minimise_costs(self._region, cost * self._model.units)
        terms = cost * self._model.to_user(np.zeros(len(cost)))
        bound += terms.sum() - 1e-15 * abs(terms).sum()
        return Extreme(float(bound), None if x is None else self._model.to_user(x))

    def size_of(self, cost: Vector) -> float:
        """The most that it changes by one step of a variable in its own unit."""
        return float(abs(cost * self._model.units).max())

    def multipliers(self) -> Vector:
        """Of the rows in the last proof, up to a factor: positive at a lower limit."""
        assert self._region is not None
        return row_multipliers(self._region)


def least_on_cone(region: Polyhedron, objective: Objective, term: int, sign: float) -> Extreme:
    """The infimum of sign * N / D, by the transformation of Charnes and Cooper to x = y / s."""
    cone = region.cone().where(objective.denominators[[term]].homogeneous(), 1.0, 1.0)
    bound, point = cone.minimise(sign * objective.numerators[[term]].homogeneous().row(0))
    return Extreme(min(bound * (1 - 1e-12), bound * (1 + 1e-12)), point)


def _over_integers(model: Model, clock: Clock, accuracy: float, briefly: bool) -> Extreme:
    """By our own tree if that is quick, or if HiGHS cannot be relied on."""
    best = Incumbent(model, accuracy, 0.0)
    search = Search(best, clock, Tally(2**28))
    search.plant()
    tree = Tree(model, best, clock) if fits_tree(model) else None
    for limit in (_NODES_BEFORE_HIGHS, _MOST_NODES):
        if tree is not None:
            search.tally.node_limit = limit
            search.work(tree)
            is_solved = (
                not search.open_nodes and search.bound >= best.value - 1e3 * best.allowed_gap
            )
            gives_way = briefly and search.open_nodes > 0 and search.bound > -np.inf
            if is_solved or gives_way:
                return Extreme(min(search.bound, best.value), best.point)
        if limit == _NODES_BEFORE_HIGHS:
            with suppress(LPFailure):
                found = minimise(exact_region(model, clock), {model.linear_row: 1.0}, accuracy)
                if -np.inf < found.bound <= best.value:
                    return found
    raise LPFailure


def take_apart(model: Model, clock: Clock) -> tuple[Polyhedron, Objective]:
    offset, low, high = model.row_data
    is_small = (len(offset) + model.n) * model.n <= _MOST_DENSE_CELLS
    functions = Affine(model.to_dense() if is_small else model.to_sparse(), offset)
    bounding = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
    region = Polyhedron(
        functions.matrix[bounding],
        (low - offset)[bounding],
        (high - offset)[bounding],
        *model.given_bounds,
        model.form.integer,
        clock,
    )
    first, last = model.m, model.linear_row
    weights = np.array([model.term_weight(term) for term in range(model.p)])
    objective = Objective(
        functions[first:last:2], functions[first + 1 : last : 2], functions[last:], weights
    )
    return region, objective
