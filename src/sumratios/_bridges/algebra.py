"""Products and quotients of sums of fractions, reduced to linear ratios where that is exact."""

import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from sumratios._bridges import polynomials as poly
from sumratios._bridges.polynomials import Polynomial
from sumratios._bridges.region import Region
from sumratios._bridges.wording import (
    comes_near_zero,
    needs_a_range,
    not_a_ratio,
    not_linear_product,
)

# A polynomial over each denominator, by its number; and under three keys of their own the terms
# without one, the weights of squares by number, and those of square roots.
Sum = dict[int, Polynomial]
WHOLE, SQUARES, ROOTS = -1, -2, -3
ONE: Sum = {WHOLE: {None: 1.0}}


@dataclass
class Denominator:
    affine: Polynomial
    written: Any  # the user's words for it, or None if the algebra made it
    place: int  # among the user's quotients
    needs_guard: bool = False  # it was cancelled, but the model is undefined where it is zero


def mix(*parts: tuple[float, Sum]) -> Sum:
    gathered: dict[int, list[tuple[float, Polynomial]]] = {}
    for factor, total in parts:
        for key, polynomial in total.items():
            gathered.setdefault(key, []).append((factor, polynomial))
    return {key: mixed for key, listed in gathered.items() if (mixed := poly.mix(*listed))}


def whole(polynomial: Polynomial) -> Sum:
    return {WHOLE: polynomial} if polynomial else {}


def constant_of(total: Sum) -> float | None:
    if total.keys() <= {WHOLE} and poly.is_constant(total.get(WHOLE, {})):
        return total.get(WHOLE, {}).get(None, 0.0)
    return None


def as_multiple(total: Sum, unit: Sum) -> tuple[float, float] | None:
    """The f and c for which it is f * unit + c, if that is evident."""
    if total == unit:
        return 1.0, 0.0
    if total.keys() == unit.keys() == {WHOLE}:
        return poly.as_multiple(total[WHOLE], unit[WHOLE])
    return None


