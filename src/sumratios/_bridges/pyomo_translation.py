"""Turns a Pyomo model into a `Problem`."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._bridges.assembly import Flat, assemble
from sumratios._bridges.wording import refusal
from sumratios._errors import import_extra
from sumratios._types import Sparse, Vector

pyo: Any = import_extra("pyomo.environ", "pyomo", "sumratios.pyomo")
kinds: Any = import_extra("pyomo.core.expr.numeric_expr", "pyomo", "sumratios.pyomo")

# A linear expression, by key: None for the constant, j for variable j, and ~i for ratio i.
Linear = dict[int | None, float]

_TAKEN = (
    "Use sums of linear terms and of linear ratios, with a variable of its own for an absolute "
    "value; or a general solver such as SCIP"
)


class Translation:
    def __init__(self, model: Any) -> None:
        self.variables: list[Any] = []
        self.denominators: list[Any] = []  # as the user wrote them, by ratio
        self._columns: dict[int, int] = {}  # by the variable's id
        self._ratios: list[tuple[Linear, Linear]] = []
        self._known: dict[tuple[frozenset[Any], ...], int] = {}
        _check_components(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise ValueError(f"the model has {len(objectives)} active objectives: keep one")
        self.objective = objectives[0] if objectives else None
        goal = self._linear(objectives[0].expr) if objectives else {}
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        bodies = [self._linear(constraint.body) for constraint in self.constraints]
        if not self.variables:
            raise ValueError("the model has no variables")
        self.assembly = assemble(self._flatten(goal, bodies))

    def _flatten(self, goal: Linear, bodies: list[Linear]) -> Flat:
        n = len(self.variables)
        objective, constant = self._matrix([goal])
        rows, offsets = self._matrix(bodies)
        (num, num_const), (den, den_const) = (
            self._matrix([ratio[side] for ratio in self._ratios]) for side in (0, 1)
        )
        is_max = self.objective is not None and self.objective.sense == pyo.maximize
        low, high = _limits([(row.lb, row.ub) for row in self.constraints]) - offsets
        lower, upper = _limits([variable.bounds for variable in self.variables])
        return Flat(
            num[:, :n], num_const, den[:, :n], den_const, "max" if is_max else "min",
            objective.toarray()[0], float(constant[0]), rows, low, high,
            lower, upper,
            np.array([variable.is_integer() for variable in self.variables]),
        )  # fmt: skip

    def _matrix(self, forms: list[Linear]) -> tuple[Sparse, Vector]:
        n = len(self.variables)
        entries = [
            (r, key if key >= 0 else n + ~key, value)
            for r, form in enumerate(forms)
            for key, value in form.items()
            if key is not None
        ]
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        shape = len(forms), n + len(self._ratios)
        matrix = sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape)
        return matrix, np.array([form.get(None, 0.0) for form in forms])

    def _linear(self, node: Any) -> Linear:
        if pyo.is_fixed(node):
            return {None: float(pyo.value(node))}
        if node.is_variable_type():
            return {self._column(node): 1.0}
        if node.is_named_expression_type():
            return self._linear(node.expr)
        if isinstance(node, kinds.SumExpression):
            return _sum([self._linear(argument) for argument in node.args])
        if isinstance(node, kinds.NegationExpression):
            return _times(self._linear(node.args[0]), -1.0)
        if isinstance(node, kinds.ProductExpression):
            return self._product(node, *map(self._linear, node.args))
        if isinstance(node, kinds.DivisionExpression):
            return self._quotient(node, self._linear(node.args[0]), node.args[1])
        if isinstance(node, kinds.PowExpression) and pyo.is_fixed(node.args[1]):
            if pyo.value(node.args[1]) == 1:
                return self._linear(node.args[0])
            if pyo.value(node.args[1]) == -1:
                return self._quotient(node, {None: 1.0}, node.args[0])
        raise _not_a_ratio(node)

    def _product(self, node: Any, first: Linear, second: Linear) -> Linear:
        for factor, other in ((first, second), (second, first)):
            if _is_constant(other):
                return _times(factor, other.get(None, 0.0))
        for factor, other in ((first, second), (second, first)):
            ratios = [~key for key in other if key is not None]
            if _is_affine(factor) and all(
                i >= 0 and _is_constant(self._ratios[i][0]) for i in ratios
            ):
                parts = [_times(factor, other.get(None, 0.0))]
                for i in ratios:
                    above, below = self._ratios[i]
                    numerator = _times(factor, other[~i] * above.get(None, 0.0))
                    parts.append(self._ratio(numerator, below, self.denominators[i]))
                return _sum(parts)
        raise _not_a_ratio(node)

    def _quotient(self, node: Any, above: Linear, denominator: Any) -> Linear:
        below = self._linear(denominator)
        if _is_constant(below) and below.get(None):
            return _times(above, 1 / below[None])
        if not (_is_affine(above) and _is_affine(below)):
            raise _not_a_ratio(node)
        return self._ratio(above, below, denominator)

    def _ratio(self, above: Linear, below: Linear, denominator: Any) -> Linear:
        key = frozenset(above.items()), frozenset(below.items())
        if key not in self._known:
            self._known[key] = len(self._ratios)
            self._ratios.append((above, below))
            self.denominators.append(denominator)
        return {~self._known[key]: 1.0}

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            if not (variable.is_continuous() or variable.is_integer()):
                advice = "Choose among its values with binary variables"
                raise refusal("variable", variable.name, "Its domain is no interval", advice)
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._columns[id(variable)]


def _check_components(model: Any) -> None:
    """Constraints of other kinds must not be passed over in silence."""
    passive = (pyo.Block, pyo.Var, pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Expression)
    taken = (*passive, pyo.Objective, pyo.Constraint, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck)
    for component in model.component_objects(active=True):
        if component.ctype not in taken and component.ctype.__name__ not in ("Port", "BooleanVar"):
            cause, advice = (
                f"It is a {component.ctype.__name__}",
                "Transform it to constraints first",
            )
            raise refusal("component", component.name, cause, advice)


def _not_a_ratio(node: Any) -> ValueError:
    return refusal("term", node, "It is neither linear nor a linear ratio", _TAKEN)


def _limits(pairs: list[tuple[float | None, float | None]]) -> Vector:
    ends = np.array(pairs, float).reshape(-1, 2)
    return np.where(np.isnan(ends), [-np.inf, np.inf], ends).T


def _sum(forms: list[Linear]) -> Linear:
    total: Linear = defaultdict(float)
    for form in forms:
        for key, value in form.items():
            total[key] += value
    return dict(total)


def _times(form: Linear, factor: float) -> Linear:
    return {key: factor * value for key, value in form.items()}


def _is_constant(form: Linear) -> bool:
    return form.keys() <= {None}


def _is_affine(form: Linear) -> bool:
    return all(key is None or key >= 0 for key in form)
