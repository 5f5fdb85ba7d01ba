"""Reduces an .nl file's expressions to linear forms over its variables and the graph's nodes."""

import math
from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any

from sumratios._ampl.segments import Segments
from sumratios._ampl.terms import Term
from sumratios._bridges.graph import HIGHEST_POWER, Linear, Node
from sumratios._bridges.polynomials import mix
from sumratios._bridges.wording import not_a_ratio, refusal
from sumratios._types import Names

DEEPEST = 100  # nonlinear terms within one another
MOST_COPIES = 10_000_000  # of coefficients, beyond ten for each item of the expressions
_OF_CONSTANTS: dict[str, Callable[..., float]] = {"^": math.pow, "mod": math.fmod} | {
    name: getattr(math, name)
    for name in (
        *("floor", "ceil", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
        *("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh"),
    )
}


class Forms:
    """Defined variables' forms and nodes' arguments are kept. Any other may change in place."""

    def __init__(self, segments: Segments, names: Names, check: Callable[[], object]) -> None:
        self._segments, self._names, self._check = segments, names, check
        self.nodes: list[Node] = []
        self._depths: dict[int | None, int] = {}  # by a node's column
        self._known: dict[Hashable, int] = {}
        self._defined: dict[int, Linear] = {}
        self._kept_forms: dict[Hashable, Linear] = {}
        self._depth_of: dict[int, int] = {}  # of the deepest node in a kept form, by the form's id
        self._copies_left = MOST_COPIES + 10 * len(segments.expressions)
        self._owner = ""

    def define(self, j: int) -> None:
        form = self.of(self._segments.definitions[j], f"the defined variable v{j}")
        self._defined[j] = self._kept(form)

    def of(self, start: int, owner: str) -> Linear:
        self._owner = owner
        form = self._segments.expressions.fold(start, _constant, self._variable, self._apply)
        self._check_numbers(form)
        return self._owned(form)

    def _variable(self, j: int) -> Linear:
        return self._defined.get(j, {j: 1.0})

    def _apply(self, name: str, forms: list[Linear], places: list[int]) -> Linear:
        self._check()
        first, last = forms[0], forms[-1]
        if name in ("+", "sum"):
            return self._sum(forms)
        if name in ("-", "negative"):
            return self._sum([*forms[:-1], self._times(-1, last)])
        if name == "*":
            for factor, other in ((first, last), (last, first)):
                if _is_constant(factor):
                    return self._times(factor.get(None, 0.0), other)
        term = Term(self._segments, self._names, places[0], self._owner)
        match name:
            case "*":
                return self._node("product", forms, term)
            case "/" if last and _is_constant(last):
                return {j: value / last[None] for j, value in self._times(1, first).items()}
            case "/":
                below = term._replace(start=places[1], owner=None)
                return self._node("quotient", forms, term, below)
            case "square" | "sqrt":
                return self._node("square" if name == "square" else "root", forms, term)
            case "abs":
                return self._node("max", [first, self._times(-1, first)], term)
            case "max":
                return self._node("max", forms, term)
            case "min":
                return self._times(-1, self._node("max", [self._times(-1, f) for f in forms], term))
            case "less":
                return self._node("max", [self._sum([first, self._times(-1, last)]), {}], term)
            case "piecewise":
                return self._piecewise(forms, term)
        values = [self._fixed_value(form) for form in forms]
        if None not in values and name in _OF_CONSTANTS:
            try:
                return _constant(float(_OF_CONSTANTS[name](*values)))
            except (ValueError, OverflowError):
                raise refusal("term", term, "It has no value", "Check its numbers") from None
        if name == "^":
            return self._power(first, values[1], term)
        raise not_a_ratio(term)

    def _power(self, base: Linear, exponent: float | None, term: Term) -> Linear:
        if exponent == 0.5:
            return self._node("root", [base], term)
        if exponent is None or not exponent.is_integer() or abs(exponent) > HIGHEST_POWER:
            raise not_a_ratio(term)
        if exponent < 0:
            below = term._replace(start=term.start + 1, owner=None)
            base = self._node("quotient", [{None: 1.0}, base], term, below)
        power: Linear = base if exponent else {None: 1.0}
        for _ in range(int(abs(exponent)) - 1):
            power = self._node("product", [power, base], term)
        return power

    def _piecewise(self, forms: list[Linear], term: Term) -> Linear:
        """The first slope times x, and a hinge at each breakpoint. It is zero where x is."""
        *constants, x = forms
        numbers = [form.get(None, 0.0) for form in constants]
        slopes, points = numbers[::2], numbers[1::2]
        if not all(map(_is_constant, constants)) or points != sorted(points):
            cause = "Its slopes and breakpoints must be numbers, and the breakpoints in order"
            raise refusal("term", term, cause, "Write the file again")
        parts = [self._times(slopes[0], x)]
        for point, (before, after) in zip(points, pairwise(slopes), strict=True):
            hinge = self._node("max", [self._sum([self._times(1, x), _constant(-point)]), {}], term)
            parts.append(self._times(after - before, hinge | _constant(min(point, 0.0))))
        return self._sum(parts)

    def _fixed_value(self, form: Linear) -> float | None:
        """Its value, if bounds fix all its variables."""
        bounds, total = self._segments.bounds, form.get(None, 0.0)
        for j, value in form.items():
            if j is not None:
                if j >= len(bounds) or bounds[j, 0] != bounds[j, 1]:
                    return None
                total += value * float(bounds[j, 0])
        return total

    def _sum(self, forms: list[Linear]) -> Linear:
        """Into the longest, so that a chain of additions takes linear time."""
        forms = [self._owned(form) for form in forms]
        total = max(forms, key=len)
        for form in forms:
            if form is not total:
                shared = {j: total.pop(j) for j in form if j in total}
                total.update(mix((1, shared), (1, form)) if shared else form)
        return total

    def _times(self, factor: float, form: Linear) -> Linear:
        self._copies_left -= len(form)
        if self._copies_left < 0:
            raise ValueError(
                f"multiplying out {self._owner} passes the limit of {MOST_COPIES:,} coefficients. "
                "Give long sums that are used again a variable and a constraint of their own"
            )
        return {j: product for j, value in form.items() if (product := factor * value)}

    def _node(self, kind: Any, forms: list[Linear], term: Term, below: Any = None) -> Linear:
        forms = [self._kept(form) for form in forms]
        key = kind, *map(id, forms)
        if key not in self._known:
            depth = 1 + max(self._depth_of[id(form)] for form in forms)
            if depth > DEEPEST:
                raise ValueError(
                    f"{self._owner} nests nonlinear terms deeper than the limit of {DEEPEST} levels"
                )
            column = self._known[key] = len(self._names) + len(self.nodes)
            self._depths[column] = depth
            self.nodes.append(Node(kind, forms, term, below))
        return {self._known[key]: 1.0}

    def _kept(self, form: Linear) -> Linear:
        """The one dict for all kept forms that are equal, so that the rewriting reads it once."""
        if id(form) not in self._depth_of:
            self._check_numbers(form)
            form = self._kept_forms.setdefault(frozenset(form.items()), form)
            self._depth_of[id(form)] = max((self._depths.get(j, 0) for j in form), default=0)
        return form

    def _owned(self, form: Linear) -> Linear:
        """The form, or a copy of it if it is kept."""
        return self._times(1, form) if id(form) in self._depth_of else form

    def _check_numbers(self, form: Linear) -> None:
        if not all(map(math.isfinite, form.values())):
            raise ValueError(f"the numbers in {self._owner} overflow")


def _constant(value: float) -> Linear:
    return {None: value} if value else {}


def _is_constant(form: Linear) -> bool:
    return not form or (len(form) == 1 and None in form)
