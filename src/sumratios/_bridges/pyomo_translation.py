"""Turns a Pyomo model into a graph."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from sumratios._bridges.graph import Graph, Linear, Node, SpecialSet, limits_less, matrix_of
from sumratios._bridges.polynomials import degree, mix
from sumratios._bridges.wording import not_a_ratio, refusal, show
from sumratios._core.clock import Clock
from sumratios._errors import import_extra
from sumratios._types import Vector

pyo: Any = import_extra("pyomo.environ", "pyomo", "sumratios.pyomo")
kinds: Any = import_extra("pyomo.core.expr.numeric_expr", "pyomo", "sumratios.pyomo")
_visitor: Any = import_extra("pyomo.core.expr.visitor", "pyomo", "sumratios.pyomo")

_TAKEN = {
    *("Block", "Var", "Param", "Set", "SetOf", "RangeSet", "ContinuousSet", "Expression", "Port"),
    *("BooleanVar", "Objective", "Constraint", "SOSConstraint", "Suffix", "BuildAction"),
    *("BuildCheck", "Piecewise"),
}


class Translation:
    """Until the graph is built, node k has the column ~k."""

    def __init__(self, model: Any, clock: Clock) -> None:
        self._clock = clock
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}  # by the variable's id
        self._nodes: list[Node] = []
        self._known: dict[Hashable, int] = {}
        self._named: dict[int, Linear] = {}
        _check_components(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise ValueError(f"the model has {len(objectives)} active objectives: keep one")
        sense = "max" if objectives and objectives[0].sense == pyo.maximize else "min"
        goal = self._linear(objectives[0].expr) if objectives else {}
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        bodies = [self._linear(constraint.body) for constraint in self.constraints]
        sets = tuple(map(self._set, model.component_data_objects(pyo.SOSConstraint, active=True)))
        if not self.variables:
            raise ValueError("the model has no variables")
        n = len(self.variables)

        def placed(form: Linear) -> Linear:
            clock.check()
            return {j if j is None or j >= 0 else n + ~j: value for j, value in form.items()}

        rows, offsets = matrix_of(list(map(placed, bodies)), n + len(self._nodes))
        limits = limits_less(_limits([(row.lb, row.ub) for row in self.constraints]).T, offsets)
        lower, upper = _limits([(v.value,) * 2 if v.fixed else v.bounds for v in self.variables])
        integer = np.array([v.is_integer() and not v.fixed for v in self.variables])
        nodes = [node._replace(arguments=list(map(placed, node.arguments))) for node in self._nodes]
        self.graph = Graph(
            lower, upper, integer, nodes, sense, placed(goal), rows.sorted_indices(), *limits, sets
        )

    def variable(self, column: int) -> Any:
        return self.variables[column]

    def constraint(self, row: int) -> Any:
        return self.constraints[row]

    def variable_name(self, column: int) -> str:
        return str(self.variables[column].name)

    def row_name(self, row: int) -> str:
        return f"{self.constraints[row].name}: {self.constraints[row].expr}"

    def assignments(self, term: Any, x: Vector) -> list[tuple[str, Any]]:
        used = _visitor.identify_variables(term, include_fixed=False)
        return [(variable.name, f"{x[self._columns[id(variable)]]:.6g}") for variable in used]

    def _linear(self, root: Any) -> Linear:
        """Without recursion, since a loop can build an expression of any depth."""
        stack: list[tuple[Any, Iterator[Any], list[Linear]]] = [(None, iter([root]), [])]
        while True:
            self._clock.check()
            term, arguments, forms = stack[-1]
            for argument in arguments:  # from where it left off
                if (form := self._leaf(argument)) is None:
                    stack.append((argument, iter(argument.args), []))
                    break
                forms.append(form)
            else:
                stack.pop()
                if not stack:
                    return forms[0]
                stack[-1][2].append(self._apply(term, forms))

    def _leaf(self, term: Any) -> Linear | None:
        if not hasattr(term, "is_potentially_variable") or not term.is_potentially_variable():
            return mix((float(pyo.value(term)), {None: 1.0}))
        if term.is_variable_type():
            return {self._column(term): 1.0}
        if isinstance(term, kinds.Expr_ifExpression) and _is_constant(term.args[0]):
            return self._linear(term.args[1 if pyo.value(term.args[0]) else 2])
        return self._named.get(id(term))

    def _apply(self, term: Any, forms: list[Linear]) -> Linear:
        if term.is_named_expression_type():
            return self._named.setdefault(id(term), forms[0])
        if isinstance(term, kinds.SumExpression):
            return mix(*((1, form) for form in forms))
        if isinstance(term, kinds.NegationExpression):
            return mix((-1, forms[0]))
        if isinstance(term, kinds.ProductExpression):
            for factor, other in (forms, forms[::-1]):
                if not degree(factor):
                    return mix((factor.get(None, 0.0), other))
            return self._node("product", forms, term)
        if isinstance(term, kinds.DivisionExpression):
            if forms[1] and not degree(forms[1]):
                return mix((1 / forms[1][None], forms[0]))
            return self._node("quotient", forms, term, term.args[1])
        if _is_constant(term):
            return mix((float(pyo.value(term)), {None: 1.0}))
        name, power = term.getname(), None
        if isinstance(term, kinds.PowExpression) and _is_constant(term.args[1]):
            power = pyo.value(term.args[1])
        if power in (0, 1):
            return forms[0] if power else {None: 1.0}
        if power == -1:
            return self._node("quotient", [{None: 1.0}, forms[0]], term, term.args[0])
        if power in (2, 0.5) or name == "sqrt":
            return self._node("square" if power == 2 else "root", forms[:1], term)
        if name in ("abs", "max"):
            return self._node("max", forms + [mix((-1, forms[0]))] * (name == "abs"), term)
        if name == "min":
            return mix((-1, self._node("max", [mix((-1, form)) for form in forms], term)))
        raise not_a_ratio(term)

    def _node(self, kind: Any, forms: list[Linear], term: Any, denominator: Any = None) -> Linear:
        key = kind, *(frozenset(form.items()) for form in forms)
        if key not in self._known:
            self._known[key] = len(self._nodes)
            self._nodes.append(Node(kind, forms, term, denominator))
        return {~self._known[key]: 1.0}

    def _set(self, constraint: Any) -> SpecialSet:
        members = sorted(constraint.get_items(), key=lambda item: pyo.value(item[1]))
        columns = [self._column(variable) for variable, _ in members]
        return SpecialSet(constraint.level, columns, constraint.name)

    def _column(self, variable: Any) -> int:
        """A fixed variable keeps one, so that its rows keep their size and their tolerance."""
        if id(variable) not in self._columns:
            if variable.fixed and variable.value is None:
                raise ValueError(f"the variable {show(variable.name)} is fixed, but has no value")
            if not (variable.fixed or variable.is_continuous() or variable.is_integer()):
                advice = "Choose among its values with binary variables"
                raise refusal("variable", variable.name, "Its domain is no interval", advice)
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._columns[id(variable)]


def _is_constant(term: Any) -> bool:
    return next(iter(_visitor.identify_variables(term, include_fixed=False)), None) is None


def _check_components(model: Any) -> None:
    """Constraints of other kinds must not be passed over in silence."""
    for component in model.component_objects(active=True):
        if (kind := component.ctype.__name__) not in _TAKEN:
            advice = "Transform it to constraints first"
            raise refusal("component", component.name, f"It is a {kind}", advice)


def _limits(pairs: list[tuple[Any, ...]]) -> Vector:
    ends = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in pairs]
    return np.array(ends, float).reshape(-1, 2).T
