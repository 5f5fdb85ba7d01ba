"""Finds the nodes in CVXPY expressions, and puts a variable in the place of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sumratios._bridges.graph import HIGHEST_POWER, Node
from sumratios._bridges.wording import not_a_ratio, show
from sumratios._errors import import_extra

cp: Any = import_extra("cvxpy", "cvxpy", "sumratios.cvxpy")

from cvxpy.atoms.affine.affine_atom import AffAtom  # noqa: E402
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression  # noqa: E402
from cvxpy.atoms.affine.unary_operators import NegExpression  # noqa: E402


@dataclass(frozen=True, eq=False)
class Entry:
    """One entry of an expression, which is put in words only if an error needs it."""

    expression: Any
    shape: tuple[int, ...]
    place: int

    def __str__(self) -> str:
        if self.expression.size == 1:
            return show(self.expression)
        index = ", ".join(map(str, np.unravel_index(self.place, self.shape, order="F")))
        return f"({show(self.expression)})[{index}]"


class Terms:
    """Expressions as affine ones, in the variables and in the placeholders."""

    def __init__(self) -> None:
        self.functions: list[Any] = []  # whose entries are numbered on, column by column
        self.placeholders: list[Any] = []
        self.nodes: list[Any] = []  # a `Node` for each of their entries, with numbered arguments
        self.domains: list[tuple[Any, Any]] = []  # entries that may not be negative, and why
        self._entries = 0
        self._replaced: dict[int, Any] = {}  # by id: an expression that is used twice is one node

    def number(self, affine: Any) -> Any:
        """The numbers of its entries, in its shape."""
        if (repeated := _repeated(affine)) is not None:
            return np.broadcast_to(self.number(repeated), affine.shape)
        self.functions.append(affine)
        first, self._entries = self._entries, self._entries + affine.size
        return np.arange(first, self._entries).reshape(affine.shape, order="F")

    def replace(self, expression: Any, term: Any = None) -> Any:
        if not expression.args:
            return expression
        if id(expression) not in self._replaced:
            term = expression if term is None else term
            self._replaced[id(expression)] = expression, self._replace_new(expression, term)
        return self._replaced[id(expression)][1]

    def _replace_new(self, expression: Any, term: Any) -> Any:
        shown = term if isinstance(expression, NegExpression) else None
        arguments = [self.replace(argument, shown) for argument in expression.args]
        is_same = all(new is old for new, old in zip(arguments, expression.args, strict=True))
        replaced = expression if is_same else expression.copy(arguments)
        # An atom such as x ** 1 is affine too, but CVXPY would write it with cones.
        is_linear = isinstance(expression, AffAtom) and replaced.is_affine()
        if is_linear or all(argument.is_constant() for argument in arguments):
            return replaced
        if isinstance(expression, DivExpression):
            return self._each("quotient", arguments, term, expression.args[1])
        if isinstance(expression, cp.multiply):
            return self._each("product", arguments, term)
        if isinstance(expression, MulExpression):
            return self._matrix_product(arguments[0], arguments[1], expression.shape, term)
        name, first = type(expression).__name__.lower().removesuffix("approx"), arguments[0]
        if name == "power":
            return self._power(expression, first, term)
        if name in ("abs", "norm1", "norm_inf"):
            first = self._each("max", [first, -first], term)
        sign = -1 if name in ("min", "minimum") else 1
        match name:
            case "abs":
                return first
            case "maximum" | "minimum":
                return sign * self._each("max", [sign * a for a in arguments], term)
            case "max" | "min" | "norm_inf":
                return sign * self._along("max", sign * first, expression, term)
            case "cummax":
                return self._running_maximum(first, expression.axis, term)
            case "quadform":
                return self._quadratic_form(first, arguments[1].value, term)
            case "norm1":
                return _summed(first, expression)
            case "sum_largest":
                count = getattr(expression.k, "value", expression.k)
                return self._along("largest", first, expression, term, float(count))
            case "dotsort":
                return self._sorted_product(first, arguments[1].value, term)
            case "pnorm" if expression.p == 2:
                squares = _summed(self._each("square", [first], term), expression)
                return self._each("root", [squares], term)
            case "quad_over_lin":
                squares = _summed(self._each("square", [first], term), expression)
                if arguments[1].is_constant():
                    return squares / arguments[1]
                self.domains.append((self.number(arguments[1]), expression.args[1]))
                return self._each("quotient", [squares, arguments[1]], term, expression.args[1])
        raise not_a_ratio(term)

    def _power(self, expression: Any, base: Any, term: Any) -> Any:
        power = float(expression.p.value)
        if power in (0, 1):
            return base if power else cp.Constant(np.ones(base.shape))
        if power == 0.5:
            return self._each("root", [base], term)
        if not power.is_integer() or abs(power) > HIGHEST_POWER:
            raise not_a_ratio(term)
        if power not in (2, 4, 8):  # CVXPY defines only these for a negative base
            self.domains.append((self.number(base), expression.args[0]))
        if power < 0:
            base = self._each("quotient", [cp.Constant(1.0), base], term, expression.args[0])
        result = base
        for _ in range(int(abs(power)) - 1):
            result = self._each("product", [result, base], term)
        return result

    def _running_maximum(self, argument: Any, axis: int | None, term: Any) -> Any:
        """Each entry is the larger of its own argument and the entry before it."""
        result = cp.Variable(argument.shape)
        own, earlier = np.atleast_1d(self.number(argument), self.number(result))
        before = np.roll(earlier, 1, axis or 0)
        np.moveaxis(before, axis or 0, 0)[0] = np.moveaxis(own, axis or 0, 0)[0]
        pairs = zip(own.ravel(order="F").tolist(), before.ravel(order="F").tolist(), strict=True)
        self.nodes += [Node("max", list(dict.fromkeys(pair)), term) for pair in pairs]
        self.placeholders.append(result)
        return result

    def _quadratic_form(self, argument: Any, matrix: Any, term: Any) -> Any:
        """Products over booleans; otherwise a sum of squares, if the matrix is semidefinite."""
        x = cp.reshape(argument, (argument.size,), order="F")
        if not all(variable.attributes["boolean"] is True for variable in x.variables()):
            dense = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
            weights, axes = np.linalg.eigh((dense + dense.T) / 2)
            kept = abs(weights) > 1e-15 * len(weights) * abs(weights).max()
            if len(set(np.sign(weights[kept]))) == 1:
                return weights[kept] @ self._each("square", [axes.T[kept] @ x], term)
        return cp.sum(self._each("product", [x, cp.Constant(matrix) @ x], term))

    def _each(self, kind: str, arguments: list[Any], term: Any, denominator: Any = None) -> Any:
        numbers = np.broadcast_arrays(*map(self.number, arguments))
        table = np.stack([part.ravel(order="F") for part in numbers], axis=1)
        return self._add(kind, numbers[0].shape, table, term, denominator)

    def _along(self, kind: str, argument: Any, atom: Any, term: Any, count: float = 0) -> Any:
        numbers, axis = self.number(argument), getattr(atom, "axis", None)
        axes = list(range(numbers.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        table = np.moveaxis(numbers, axes, range(-len(axes), 0)).reshape(atom.size, -1, order="F")
        return self._add(kind, atom.shape, table, term, count=count)

    def _matrix_product(self, left: Any, right: Any, shape: tuple[int, ...], term: Any) -> Any:
        if not 1 <= min(left.ndim, right.ndim) <= max(left.ndim, right.ndim) <= 2:
            raise not_a_ratio(term)
        inner = right.shape[0]
        pairs = np.broadcast_arrays(
            self.number(left).reshape(-1, inner).T[:, :, None],
            self.number(right).reshape(inner, 1, -1),
        )
        table = np.stack([part.ravel(order="F") for part in pairs], axis=1)
        products = self._add("product", (inner, len(table) // inner), table, term)
        return cp.reshape(cp.sum(products, axis=0), shape, order="F")

    def _sorted_product(self, argument: Any, weights: Any, term: Any) -> Any:
        """With the weights falling, it is a sum of sums of the largest."""
        table = self.number(argument).reshape(1, -1)
        weights = np.sort(np.r_[np.ravel(weights), np.zeros(table.size - np.size(weights))])[::-1]
        return weights[-1] * cp.sum(argument) + sum(
            step * self._add("largest", (), table, term, count=k)
            for k, step in enumerate(-np.diff(weights), 1)
            if step
        )

    def _add(
        self, kind: Any, shape: Any, table: Any, term: Any, below: Any = None, count: float = 0
    ) -> Any:
        """A placeholder, and a node for each row of the table. `below` is the denominator."""
        for place, numbers in enumerate(table.tolist()):
            denominator = None if below is None else Entry(below, shape, place)
            self.nodes.append(Node(kind, numbers, term, denominator, count))
        self.placeholders.append(cp.Variable(shape))
        return self.placeholders[-1]


def _repeated(affine: Any) -> Any:
    """What it repeats, if it is a broadcast. So shares have their denominator only once."""
    if type(affine).__name__ in ("Promote", "broadcast_to"):
        return affine.args[0]
    if type(affine) is MulExpression and [side.ndim for side in affine.args] == [2, 2]:
        for ones, other in (affine.args, affine.args[::-1]):
            is_outer = affine.args[0].shape[1] == 1 and isinstance(ones, cp.Constant)
            if is_outer and isinstance(ones.value, np.ndarray) and (ones.value == 1).all():
                return other
    return None


def _summed(entries: Any, atom: Any) -> Any:
    return cp.reshape(cp.sum(entries, axis=getattr(atom, "axis", None)), atom.shape, order="F")
