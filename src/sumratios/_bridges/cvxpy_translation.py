"""Turns a CVXPY model into a graph, and its points back.

CVXPY canonicalises a linear problem in which each function that we need is set to zero, and those
rows are read back as coefficients.
"""

from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._bridges.cvxpy_terms import Entry, Terms, cp
from sumratios._bridges.graph import Graph, limits_less, rows_of
from sumratios._bridges.wording import refusal, show
from sumratios._core.clock import Clock
from sumratios._explain.matrices import stacked
from sumratios._types import Sparse, Vector

Solution = cp.reductions.solution.Solution

_LIMITS = {
    "Inequality": (-np.inf, 0.0),
    "NonPos": (-np.inf, 0.0),
    "NonNeg": (0.0, np.inf),
    "Equality": (0.0, 0.0),
    "Zero": (0.0, 0.0),
}


class Translation:
    def __init__(self, model: Any, clock: Clock) -> None:
        if any(v.is_complex() for v in model.variables() + model.constants() + model.parameters()):
            raise ValueError("sumratios cannot take complex variables or data")
        if not model.variables():
            raise ValueError("the problem has no variables")
        self._model, terms = model, Terms()
        goal = terms.number(terms.replace(model.objective.expr)).item()
        listed = []
        for c in model.constraints:
            clock.check()
            listed.append((_numbers(terms, c), *_LIMITS[type(c).__name__], c))
        listed += [(numbers, 0.0, np.inf, term >= 0) for numbers, term in terms.domains]
        # The graph's first rows are those of the constraints, in turn and column by column.
        self.constraints = [constraint for *_, constraint in listed]
        self.starts = np.cumsum([0] + [numbers.size for numbers, *_ in listed])
        functions, constants, own = self._canonicalise(terms)
        chosen = np.concatenate([np.empty(0, int), *(part[0].ravel(order="F") for part in listed)])
        limits = np.array([part[1:3] for part in listed]).reshape(-1, 2)
        low, high = limits_less(limits.repeat(np.diff(self.starts), axis=0), constants[chosen])

        # Only the functions that are no mere rows become dicts, and each only once.
        is_argument = np.zeros(len(constants), bool)
        is_argument[[goal, *chain.from_iterable(node[1] for node in terms.nodes)]] = True
        used = np.flatnonzero(is_argument)
        forms = dict(zip(used.tolist(), rows_of(functions[used], constants[used]), strict=True))
        for node in terms.nodes:
            node.arguments[:] = map(forms.__getitem__, node.arguments)
        clock.check()
        self.graph = own._replace(
            nodes=terms.nodes,
            sense="max" if isinstance(model.objective, cp.Maximize) else "min",
            objective=forms[goal],
            rows=stacked(functions[chosen], own.rows),
            low=np.r_[low, own.low],
            high=np.r_[high, own.high],
        )

    def values(self, x: Vector) -> dict[int, Any]:
        """The value of each CVXPY variable, by id."""
        full = np.zeros(self._stuffed.x.size)
        full[self._kept] = x[: len(self._kept)]
        # Given a dict of duals, even an empty one, CVXPY 1.6 looks up every constraint in it.
        solution = Solution(cp.OPTIMAL, 0.0, {self._stuffed.x.id: full}, None, {})
        steps = list(zip(self._chain.reductions, self._inverse, strict=True))[:-1]
        for reduction, inverse in reversed(steps):
            solution = reduction.invert(solution, inverse)
        return dict(solution.primal_vars)

    def assignments(self, term: Entry, x: Vector) -> list[tuple[str, Any]]:
        values = self.values(x)
        return [(v.name(), np.round(values[v.id], 6)) for v in term.expression.variables()]

    def constraint(self, row: int) -> Any:
        """None for a row that a variable's attributes have made."""
        k = int(self.starts.searchsorted(row, "right")) - 1
        return self.constraints[k] if k < len(self.constraints) else None

    def row_name(self, row: int) -> str:
        if (constraint := self.constraint(row)) is None:
            return f"an attribute of {self.variable_name(int(self.graph.rows[[row]].indices[0]))}"
        return str(Entry(constraint, constraint.shape, row - self.starts[self.starts <= row][-1]))

    def variable(self, column: int) -> Any:
        return self._locate(column)[0]

    def variable_name(self, column: int) -> str:
        variable, index = self._locate(column)
        return str(variable.name()) + (f"[{', '.join(map(str, index))}]" if index else "")

    def _locate(self, column: int) -> tuple[Any, list[int]]:
        """By what changes with it, since attributes can give a variable another layout."""
        points = np.zeros(len(self._kept)), np.arange(len(self._kept)) == column
        before, after = (self.values(point + 0.0) for point in points)
        for variable in self._model.variables():
            change: Any = after[variable.id] != before[variable.id]
            for index in np.argwhere(change.toarray() if hasattr(change, "toarray") else change):
                return variable, index.tolist()
        return self._model.variables()[0], []

    def _canonicalise(self, terms: Terms) -> tuple[Sparse, Vector, Graph]:
        """The functions' coefficients and constants, and what the variables' attributes say."""
        probe, placeholders = cp.Variable(), terms.placeholders
        zeros = [cp.Zero(function) for function in [*terms.functions, probe]]
        mention = sum(cp.sum(variable) for variable in self._model.variables() + placeholders)
        linear = cp.Problem(cp.Minimize(mention), zeros)
        try:
            data, self._chain, self._inverse = linear.get_problem_data(cp.SCIPY, ignore_dpp=True)
        except cp.SolverError as error:
            for variable in self._model.variables():
                if variable.attributes["PSD"] or variable.attributes["NSD"]:
                    cause, advice = "It is semidefinite, which is not linear", "Use a conic solver"
                    raise refusal("variable", variable.name(), cause, advice) from None
            raise ValueError(
                f"CVXPY cannot write the model's affine parts as rows: {error}"
            ) from None
        self._stuffed, size = data["param_prob"], data["param_prob"].x.size
        first = self._stuffed.var_id_to_col
        nodes = np.concatenate(
            [np.arange(0), *(first[v.id] + np.arange(v.size) for v in placeholders)]
        )
        self._kept = kept = np.delete(np.arange(size), np.r_[nodes, first[probe.id]])
        equalities, totals = sparse.csr_array(data["A"]), np.asarray(data["b"])
        stuffed = [c for c in self._stuffed.constraints if isinstance(c, cp.Zero)]
        offsets = np.cumsum([0] + [c.size for c in stuffed])
        starts = {c.id: offset for c, offset in zip(stuffed, offsets, strict=False)}
        ours = np.concatenate([starts[c.id] + np.arange(c.size) for c in zeros])
        sign, others = float(equalities[[ours[-1]]].sum()), np.delete(np.arange(len(totals)), ours)
        limits = np.empty(0) if data["G"] is None else np.asarray(data["h"])
        above = sparse.csr_array((0, size) if data["G"] is None else data["G"])
        functions = stacked(sign * equalities[ours])[:, np.r_[kept, nodes]]
        rows = stacked(above, equalities[others])[:, np.r_[kept, nodes]]
        lower, upper = (
            np.full(size, missing) if data.get(key) is None else data[key].copy()
            for key, missing in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        integer, binary = np.zeros(size, bool), list(data["bool_vars_idx"])
        integer[binary + list(data["int_vars_idx"])] = True
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        low = np.r_[np.full(len(limits), -np.inf), totals[others]]
        high = np.r_[limits, totals[others]]
        own = Graph(lower[kept], upper[kept], integer[kept], [], "min", {}, rows, low, high)
        return functions, -sign * totals[ours], own


def _numbers(terms: Terms, constraint: Any) -> Any:
    if type(constraint).__name__ not in _LIMITS:
        advice = "Use <=, >= and ==, or a general solver such as SCIP"
        raise refusal("constraint", constraint, "It is not linear", advice)
    try:
        sides = [terms.replace(side) for side in constraint.args]
    except ValueError as error:
        cause = str(error).replace("sumratios cannot take", "because of", 1)
        raise ValueError(
            f"sumratios cannot take the constraint {show(constraint)}\n{cause}"
        ) from None
    return terms.number(sides[0] - sides[1] if len(sides) == 2 else sides[0])
