"""Maxima, products with a binary, and special ordered sets, as linear rows.

A variable for a maximum is at least each argument. That is exact where the model wants it small.
Where it may want it large, binaries choose the argument.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._bridges import batches
from sumratios._bridges import polynomials as poly
from sumratios._bridges.algebra import ONE, WHOLE, Algebra, Sum, constant_of, mix, whole
from sumratios._bridges.graph import Graph, Node, SpecialSet
from sumratios._bridges.region import Recipe, widen
from sumratios._bridges.rows import Row
from sumratios._bridges.wording import needs_a_range, refusal
from sumratios._types import Sparse

_MARGIN = 1e-3  # on a big M, so that the user's own limits bind first and get the marginals


@dataclass
class _Maximum:
    arguments: list[Sum]
    term: Any
    may_choose: bool  # binaries can make it exact


class Pieces:
    def __init__(self, algebra: Algebra, is_strict: bool) -> None:
        """Unless `is_strict`, it hopes that a maximum is wanted small where that is not known."""
        self._algebra, self._region, self._is_strict = algebra, algebra.region, is_strict
        self._maxima: dict[int, _Maximum | Node] = {}  # a node has its rows from a batch
        self._wanted_large: set[int] = set()
        self._wanted_small: set[int] = set()
        # By the direction of a - b: its scale, the variable for max(a, b), and b.
        self._kinks: dict[Hashable, tuple[float, int, Sum]] = {}
        self.rows: list[Row] = []
        self.is_hopeful = False

    def add_batches(self, graph: Graph) -> dict[int, int]:
        """Write the rows of the commonest nodes at once. It returns their variables, by column."""
        variables: dict[int, int] = {}
        for find, add in ((batches.products, self._switches), (batches.maxima, self._bounded)):
            if (batch := find(graph, self._region)) is not None:
                added = add(batch, [graph.nodes[k] for k in batch.nodes.tolist()])
                variables.update(zip((batch.nodes + len(graph.lower)).tolist(), added, strict=True))
            self._region.clock.check()
        return variables

    def maximum(self, arguments: list[Sum], term: Any, may_choose: bool = True) -> Sum:
        algebra = self._algebra
        constants = [c for argument in arguments if (c := constant_of(argument)) is not None]
        arguments = [algebra.linear(a) for a in arguments if constant_of(a) is None]
        arguments += [mix((max(constants), ONE))] if constants else []
        if len(arguments) == 1 and may_choose:
            return arguments[0]
        if len(arguments) == 2 and (known := self._known(*arguments)) is not None:
            return known
        j = self._region.add_variable(
            lambda x: max(algebra.value(argument, x) for argument in arguments),
            partial(self._floor, arguments),
            partial(self._ceiling, arguments),
        )
        self._maxima[j] = _Maximum(arguments, term, may_choose)
        for argument in arguments:
            if argument.keys() <= {WHOLE}:
                self._add(mix((1, _variable(j)), (-1, argument)), 0, math.inf)
        return _variable(j)

    def largest(self, arguments: list[Sum], count: float, term: Any) -> Sum:
        """The least over t of count * t, plus what exceeds t."""
        arguments = list(map(self._algebra.linear, arguments))
        place = -min(math.ceil(count), len(arguments))
        value = self._algebra.value
        j = self._region.add_variable(lambda x: sorted(value(a, x) for a in arguments)[place])
        level = _variable(j)
        excesses = [(1, self.maximum([mix((1, a), (-1, level)), {}], term)) for a in arguments]
        return self.maximum([mix((min(count, len(arguments)), level), *excesses)], term, False)

    def press(self, linear: Sum, toward: int) -> None:
        """Note that the model wants it large (1), small (-1), or maybe either (0)."""
        if not self._maxima:
            return
        for key, above in linear.items():
            self._region.clock.check()
            below = {} if key == WHOLE else self._algebra.denominators[key].affine
            for affine, other, turn in ((above, below, 1), (below, above, -1)):
                if not (inside := affine.keys() & self._maxima.keys()):
                    continue
                side = 1 if key == WHOLE else self._region.sign(other)
                is_sure = side != 0 and turn > 0  # a loose denominator could cross zero
                self.is_hopeful |= toward != 0 and not (is_sure or self._is_strict)
                if toward == 0 or (self._is_strict and not is_sure):
                    large = small = inside
                else:
                    wish = toward * turn * side
                    large = {j for j in inside if wish * affine[j] > 0}
                    small = inside - large
                self._wanted_large |= large
                self._wanted_small |= small

    def finish(self, sets: Sequence[SpecialSet]) -> None:
        algebra = self._algebra
        for j, linear, term in algebra.named:
            if math.isinf(self._region.bound(j, True) - self._region.bound(j, False)):
                raise algebra.without_range(term, linear)
            self._add(mix((1, _variable(j)), (-1, linear)), 0, 0)
            self.press(linear, 0)
        for j, (binary, linear, term) in algebra.switched.items():
            self._switch(_variable(j), _variable(binary), linear, term)
            self.press(linear, 0)
        for special in sets:
            self._order(special)
        for j, maximum in reversed(self._maxima.items()):
            if isinstance(maximum, _Maximum):
                self._settle(j, maximum)
            elif j in self._wanted_large:
                self._settle(j, _Maximum(list(map(whole, maximum.arguments)), maximum.term, True))

    def _bounded(self, batch: batches.Batch, nodes: list[Node]) -> range:
        """A variable for each maximum, which is at least either argument."""
        start = len(self._region.lower)

        def value(x: Sequence[float]) -> float:
            return max(poly.value_at(form, x) for form in nodes[len(x) - start].arguments)

        def bound(j: int, is_upper: bool) -> float:
            arguments = list(map(whole, nodes[j - start].arguments))
            return self._ceiling(arguments) if is_upper else self._floor(arguments)

        added = self._region.add_variables(len(nodes), value, bound)
        self._maxima.update(zip(added, nodes, strict=True))
        z = _variables(added)
        for matrix, constants in (batch.first, batch.second):
            self._add_block(z - widen(matrix, added.stop), constants)
        return added

    def _switches(self, batch: batches.Batch, nodes: list[Node]) -> range:
        """A variable for each product, with the rows of `_switch`."""
        start, factors = len(self._region.lower), batch.first.matrix.data
        terms, constants = batches.scaled(factors, batch.second.matrix), batch.second.constants
        ends = {sign: self._region.least_of_each(sign * terms) for sign in (1, -1)}
        constants = factors * constants

        def value(x: Sequence[float]) -> float:
            return math.prod(poly.value_at(form, x) for form in nodes[len(x) - start].arguments)

        def bound(j: int, is_upper: bool) -> float:
            sign = -1 if is_upper else 1
            return sign * min(0.0, float(ends[sign][j - start] + sign * constants[j - start]))

        added = self._region.add_variables(len(nodes), value, bound)
        terms, binaries = widen(terms, added.stop), widen(batch.first.matrix, added.stop)
        binaries.data = np.ones(len(nodes))
        w = _variables(added) - batches.scaled(constants, binaries)
        for sign, end in ends.items():
            least = end - _MARGIN * abs(end)
            switched = sign * w - batches.scaled(least, binaries)
            self._add_block(switched, np.zeros(len(nodes)))
            self._add_block(sign * terms - switched, least)
        return added

    def _add_block(self, rows: Sparse, low: Any) -> None:
        self._region.blocks.append((rows, low, np.full(len(low), np.inf)))

    def _known(self, first: Sum, second: Sum) -> Sum | None:
        """max(a, b) is b + max(a - b, 0), so all with multiples of one difference share a variable.

        Where the difference has one sign, none is needed. None says that the next one is theirs.
        """
        difference = mix((1, first), (-1, second))
        if difference.keys() != {WHOLE}:
            if not (sign := self._algebra.sign(difference)):
                return None
            for key in (first.keys() | second.keys()) - {WHOLE}:
                self._algebra.denominators[key].needs_guard = True
            return first if sign > 0 else second
        used = (j for total in (first, second) for j in total.get(WHOLE, {}) if j is not None)
        if not first.keys() <= {WHOLE} or max(used) >= self._region.size:
            return None  # the b of another might hold a maximum, which would then be wanted large
        affine = difference[WHOLE]
        direction, scale = poly.direction(affine)
        if direction in self._kinks:
            first_scale, j, base = self._kinks[direction]
            factor = scale / first_scale
            lesser = second if factor > 0 else first
            return mix((1, lesser), (abs(factor), _variable(j)), (-abs(factor), base))
        for sign, larger in ((1, first), (-1, second)):
            if self._region.least_by_intervals(affine, sign) >= 0:
                return larger
        self._kinks[direction] = scale, len(self._region.lower), second
        return None

    def _settle(self, j: int, maximum: _Maximum) -> None:
        z, arguments, algebra = _variable(j), maximum.arguments, self._algebra
        if j in self._wanted_small or j not in self._wanted_large:
            for argument in arguments:
                self.press(argument, -1)
                if not argument.keys() <= {WHOLE}:
                    self._add(mix((1, z), (-1, argument)), 0, math.inf)
        if j not in self._wanted_large:
            return
        if not maximum.may_choose:
            advice = "It is taken only where it is better small"
            raise refusal("term", maximum.term, "Here it is not exactly linear", advice)
        is_large = len(arguments) > 2  # then ranges of the differences would take too many LPs
        top = max(map(algebra.most, arguments)) if is_large else 0.0
        leads = [mix((top, ONE))] * len(arguments) if is_large else arguments[::-1]
        gaps = [
            algebra.most(mix((1, lead), (-1, argument))) if top < math.inf else top
            for lead, argument in zip(leads, arguments, strict=True)
        ]
        if min(gaps) <= 0:  # that argument is always the largest
            arguments, gaps, chosen = [arguments[gaps.index(min(gaps))]], [0.0], [ONE]
            for key in set().union(*maximum.arguments) - {WHOLE}:
                algebra.denominators[key].needs_guard = True
        else:
            chosen = self._choice([partial(algebra.value, argument) for argument in arguments])
        for argument, gap, binary in zip(arguments, gaps, chosen, strict=True):
            if not (big := _widened(gap, 1)) < math.inf:
                raise algebra.without_range(maximum.term, *maximum.arguments)
            self._add(mix((1, z), (-1, argument), (big, binary)), -math.inf, big)
            self.press(argument, 1)

    def _switch(self, w: Sum, binary: Sum, linear: Sum, term: Any) -> None:
        """w = binary * linear, by McCormick's four rows."""
        for sign in (1, -1):
            least = _widened(self._algebra.least(linear, sign), -1)
            if math.isinf(least):
                raise self._algebra.without_range(term, linear)
            self._add(mix((sign, w), (-least, binary)), 0, math.inf)
            self._add(mix((sign, linear), (-sign, w), (least, binary)), least, math.inf)

    def _order(self, special: SpecialSet) -> None:
        columns, order = special.columns, special.order
        if len(columns) <= order:
            return

        def weight(start: int, x: Sequence[float]) -> float:
            return sum(abs(x[j]) for j in columns[start : start + order])

        starts = self._choice([partial(weight, k) for k in range(len(columns) - order + 1)])
        for k, j in enumerate(columns):
            is_open = mix(*((1, start) for start in starts[max(0, k - order + 1) : k + 1]))
            for sign in (1, -1):
                least = _widened(min(0.0, self._algebra.least(_variable(j), sign)), -1)
                if math.isinf(least):
                    raise needs_a_range(special.name, "set")
                self._add(mix((sign, _variable(j)), (-least, is_open)), 0, math.inf)

    def _choice(self, scores: list[Recipe]) -> list[Sum]:
        """Binaries of which one is 1. At a given point, it is that of the first best score."""

        def is_best(k: int, x: Sequence[float]) -> float:
            return float(k == max(range(len(scores)), key=lambda other: scores[other](x)))

        chosen = [
            _variable(self._region.add_variable(partial(is_best, k), lambda: 0, lambda: 1, True))
            for k in range(1 if len(scores) == 2 else len(scores))
        ]
        if len(scores) == 2:
            return [chosen[0], mix((1, ONE), (-1, chosen[0]))]
        self._add(mix(*((1, binary) for binary in chosen)), 1, 1)
        return chosen

    def _ceiling(self, arguments: list[Sum]) -> float:
        return _widened(max(map(self._algebra.most, arguments)), 1)

    def _floor(self, arguments: list[Sum]) -> float:
        """By intervals where they give one: the rows say more anyway."""
        parts = [a.get(WHOLE, {}) for a in arguments if a.keys() <= {WHOLE}]
        floors = [self._region.least_by_intervals(part) for part in parts]
        is_absolute = len(arguments) == 2 and not mix((1, arguments[0]), (1, arguments[1]))
        floor = max(floors + [0.0] * is_absolute, default=-math.inf)
        if floor == -math.inf:
            ratios = [argument for argument in arguments if not argument.keys() <= {WHOLE}]
            floor = max(map(self._algebra.least, ratios), default=floor)
        return _widened(floor, -1)

    def _add(self, body: Sum, low: float, high: float) -> None:
        self._region.clock.check()
        self.rows.append(Row(body, low, high))
        if body.keys() <= {WHOLE}:
            self._region.define(body.get(WHOLE, {}), low, high)


def _variable(j: int) -> Sum:
    return whole({j: 1.0})


def _variables(added: range) -> Sparse:
    """One to a row."""
    return sparse.csr_array(sparse.eye_array(len(added), added.stop, k=added.start))


def _widened(end: float, outward: int) -> float:
    return end + outward * _MARGIN * abs(end) if math.isfinite(end) else end