class Algebra:
    def __init__(self, region: Region) -> None:
        self.region, self.quotients = region, 0
        self.denominators: list[Denominator] = []
        self.squares: list[tuple[Sum, Any]] = []  # what is squared, and the user's term
        self.roots: list[tuple[Sum, Any]] = []
        self.named: list[tuple[int, Sum, Any]] = []  # variables that equal a sum
        self.switched: dict[int, tuple[int, Sum, Any]] = {}  # those that equal a binary times one
        self.definitions: dict[int, Sum] = {}  # of the user's variables, by equalities
        self.used_definitions: set[int] = set()
        self.unread_rows: list[tuple[Sum, float, float]] = []  # with ratios; they may imply bounds
        self._reciprocals: dict[int, tuple[Sum, Sum]] = {}  # by the id of a shared denominator
        self._terms: dict[tuple[int, int], Any] = {}  # where each product of two variables is from
        self._known: dict[Hashable, tuple[int, float]] = {}  # by direction, with its scale

    def product(self, first: Sum, second: Sum, term: Any) -> Sum:
        for factor, other in ((first, second), (second, first)):
            if (constant := constant_of(factor)) is not None:
                return mix((constant, other))
        first, second = self.expand(first), self.expand(second)
        pairs = [(a, b) for a in first.items() for b in second.items()]
        return mix(*((1, self._times(*a, *b, term)) for a, b in pairs))

    def quotient(self, above: Sum, below: Sum, term: Any, written: Any = None) -> Sum:
        self.quotients += 1
        if id(below) in self._reciprocals:
            return self.product(above, self._reciprocals[id(below)][1], term)
        if constant := constant_of(below):
            return mix((1 / constant, above))
        given, below = below, self.linear(below)
        fraction = self.as_fraction(below)
        if fraction is None:
            fraction = self.name(below, term), WHOLE
        affine, lower = fraction
        if lower != WHOLE:
            self.denominators[lower].needs_guard = True
            above = self.product(above, {WHOLE: self.denominators[lower].affine}, term)
            written = None
            if not poly.degree(affine):
                return mix((1 / affine[None], above))
        reciprocal = self.reciprocal(affine, written)
        if lower == WHOLE:
            self._reciprocals[id(given)] = given, reciprocal
        return self.product(above, reciprocal, term)

    def square(self, total: Sum, term: Any) -> Sum:
        if (constant := constant_of(total)) is not None:
            return mix((constant, total))
        self.squares.append((total, term))
        return {SQUARES: {len(self.squares) - 1: 1.0}}

    def root(self, total: Sum, term: Any) -> Sum:
        if (constant := constant_of(total)) is not None and constant >= 0:
            return mix((math.sqrt(constant), ONE))
        self.roots.append((total, term))
        return {ROOTS: {len(self.roots) - 1: 1.0}}

    def reciprocal(self, affine: Polynomial, written: Any = None) -> Sum:
        key, scale = poly.direction(affine)
        if key not in self._known:
            self._known[key] = len(self.denominators), scale
            self.denominators.append(Denominator(affine, written, max(0, self.quotients - 1)))
        number, first_scale = self._known[key]
        return {number: {None: first_scale / scale}}

    def as_fraction(self, linear: Sum) -> tuple[Polynomial, int] | None:
        """Its numerator and the number of its denominator, if it is one linear ratio."""
        keys, rest = linear.keys() - {WHOLE}, linear.get(WHOLE, {})
        if not keys:
            return rest, WHOLE
        if len(keys) > 1 or poly.degree(rest):
            return None
        key = keys.pop()
        return poly.mix((1, linear[key]), (rest.get(None, 0.0), self.denominators[key].affine)), key

    def expand(self, total: Sum) -> Sum:
        """With its squares multiplied out."""
        for number in total.get(ROOTS, {}):
            raise not_a_ratio(self.roots[number][1])
        if SQUARES not in total:
            return total
        parts = [(1.0, {key: part for key, part in total.items() if key != SQUARES})]
        for number, weight in total[SQUARES].items():
            inner, term = self.squares[number]
            parts.append((weight, self.product(inner, inner, term)))
        return mix(*parts)

    def divided(self, total: Sum) -> Sum:
        """With the divisions carried out that leave no products."""
        parts = []
        for key, polynomial in self.expand(total).items():
            part = {key: polynomial}
            if key != WHOLE and poly.degree(polynomial) == 2:
                denominator = self.denominators[key]
                if poly.degree(denominator.affine) and (
                    found := poly.divide(polynomial, denominator.affine)
                ):
                    part, denominator.needs_guard = {WHOLE: found[0], key: found[1]}, True
            parts.append((1.0, part))
        return mix(*parts)

    def substituted(self, total: Sum) -> Sum:
        """With a variable in a product replaced by the ratio that defines it, where that helps."""
        if not self.definitions:
            return total
        by_variable: dict[int, Polynomial] = {}
        products = poly.split(total.get(WHOLE, {}))[1]
        for pair, value in products.items():
            for j in filter(self.definitions.__contains__, pair):
                by_variable.setdefault(j, {})[pair] = value
        parts: list[tuple[float, Sum]] = [(1, total)]
        for j in sorted(by_variable):
            having = {pair: value for pair, value in by_variable[j].items() if pair in products}
            if having and (j, j) not in having:
                partner = whole({sum(pair) - j: value for pair, value in having.items()})
                changed = self.product(self.definitions[j], partner, self.term_of(having))
                if not has_products(changed := self.divided(changed)):
                    self.used_definitions.add(j)
                    parts += [(-1, {WHOLE: having}), (1, changed)]
                    for pair in having:
                        del products[pair]
        return mix(*parts)

    def linear(self, total: Sum) -> Sum:
        """The same with affine numerators, or a refusal."""
        if total.keys() <= {WHOLE} and not has_products(total):
            return total
        total = self.divided(total)
        if has_products(total):
            total = mix(*((1, self._switch(*part)) for part in self.substituted(total).items()))
        return mix(*((1, self._reduced(*part)) for part in total.items()))

    def sign(self, linear: Sum) -> int:
        """1 if it is never negative, -1 if it is never positive, or 0 if neither is evident."""
        fraction, signs = self.as_fraction(linear), set()
        for key, above in linear.items() if fraction is None else [fraction[::-1]]:
            sign = self.region.sign(above, False)
            if sign and key != WHOLE:
                sign *= self.region.sign(self.denominators[key].affine, False)
            signs.add(sign)
        return signs.pop() if len(signs) == 1 else 0

    def name(self, linear: Sum, term: Any) -> Polynomial:
        """A new variable that equals it."""
        j = self.region.add_variable(
            partial(self.value, linear), partial(self.least, linear), partial(self.most, linear)
        )
        self.named.append((j, linear, term))
        return {j: 1.0}

    def least(self, linear: Sum, sign: float = 1) -> float:
        total = self.region.least(linear.get(WHOLE, {}), sign)
        for key in linear.keys() - {WHOLE}:
            total += self.region.least_ratio(linear[key], self.denominators[key].affine, sign)
        if total == -math.inf and self.unread_rows:
            self._read_bounds()
            return self.least(linear, sign)
        return total

    def most(self, linear: Sum) -> float:
        return -self.least(linear, -1)

    def without_range(self, term: Any, *parts: Sum) -> ValueError:
        """The refusal of a term that needs these to have finite ranges."""
        for key in sorted(set().union(*parts) - {WHOLE}):
            known = self.denominators[key]
            if not self.region.is_clear_of_zero(known.affine):
                return comes_near_zero(term, known.written)
        return needs_a_range(term)

    def value(self, linear: Sum, x: Sequence[float]) -> float:
        total = 0.0
        for key, affine in linear.items():
            below = 1.0 if key == WHOLE else poly.value_at(self.denominators[key].affine, x)
            total += poly.value_at(affine, x) / below if below else math.nan
        return total

    def has_binary_factor(self, j: int) -> bool:
        return j in self.switched or self.region.is_binary(j)

    def term_of(self, products: Polynomial) -> Any:
        return next((self._terms[pair] for pair in products if pair in self._terms), "a product")

    def _read_bounds(self) -> None:
        """A row with ratios bounds a variable, if it is the only one there without a range."""
        region, waiting, self.unread_rows = self.region, self.unread_rows, []
        while waiting:
            rows, waiting = waiting, []
            for body, low, high in rows:
                affine = body.get(WHOLE, {})
                own = [j for j in affine if j is not None and j < region.size]
                unbounded = [j for j in own if math.isinf(region.upper[j] - region.lower[j])]
                if len(unbounded) > 1:
                    waiting.append((body, low, high))
                elif unbounded:
                    j = unbounded[0]
                    rest = mix((1, body), (-affine[j], whole({j: 1.0})))
                    least = low - self.most(rest) if low > -math.inf else low
                    most = high - self.least(rest) if high < math.inf else high
                    region.narrow(j, *sorted([least / affine[j], most / affine[j]]))
            if len(waiting) == len(rows):
                break
        region.renew()

    def _reduced(self, key: int, above: Polynomial) -> Sum:
        """(f D + N) / D as f + N / D, if that rids the numerator of the added variables of D.

        So gains over losses is 1 + net / losses, where the losses are better small.
        """
        added = (j for j in above if j is not None and j >= self.region.size)
        below = {} if key == WHOLE else self.denominators[key].affine
        if (pivot := next((j for j in added if j in below), None)) is not None:
            factor = above[pivot] / below[pivot]
            rest = poly.mix((1, above), (-factor, below))
            if not any(j in rest for j in below if j is not None and j >= self.region.size):
                self.denominators[key].needs_guard = True
                return {WHOLE: {None: factor}, key: rest}
        return {key: above}

    def _times(self, key: int, above: Polynomial, other: int, factor: Polynomial, term: Any) -> Sum:
        """above / (denominator `key`) * factor / (denominator `other`)."""
        self.region.clock.check()
        for k, a, o, f in ((key, above, other, factor), (other, factor, key, above)):
            if k == WHOLE or (o == WHOLE and not poly.degree(a)):
                continue
            found = poly.as_multiple(f, self.denominators[k].affine)
            if found and (o == WHOLE or not found[1]):  # f / D is a constant plus one over D
                self.denominators[k].needs_guard = True
                return mix((found[0], {o: a}), (found[1], {k: a}))
        if WHOLE not in (key, other):
            if not poly.degree(above):
                key, above, other, factor = other, factor, key, above
            variable = self.name(self.linear({key: above}), term)
            return self._times(WHOLE, variable, other, factor, term)
        if poly.degree(above) + poly.degree(factor) > 2:
            return self.product(self.linear({key: above}), self.linear({other: factor}), term)
        product = poly.multiply(above, factor)
        for pair in poly.split(product)[1]:
            self._terms.setdefault(pair, term)
        return {max(key, other): product}

    def _switch(self, key: int, polynomial: Polynomial) -> Sum:
        """Each product needs a binary. All that one multiplies becomes one variable."""
        affine, products = poly.split(polynomial)
        partners: dict[int, Polynomial] = {}
        parts: list[tuple[float, Sum]] = [(1, {key: affine})]
        for pair, value in products.items():
            binary = next(filter(self.region.is_binary, pair), None)
            if binary is None:
                parts.append((value, self._regrouped(key, pair)))
                continue
            partner = sum(pair) - binary
            partners.setdefault(binary, {})[None if partner == binary else partner] = value
        for binary, partner in partners.items():
            self.region.clock.check()
            parts.append((partner.pop(None, 0.0), {key: {binary: 1.0}}))
            if partner:
                term = self.term_of({tuple(sorted((binary, j))): 1 for j in partner})
                parts.append((1, self._times_binary(binary, key, partner, term)))
        return mix(*parts)

    def _regrouped(self, key: int, pair: tuple[int, int]) -> Sum:
        """(binary * u) * v as binary * (u * v), over a denominator."""
        term = self.term_of({pair: 1.0})
        for j in filter(self.switched.__contains__, pair):
            binary, inner, _ = self.switched[j]
            with suppress(ValueError):
                rest = self.linear(self.product(inner, whole({sum(pair) - j: 1.0}), term))
                return self.linear(self.product({key: {binary: 1.0}}, rest, term))
        raise not_linear_product(term, pair[0] == pair[1])

    def _times_binary(self, binary: int, key: int, affine: Polynomial, term: Any) -> Sum:
        """The ratio itself is switched only where its numerator has no finite range."""
        inner, outer = whole(affine), key
        if key != WHOLE and math.isinf(self.most(inner) - self.least(inner)):
            inner, outer = {key: affine}, WHOLE
        j = self.region.add_variable(
            lambda x: x[binary] * self.value(inner, x),
            lambda: min(0.0, self.least(inner)),
            lambda: max(0.0, self.most(inner)),
        )
        self.switched[j] = binary, inner, term
        return {outer: {j: 1.0}}


def has_products(total: Sum) -> bool:
    return any(poly.degree(polynomial) == 2 for polynomial in total.values())
