"""Turns a CVXPY model into a `Problem`, and its points back.

CVXPY canonicalises a linear problem in which variables stand for the ratios, and further variables
equal their numerators and denominators. The rows that define those are read back as coefficients.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from sumratios._bridges.assembly import Flat, assemble
from sumratios._bridges.cvxpy_terms import Ratio, Terms, cp
from sumratios._types import Vector


class Translation:
    def __init__(self, model: Any) -> None:
        if any(v.is_complex() for v in model.variables() + model.constants() + model.parameters()):
            raise ValueError("sumratios cannot take complex variables or data")
        if not model.variables():
            raise ValueError("the problem has no variables")
        terms = Terms(model)
        self.ratios, self._sign = terms.ratios, -1 if terms.is_max else 1
        above, below = ([cp.Variable(r.placeholder.shape) for r in self.ratios] for _ in range(2))
        definitions = []
        for ratio, numerator, denominator in zip(self.ratios, above, below, strict=True):
            definitions += [numerator == ratio.above, denominator == ratio.below]
        objective = cp.Minimize(self._sign * terms.objective)
        linear = cp.Problem(objective, terms.constraints + definitions)
        try:
            data, self._chain, self._inverse = linear.get_problem_data(cp.SCIPY, ignore_dpp=True)
        except cp.SolverError:
            raise ValueError(
                "sumratios takes only linear constraints, but a variable has an attribute such "
                "as PSD that is not linear"
            ) from None
        self._stuffed = data["param_prob"]
        placeholders = self._columns([ratio.placeholder for ratio in self.ratios])
        defined = self._columns([*above, *below])
        self._kept = np.setdiff1d(np.arange(self._stuffed.x.size), np.r_[placeholders, defined])
        self.assembly = assemble(self._flatten(data, placeholders, defined))

    def values(self, x: Vector) -> dict[int, Any]:
        """The value of each CVXPY variable, by id."""
        full = np.zeros(self._stuffed.x.size)
        full[self._kept] = self.assembly.point(x)
        # Given a dict of duals, even an empty one, CVXPY 1.6 looks up every constraint in it.
        solution = cp.reductions.solution.Solution(
            cp.OPTIMAL, 0.0, {self._stuffed.x.id: full}, None, {}
        )
        steps = list(zip(self._chain.reductions, self._inverse, strict=True))[:-1]
        for reduction, inverse in reversed(steps):
            solution = reduction.invert(solution, inverse)
        return dict(solution.primal_vars)

    def entries(self) -> list[tuple[Ratio, int]]:
        """For each ratio of the problem, the expression that holds it and its place there."""
        listed = [(ratio, k) for ratio in self.ratios for k in range(ratio.placeholder.size)]
        return [listed[origin] for origin in self.assembly.origins]

    def _columns(self, variables: list[Any]) -> Any:
        first = self._stuffed.var_id_to_col
        return np.array([first[v.id] + k for v in variables for k in range(v.size)], int)

    def _flatten(self, data: dict[str, Any], placeholders: Any, defined: Any) -> Flat:
        size, kept, p = self._stuffed.x.size, self._kept, len(placeholders)
        (equalities, totals), (inequalities, limits) = (
            (sparse.csr_array((0, size)), np.empty(0))
            if data[matrix] is None
            else (sparse.csr_array(data[matrix]), np.asarray(data[side]))
            for matrix, side in (("A", "b"), ("G", "h"))
        )
        pivots = equalities[:, defined].tocsc()
        pivots.eliminate_zeros()  # which leaves each defined variable its one row
        functions = (sparse.diags_array(-1 / pivots.data) @ equalities[pivots.indices])[:, kept]
        constants = totals[pivots.indices] / pivots.data
        others = np.setdiff1d(np.arange(len(totals)), pivots.indices)
        lower, upper = (
            np.full(size, missing) if data.get(key) is None else data[key].copy()
            for key, missing in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        integer = np.zeros(size, bool)
        binary = list(data["bool_vars_idx"])
        integer[binary + list(data["int_vars_idx"])] = True
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        columns = np.r_[kept, placeholders]
        return Flat(
            functions[:p],
            constants[:p],
            functions[p:],
            constants[p:],
            sense="min" if self._sign > 0 else "max",
            objective=self._sign * np.asarray(data["c"])[columns],
            constant=self._sign * float(self._inverse[-1][cp.settings.OFFSET]),
            rows=sparse.vstack([inequalities, equalities[others]], "csr")[:, columns],
            low=np.r_[np.full(len(limits), -np.inf), totals[others]],
            high=np.r_[limits, totals[others]],
            lower=lower[kept],
            upper=upper[kept],
            integer=integer[kept],
        )
