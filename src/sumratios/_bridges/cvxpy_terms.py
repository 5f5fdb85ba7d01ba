"""Finds the ratios in CVXPY expressions, and puts a variable in the place of each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sumratios._bridges.wording import refusal, show
from sumratios._errors import import_extra

cp: Any = import_extra("cvxpy", "cvxpy", "sumratios.cvxpy")

from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression  # noqa: E402
from cvxpy.atoms.affine.promote import Promote  # noqa: E402
from cvxpy.atoms.affine.unary_operators import NegExpression  # noqa: E402

_TAKEN = (
    "Use affine terms, their ratios, and abs, pos, maximum, minimum or the 1- and inf-norms; or a "
    "general solver such as SCIP"
)
_WRONG_WAY = (
    "A convex piecewise-linear term must be one that is better small, and a concave one better "
    "large. Otherwise choose its piece with a binary variable"
)


@dataclass(frozen=True)
class Ratio:
    numerator: Any  # as the user wrote them
    denominator: Any
    above: Any  # the same, or a variable that bounds a piecewise-linear one
    below: Any
    placeholder: Any


class Terms:
    """A model's objective and constraints as piecewise-linear ones in its variables and ratios."""

    def __init__(self, model: Any) -> None:
        self.ratios: list[Ratio] = []
        self.constraints: list[Any] = []
        self._given = model.constraints
        self._replaced: dict[int, Any] = {}  # by id: an expression that is used twice is one ratio
        self.is_max = isinstance(model.objective, cp.Maximize)
        self.objective = self._replace(model.objective.expr)
        if not (self.objective.is_concave() if self.is_max else self.objective.is_convex()):
            term = _wrong_way(model.objective.expr, self._replace, -1 if self.is_max else 1)
            raise wrong_way(term)
        for constraint in model.constraints:
            self._add_constraint(constraint)

    def _add_constraint(self, constraint: Any) -> None:
        kinds = (cp.constraints.Inequality, cp.constraints.Equality, cp.Zero, cp.NonNeg)
        if not isinstance(constraint, kinds):
            raise refusal("constraint", constraint, "It is not linear", _TAKEN)
        try:
            replaced = type(constraint)(*map(self._replace, constraint.args))
        except ValueError as error:
            cause = str(error).replace("sumratios cannot take", "because of", 1)
            raise ValueError(
                f"sumratios cannot take the constraint {show(constraint)}\n{cause}"
            ) from None
        if not replaced.is_dcp():
            raise refusal("constraint", constraint, "It is not linear", _WRONG_WAY)
        self.constraints.append(replaced)

    def _replace(self, expression: Any) -> Any:
        if expression.is_affine():
            return expression
        if id(expression) not in self._replaced:
            self._replaced[id(expression)] = expression, self._replace_new(expression)
        return self._replaced[id(expression)][1]

    def _replace_new(self, expression: Any) -> Any:
        arguments = expression.args
        if isinstance(expression, MulExpression) and not any(a.is_constant() for a in arguments):
            return self._replace_product(expression)
        if isinstance(expression, DivExpression) and not arguments[1].is_constant():
            if not all(map(_is_piecewise_linear, arguments)):
                for argument in arguments:
                    self._replace(argument)  # names a smaller term, if one is at fault
                raise refusal("term", expression, "Its parts must be affine or convex", _TAKEN)
            return self._add(arguments[0], arguments[1], expression.shape)
        if _is_reciprocal(expression):
            one, denominator = self._as_reciprocal(expression)
            return self._add(one, denominator, expression.shape)
        replaced = expression.copy([self._replace(argument) for argument in arguments])
        if not replaced.is_pwl():
            raise refusal("term", expression, "It is neither linear nor a linear ratio", _TAKEN)
        return replaced

    def _replace_product(self, product: Any) -> Any:
        is_dot = not isinstance(product, cp.multiply) and product.size == 1
        for factor, other in (product.args, product.args[::-1]):
            parts = self._as_reciprocal(other) if _is_piecewise_linear(factor) else None
            if parts is not None and (is_dot or isinstance(product, cp.multiply)):
                if is_dot:
                    factor = cp.reshape(factor, other.shape, order="F")
                numerator = cp.multiply(parts[0], factor)
                ratios = self._add(numerator, parts[1], other.shape if is_dot else product.shape)
                return cp.reshape(cp.sum(ratios), product.shape, order="F") if is_dot else ratios
        raise refusal("term", product, "It is neither linear nor a linear ratio", _TAKEN)

    def _as_reciprocal(self, expression: Any) -> Any:
        """(c, D) for an expression that is a constant c over D, however it is written; or None."""
        arguments = expression.args
        if _is_reciprocal(expression):
            if arguments[0].is_concave():  # inv_pos has this domain
                self.constraints.append(arguments[0] >= 0)
                self._given = [*self._given, self.constraints[-1]]
            return cp.Constant(1.0), arguments[0]
        is_quotient = isinstance(expression, DivExpression)
        if is_quotient and arguments[0].is_constant() and _is_piecewise_linear(arguments[1]):
            return arguments[0], arguments[1]
        factor, inner = None, None
        if isinstance(expression, NegExpression | Promote):
            factor, inner = -1.0 if isinstance(expression, NegExpression) else 1.0, arguments[0]
        elif is_quotient and arguments[1].is_constant():
            factor, inner = 1 / arguments[1], arguments[0]
        elif isinstance(expression, cp.multiply) and any(a.is_constant() for a in arguments):
            factor, inner = arguments if arguments[0].is_constant() else arguments[::-1]
        parts = None if inner is None else self._as_reciprocal(inner)
        return None if parts is None else (cp.multiply(factor, parts[0]), parts[1])

    def _add(self, numerator: Any, denominator: Any, shape: tuple[int, ...]) -> Any:
        above, below = self._bound(numerator), self._bound(denominator)
        if not denominator.is_convex():
            if not (denominator.is_nonneg() or self._is_kept_positive(denominator)):
                advice = "If it is meant to be positive, add the constraint that it is >= 0"
                raise refusal("denominator", denominator, "Its sign is not known", advice)
            self.constraints.append(below >= 0)
        self.ratios.append(Ratio(numerator, denominator, above, below, cp.Variable(shape)))
        return self.ratios[-1].placeholder

    def _bound(self, part: Any) -> Any:
        if part.is_affine():
            return part
        bound = cp.Variable(part.shape)
        self.constraints.append(part <= bound if part.is_convex() else part >= bound)
        return bound

    def _is_kept_positive(self, part: Any) -> bool:
        return any(
            isinstance(constraint, cp.constraints.Inequality)
            and constraint.args[0].is_nonneg()
            and str(constraint.args[1]) == str(part)
            for constraint in self._given
        )


def wrong_way(term: Any) -> ValueError:
    return refusal("term", term, "Here it is not exactly linear", _WRONG_WAY)


def _wrong_way(expression: Any, replace: Any, sign: int) -> Any:
    """The smallest summand whose curvature is against the objective's sense."""
    for argument in expression.args if type(expression).__name__ == "AddExpression" else ():
        if not (sign * replace(argument)).is_convex():
            return _wrong_way(argument, replace, sign)
    return expression


def _is_piecewise_linear(expression: Any) -> bool:
    return bool(expression.is_pwl() and expression.is_dcp())


def _is_reciprocal(expression: Any) -> bool:
    """Whether it is inv_pos, or the power -1, of something piecewise linear."""
    if not type(expression).__name__.lower().startswith("power"):
        return False
    return bool(expression.p.value == -1 and _is_piecewise_linear(expression.args[0]))
