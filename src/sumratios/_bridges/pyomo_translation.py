"""Turns a Pyomo model into a graph."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from sumratios._bridges.graph import (
    HIGHEST_POWER,
    Graph,
    Linear,
    Node,
    SpecialSet,
    limits_less,
    matrix_of,
)
from sumratios._bridges.polynomials import is_constant, mix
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
        self._shared: dict[int, tuple[Any, Linear]] = {}  # by a sum's or a named expression's id
        self._sums: set[int] = set()  # the ids of those that have been read
        self._forms: dict[Hashable, Linear] = {}  # one dict for all the arguments that are equal
        self._seen: dict[int, tuple[Linear, Linear]] = {}  # that dict, by an argument's id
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
        moved = {id(form): placed(form) for form in self._forms.values()}
        nodes = [Node(kind, [moved[id(f)] for f in fs], *rest) for kind, fs, *rest in self._nodes]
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
        if isinstance(term, kinds.Expr_ifExpression):
            if not _is_constant(term.args[0]):
                raise not_a_ratio(term)
            return self._linear(term.args[1 if pyo.value(term.args[0]) else 2])
        return self._shared[id(term)][1] if id(term) in self._shared else None

    def _apply(self, term: Any, forms: list[Linear]) -> Linear:
        if term.is_named_expression_type():
            return self._shared.setdefault(id(term), (term, forms[0]))[1]
        if isinstance(term, kinds.SumExpression):
            total = mix(*((1, form) for form in forms))
            if id(term) in self._sums:  # to keep each sum of a long recurrence would be quadratic
                self._shared[id(term)] = term, total
            self._sums.add(id(term))
            return total
        if isinstance(term, kinds.NegationExpression):
            return mix((-1, forms[0]))
        if isinstance(term, kinds.ProductExpression):
            for factor, other in (forms, forms[::-1]):
                if is_constant(factor):
                    return mix((factor.get(None, 0.0), other))
            return self._node("product", forms, term)
        if isinstance(term, kinds.DivisionExpression):
            if forms[1] and is_constant(forms[1]):
                return mix((1 / forms[1][None], forms[0]))
            return self._node("quotient", forms, term, term.args[1])
        if _is_constant(term):
            return mix((float(pyo.value(term)), {None: 1.0}))
        name, power = term.getname(), None
        if isinstance(term, kinds.PowExpression) and _is_constant(term.args[1]):
            power = pyo.value(term.args[1])
        if power in (0, 1):
            return forms[0] if power else {None: 1.0}
        if power == 0.5 or name == "sqrt":
            return self._node("root", forms[:1], term)
        if power is not None and float(power).is_integer() and abs(power) <= HIGHEST_POWER:
            base = forms[0]
            if power < 0:
                base = self._node("quotient", [{None: 1.0}, base], term, term.args[0])
            result = base
            for _ in range(int(abs(power)) - 1):
                result = self._node("product", [result, base], term)
            return result
        if name in ("abs", "max"):
            return self._node("max", forms + [mix((-1, forms[0]))] * (name == "abs"), term)
        if name == "min":
            return mix((-1, self._node("max", [mix((-1, form)) for form in forms], term)))
        raise not_a_ratio(term)

    def _node(self, kind: Any, forms: list[Linear], term: Any, denominator: Any = None) -> Linear:
        for form in forms:
            if id(form) not in self._seen:
                self._seen[id(form)] = form, self._forms.setdefault(frozenset(form.items()), form)
        forms = [self._seen[id(form)][1] for form in forms]
        key = kind, *map(id, forms)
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
        if kind == "Suffix" and component.local_name == "sosno" and any(component.values()):
            advice = 'Write each as an SOSConstraint, or use SolverFactory("asl:sumratios")'
            raise refusal("suffix", component.name, "It declares special ordered sets", advice)


def _limits(pairs: list[tuple[Any, ...]]) -> Vector:
    ends = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in pairs]
    return np.array(ends, float).reshape(-1, 2).T
