"""The problem as the prover's search takes it, and the way from its log to the checker's rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from sumratios._core.model.form import Block, Form
from sumratios._explain.matrices import stacked, with_column
from sumratios._problem import Problem
from sumratios._problem.form import sense_sign
from sumratios._proof.opening import Opening, Sum
from sumratios._types import Sparse, Vector


class Restatement:
    """The form's denominators are positive. A ratio in a row gets a variable that caps it from the
    side that matters, and the worst ratio is a variable that is at least each of those.

    So the form's rows on x and on those variables are the checker's rows on x and on t.
    """

    def __init__(self, problem: Problem, opening: Opening, has_objective: bool) -> None:
        (p, n), sign = problem.num.shape, sense_sign(problem) if has_objective else 0.0
        self._opening, self._p, self._has_objective = opening, p, has_objective
        self._weights = sign * problem.weights
        counted = np.flatnonzero(self._weights)
        self._worst = counted if problem.combine == "worst" else counted[:0]
        summed = counted[~opening.is_zero[counted]] if problem.combine == "sum" else counted[:0]
        # The model moves a ratio with a constant denominator into its linear term.
        self._linear_ratios = summed[np.diff(opening.matrix.indptr)[2 * summed + 1] == 0].tolist()

        on_x = stacked(opening.matrix[2 * p :], sparse.csr_array((len(self._worst), n)))
        on_ratios = stacked(opening.on_ratios[2 * p :], _diagonal(self._weights)[self._worst])
        high = np.r_[-opening.constants[2 * p :], np.zeros(len(self._worst))]
        is_equality = np.arange(len(high)) < len(problem.b_eq)
        entries = on_ratios.tocoo()
        is_two_sided, is_ratio = is_equality[entries.row], ~opening.is_zero[entries.col]
        above = np.unique(entries.col[is_ratio & (is_two_sided | (entries.data > 0))])
        below = np.unique(entries.col[is_ratio & (is_two_sided | (entries.data < 0))])
        self._origins = np.r_[summed, above, below].astype(int)
        self.ranges = opening.ranges[self._origins].tolist()

        self._capped = capped = np.unique(entries.col)
        caps = np.r_[np.full(len(summed), -1), n + np.searchsorted(capped, np.r_[above, below])]
        rows = sparse.hstack([on_x, on_ratios[:, capped]])
        linear = np.r_[sign * problem.linear, np.zeros(len(capped))]
        bounds = np.r_[np.c_[opening.lower, opening.upper], opening.ranges[capped, 2:]]
        self._surest = 0  # among the terms of the worst, the one whose least value is the largest
        if len(self._worst):
            terms = np.sort(self._weights[self._worst, None] * opening.ranges[self._worst, 2:])
            self._surest = int(terms[:, 0].argmax())
            rows = with_column(rows, -1.0 * (np.arange(len(high)) >= len(high) - len(terms)))
            linear, bounds = np.r_[linear, 1], np.r_[bounds, [terms.max(axis=0)]]
        self.form = Form(
            *self._oriented(0, len(linear)), *self._oriented(1, len(linear)),
            np.r_[self._weights[summed], np.ones(len(above)), -np.ones(len(below))], linear,
            (Block(stacked(rows), np.where(is_equality, high, -np.inf), high),),
            bounds[:, 0].copy(), bounds[:, 1].copy(),
            np.r_[problem.integrality, np.zeros(len(linear) - n, bool)],
            caps=caps.astype(np.intc) if len(capped) else None, is_final=True,
        )  # fmt: skip

    def _oriented(self, part: int, width: int) -> tuple[Sparse, Vector]:
        """The form's numerators (part 0) or denominators (part 1), with their constants."""
        rows, signs = 2 * self._origins + part, self._opening.signs[self._origins]
        matrix: Any = stacked(_diagonal(signs) @ self._opening.matrix[rows])
        matrix.resize((len(rows), width))
        return matrix, signs * self._opening.constants[rows]

    def lifted(self, x: Vector) -> Vector:
        """The form's point for one of the problem."""
        rows = self._opening.matrix[: 2 * self._p] @ x + self._opening.constants[: 2 * self._p]
        t = np.divide(rows[::2], rows[1::2], out=np.zeros(self._p), where=rows[1::2] != 0)
        worst = [(self._weights * t)[self._worst].max()] if len(self._worst) else []
        return np.concatenate([x, t[self._capped], worst])

    def sizes(self) -> list[float]:
        """Of the form's rows, at the point nearest to zero within its bounds."""
        form: Any = self.form
        origin, (block,) = abs(np.clip(0.0, form.lower, form.upper)), form.blocks
        above = abs(form.num) @ origin + abs(form.num_const)
        below = abs(form.den) @ origin + abs(form.den_const)
        moved = np.diff(form.den.indptr) == 0
        linear = abs(form.linear) @ origin + abs(form.weights * above)[moved] @ (1 / below[moved])
        rows = abs(block.matrix) @ origin + abs(block.upper)
        return [*rows.tolist(), *np.c_[above, below].ravel().tolist(), float(linear)]

    def steps(self, logged: list[list[Any]]) -> list[list[Any]]:
        """In the checker's terms. Their sums will follow those of the opening."""
        origins, signs = self._origins.tolist(), self._opening.signs.tolist()
        for step in logged:
            if step[0] == "close":
                step[1] += len(self._opening.sums)
            elif step[0] == "ratio":
                i = origins[step[1]]
                step[1:4] = i, signs[i] * step[2], signs[i] * step[3]
        return logged

    def sums(self, logged: list[Sum]) -> list[Sum]:
        """On the checker's rows. The log's are the constraints, each N and D, and the objective."""
        opening, objective = self._opening, len(self._opening.constants)
        places = list(range(2 * self._p, objective + len(self._worst)))
        factors = [1.0] * len(places) + opening.signs[self._origins].repeat(2).tolist()
        places += [2 * i + part for i in self._origins.tolist() for part in (0, 1)]
        slopes = {i: self._weights[i] / opening.constants[2 * i + 1] for i in self._linear_ratios}
        sums = []
        for rows, weights in logged:
            given = dict(zip(rows, weights, strict=True))
            share = given.pop(len(places), 0.0)
            pairs = [(places[r], factors[r] * weight) for r, weight in given.items()]
            # What the rows of the worst leave of the objective rests on its lower bound.
            share -= sum(weight for r, weight in pairs if r >= objective)
            if share > 0 and self._has_objective:
                pairs.append((objective + self._surest, share))
                pairs += [(2 * i, float(share * slope)) for i, slope in slopes.items()]
            sums.append(([r for r, _ in pairs], [weight for _, weight in pairs]))
        return sums


def _diagonal(entries: Vector) -> Any:
    return sparse.diags_array(entries, shape=(len(entries),) * 2, format="csr")
