"""Rewrites a model's graph as one that is linear in its variables and in linear ratios."""

import math
from collections.abc import Hashable

import numpy as np

from sumratios._bridges import polynomials as poly
from sumratios._bridges.algebra import (
    ROOTS,
    SQUARES,
    WHOLE,
    Algebra,
    Sum,
    as_multiple,
    has_products,
    mix,
    whole,
)
from sumratios._bridges.assembly import Flat
from sumratios._bridges.graph import Graph, Linear, Node, limits_less, matrix_of, row_of
from sumratios._bridges.pieces import Pieces
from sumratios._bridges.polynomials import Polynomial
from sumratios._bridges.region import Region, widen
from sumratios._bridges.rows import Row, without_products
from sumratios._bridges.wording import not_a_ratio
from sumratios._explain.budget import Budget
from sumratios._explain.matrices import stacked
from sumratios._types import Indices, Vector


class Rewriting:
    """The flat model's first variables and first rows are the graph's, in their order."""

    def __init__(self, graph: Graph, budget: Budget, is_strict: bool = False) -> None:
        self._graph, self._size = graph, len(graph.lower)
        self._is_plain = np.diff(graph.rows[:, self._size :].indptr) == 0
        plain = np.flatnonzero(self._is_plain)
        self._plain = graph.rows[plain][:, : self._size], graph.low[plain], graph.high[plain]
        bounds = np.array([graph.lower, graph.upper])
        self._region = Region(bounds, graph.integer, *self._plain, budget)
        self.algebra = Algebra(self._region)
        self._pieces = Pieces(self.algebra, is_strict)
        self._is_fixed = (graph.lower == graph.upper).tolist()
        self._arguments: dict[int, Sum] = {}  # by the id of a form, which nodes may share
        self._values: dict[int, Sum] = {}  # by column
        self._variables = self._pieces.add_batches(graph)  # of the nodes that have no value here
        for j in self._order():
            self._values[j] = self._evaluate(graph.nodes[j - self._size])
        self._definers: dict[int, int] = {}  # the row for each defined variable
        self._rows = self._rewrite_rows()
        self.ratios: list[tuple[Polynomial, int]] = []  # each with its denominator's number
        self._columns: dict[Hashable, tuple[int, float]] = {}
        self._sign = 1.0  # of the flat objective against the model's
        self._root: tuple[float, float] | None = None  # the model's is a * sqrt(flat) + b
        self.flat = self._flatten(*self._rewrite_objective())
        self.is_hopeful = self._pieces.is_hopeful  # the flat model may be a mere relaxation

    def lift(self, x: Vector) -> Vector:
        """The flat model's point for one that starts with the graph's variables."""
        point = x[: self._size].tolist()
        for recipe in self._region.recipes:
            point.append(recipe(point))
        return np.array(point)

    def model_value(self, value: float) -> float:
        if self._root is None:
            return self._sign * value
        return self._root[0] * math.sqrt(max(value, 0.0)) + self._root[1]

    def model_slope(self, value: float) -> float:
        """Of `model_value`."""
        if self._root is None:
            return self._sign
        return self._root[0] / 2 / math.sqrt(value) if value > 0 else math.nan

    def row_factors(self, point: Vector) -> Vector:
        """How far each flat row's limit moves with that of the graph's; NaN if more moves."""
        factors = np.ones(len(self._graph.low))
        for r, row in self._rows.items():
            for affine, power in row.factors:
                factors[r] /= (poly.value_at(affine, point.tolist()) or math.nan) ** power
        factors[[self._definers[j] for j in self.algebra.used_definitions]] = math.nan
        return factors

    def _sum(self, form: Linear, keeps_fixed: bool = True) -> Sum:
        self._region.clock.check()
        own: Polynomial = {}
        parts = [(1.0, {WHOLE: own})]
        for j, value in form.items():
            if j in self._variables:
                own[self._variables[j]] = value
            elif j is not None and j >= self._size:
                parts.append((value, self._values[j]))
            elif j is not None and self._is_fixed[j] and not keeps_fixed:
                parts.append((value, {WHOLE: {None: float(self._graph.lower[j])}}))
            else:
                own[j] = value
        return mix(*parts)

    def _order(self) -> list[int]:
        """The nodes' columns. Maxima in denominators go first, to get variables of their own."""
        nodes, size = self._graph.nodes, self._size
        below = {id(n.arguments[1]): n.arguments[1] for n in nodes if n.kind == "quotient"}

        def nodes_in(*forms: Linear) -> list[int]:
            return [j for form in forms for j in form if j is not None and j >= size]

        first = [
            j
            for j in sorted(set(nodes_in(*below.values())))
            if nodes[j - size].kind == "max" and not nodes_in(*nodes[j - size].arguments)
        ]
        order = dict.fromkeys([*first, *range(size, size + len(nodes))])
        return [j for j in order if j not in self._variables]

    def _argument(self, form: Linear) -> Sum:
        if id(form) not in self._arguments:
            self._arguments[id(form)] = self._sum(form, False)
        return self._arguments[id(form)]

    def _evaluate(self, node: Node) -> Sum:
        self._region.clock.check()
        algebra, arguments = self.algebra, list(map(self._argument, node.arguments))
        match node.kind:
            case "quotient":
                return algebra.quotient(arguments[0], arguments[1], node.term, node.denominator)
            case "product" if (multiple := as_multiple(*arguments)) is not None:
                square = algebra.square(arguments[1], node.term)
                return mix((multiple[0], square), (multiple[1], arguments[1]))
            case "product":
                return algebra.product(arguments[0], arguments[1], node.term)
            case "square":
                return algebra.square(arguments[0], node.term)
            case "root":
                return algebra.root(arguments[0], node.term)
            case "max":
                return self._pieces.maximum(arguments, node.term)
            case _:
                return self._pieces.largest(arguments, node.how_many, node.term)

    def _rewrite_rows(self) -> dict[int, Row]:
        """First the rows without products and then the equalities, which may define variables."""
        graph, rows = self._graph, {}
        for r in np.flatnonzero(~self._is_plain).tolist():
            body = self.algebra.divided(self._sum(row_of(graph.rows, r)))
            rows[r] = Row(body, float(graph.low[r]), float(graph.high[r]))
        turns = sorted(rows, key=lambda r: (has_products(rows[r].body), rows[r].low < rows[r].high))
        for r in turns:
            self._region.clock.check()
            row = rows[r] = without_products(self.algebra, rows[r])
            affine = row.body.get(WHOLE, {})
            if row.body.keys() <= {WHOLE}:
                self._region.add_row(affine, row.low, row.high)
                continue
            self.algebra.unread_rows.append(row[:3])
            if row.low == row.high and len(defined := affine.keys() - {None}) == 1:
                j = defined.pop()
                rest = mix((1, row.body), (-1, whole({j: affine[j], None: row.low})))
                self.algebra.definitions[j], self._definers[j] = mix((-1 / affine[j], rest)), r
        return rows

    def _rewrite_objective(self) -> tuple[Sum, list[tuple[float, Sum]]]:
        """The part that is linear, and the squares with their weights."""
        algebra, sign = self.algebra, 1.0 if self._graph.sense == "min" else -1.0
        total = self._sum(self._graph.objective)
        if ROOTS in total:
            (number, factor), *others = total.pop(ROOTS).items()
            (inner, term), rest = algebra.roots[number], total.pop(WHOLE, {})
            weights, offset = inner.get(SQUARES, {}), inner.get(WHOLE, {})
            is_a_norm = weights and inner.keys() <= {SQUARES, WHOLE} and not poly.degree(offset)
            is_a_norm = is_a_norm and min([*weights.values(), *offset.values()]) > 0
            if others or total or poly.degree(rest) or sign * factor < 0 or not is_a_norm:
                raise not_a_ratio(term)
            self._root, total = (factor, rest.get(None, 0.0)), mix((sign, inner))
        total = self._without_binary_squares(total, sign)
        weights = total.get(SQUARES, {})
        if not weights or any(sign * weight < 0 for weight in weights.values()):
            return algebra.linear(total), []
        self._sign, squares = sign, []
        for number, weight in total.pop(SQUARES).items():
            inner, term = algebra.squares[number]
            inner = algebra.linear(inner)
            if algebra.as_fraction(inner) is None:
                inner = whole(algebra.name(inner, term))
            squares.append((sign * weight, inner))
        total = algebra.linear(mix((sign, total)))
        if ratios := {key: part for key, part in total.items() if key != WHOLE}:
            total = mix((1, total), (-1, ratios), (1, whole(algebra.name(ratios, term))))
        return total, squares

    def _without_binary_squares(self, total: Sum, sign: float) -> Sum:
        """The square of one binary is linear. Those of several give way to any other square."""
        weights, binaries = total.get(SQUARES, {}), {}
        for number in weights:
            inner = self.algebra.squares[number][0]
            used = inner.get(WHOLE, {}).keys() - {None}
            is_affine = inner.keys() == {WHOLE} and not has_products(inner)
            if is_affine and all(map(self._region.is_binary, used)):
                binaries[number] = len(used)
        chosen = {
            number: weights[number]
            for number, count in binaries.items()
            if count == 1 or (sign * weights[number] < 0 and len(binaries) < len(weights))
        }
        if not chosen:
            return total
        return mix((1, total), (-1, {SQUARES: chosen}), (1, self.algebra.expand({SQUARES: chosen})))

    def _flatten(self, objective: Sum, squares: list[tuple[float, Sum]]) -> Flat:
        graph, pieces, region = self._graph, self._pieces, self._region
        sense = "min" if squares else graph.sense
        pieces.press(objective, -1 if sense == "min" else 1)
        for _, inner in squares:
            pieces.press(inner, -1 if self._is_nonnegative(inner) else 0)
        for row in self._rows.values():
            pieces.press(row.body, math.isfinite(row.low) - math.isfinite(row.high))
        pieces.finish(graph.sets)
        goal = self._form(objective)
        for weight, inner in squares:
            fraction = self.algebra.as_fraction(inner)
            assert fraction is not None
            column, scale = self._column(*fraction)
            goal[column] = goal.get(column, 0.0) + weight * scale**2
        rows = [*self._rows.values(), *pieces.rows]
        forms = [self._form(row.body) for row in rows]
        rows += self._guards()
        forms += [self._form(row.body) for row in rows[len(forms) :]]
        n, width = len(region.lower), len(region.lower) + len(self.ratios)
        added, constants = matrix_of(forms, width)
        limits = limits_less([(row.low, row.high) for row in rows], constants)
        places = np.argsort(~self._is_plain, kind="stable")  # in the graph, of the first rows
        order: Indices = np.r_[np.argsort(places), len(places) : len(self._plain[1]) + len(rows)]
        matrix = stacked(widen(self._plain[0], width), added)[order]
        low, high = (np.r_[self._plain[1 + side], limits[side]][order] for side in (0, 1))
        matrices, lows, highs = zip((matrix, low, high), *region.blocks, strict=True)
        below = [self._below(key) for _, key in self.ratios]
        costs, (constant,) = matrix_of([goal], width)
        return Flat(
            *matrix_of([above for above, _ in self.ratios], n), *matrix_of(below, n),
            sense, costs.toarray()[0], float(constant),
            stacked(*(widen(part, width) for part in matrices)),
            np.concatenate(lows), np.concatenate(highs),
            np.r_[graph.lower, region.lower[self._size :]],
            np.r_[graph.upper, region.upper[self._size :]],
            np.array(region.integer), bool(squares),
        )  # fmt: skip

    def _is_nonnegative(self, linear: Sum) -> bool:
        fraction = self.algebra.as_fraction(linear)
        if fraction is None or max(fraction[0].keys() - {None}, default=0) < self._size:
            return False  # without an added variable, nothing depends on it
        return self._region.sign(fraction[0]) * self._region.sign(self._below(fraction[1])) > 0

    def _guards(self) -> list[Row]:
        """D / D <= 2 holds just where D is not zero."""
        in_use = {key for _, key in self.ratios}
        return [
            Row({key: known.affine}, -math.inf, 2.0)
            for key, known in enumerate(self.algebra.denominators)
            if known.needs_guard
            and key not in in_use
            and not self._region.is_clear_of_zero(known.affine)
        ]

    def _below(self, key: int) -> Polynomial:
        return {None: 1.0} if key == WHOLE else self.algebra.denominators[key].affine

    def _form(self, linear: Sum) -> Polynomial:
        """By the flat model's columns."""
        self._region.clock.check()
        form = dict(linear.get(WHOLE, {}))
        for key in sorted(linear.keys() - {WHOLE}):
            column, scale = self._column(linear[key], key)
            form[column] = scale
        return form

    def _column(self, above: Polynomial, key: int) -> tuple[int, float]:
        """A ratio's column, and which multiple of it this is."""
        direction, scale = poly.direction(above)
        if (direction, key) not in self._columns:
            self._columns[direction, key] = len(self._region.lower) + len(self.ratios), scale
            self.ratios.append((above, key))
        column, first_scale = self._columns[direction, key]
        return column, scale / first_scale
