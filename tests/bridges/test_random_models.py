"""Random models in both languages, against enumeration in exact arithmetic.

Each is solved as it is, and then with its variables held at random points. There the rewritten
model must have the value and the feasibility of the original.
"""

import itertools
import random
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import sumratios

cp = pytest.importorskip("cvxpy")
pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("sumratios.cvxpy")
pytest.importorskip("sumratios.pyomo")
numeric = pytest.importorskip("pyomo.core.expr.numeric_expr")

EXACT = SimpleNamespace(tenths=lambda k: Fraction(k, 10), abs=abs, max=max, min=min)
CVXPY = SimpleNamespace(tenths=lambda k: k / 10, abs=cp.abs, max=cp.maximum, min=cp.minimum)
PYOMO = SimpleNamespace(
    tenths=lambda k: k / 10,
    abs=abs,
    max=lambda *parts: numeric.MaxExpression(parts),
    min=lambda *parts: numeric.MinExpression(parts),
)
# Each takes the language, the variables, two affine functions, and two that are not negative.
TERMS = {
    "ratio": lambda f, x, a, b, d, e: a / d,
    "share of a pot": lambda f, x, a, b, d, e: (d + 2) * a / d,
    "over a quotient": lambda f, x, a, b, d, e: 3 / (d / (e + 1)),
    "binary times a ratio": lambda f, x, a, b, d, e: x[0] * (a / d),
    "binary times a term": lambda f, x, a, b, d, e: x[0] * a,
    "absolute ratio": lambda f, x, a, b, d, e: f.abs(a / d),
    "absolute numerator": lambda f, x, a, b, d, e: f.abs(a) / d,
    "capped denominator": lambda f, x, a, b, d, e: a / f.min(d, e),
    "spread": lambda f, x, a, b, d, e: f.max(a / d, b / e) - f.min(a / d, b / e),
    "square": lambda f, x, a, b, d, e: (a / d) ** 2,
}


class Model:
    def __init__(self, kind, seed):
        self.kind, self.seed, rng = kind, seed, random.Random(seed)
        self.bounds = [(0, 1), (0, 3), (0, 2), rng.choice([(0, 3), (2, 2)])]
        self.sign = 1 if kind == "square" else rng.choice([1, -1])

    def write(self, f, x):
        """What to minimise, and pairs (left, right) with left <= right."""
        rng = random.Random(f"{self.kind} {self.seed}")

        def affine(low, *constants):
            parts = [f.tenths(rng.randint(low, 9) * (rng.random() < 0.8)) * v for v in x]
            return sum(parts, f.tenths(1) * x[1]) + f.tenths(rng.choice(constants))

        def term(kind):
            parts = affine(-9, 0, 3), affine(-9, -7, 1), affine(0, 0, 2, 5), affine(0, 0, 3)
            return TERMS[kind](f, x, *parts)

        goal = self.sign * term(self.kind) + rng.choice([0, 1]) * affine(-3, 0, 11)
        rows = [(f.tenths(1) * (x[1] + x[2]), f.tenths(3))]
        if rng.random() < 0.7:
            row = term("ratio" if self.kind == "square" else self.kind) * rng.choice([1, -1])
            rows.append((row, f.tenths(rng.randint(0, 20))))
        return goal, rows

    def points(self):
        return list(itertools.product(*(range(low, high + 1) for low, high in self.bounds)))

    def value(self, point):
        try:
            goal, rows = self.write(EXACT, list(map(Fraction, point)))
        except ZeroDivisionError:
            return None
        return float(goal) if all(left <= right for left, right in rows) else None


def in_cvxpy(model, held):
    x = cp.Variable(4, integer=True, bounds=list(np.array(model.bounds).T))
    goal, rows = model.write(CVXPY, list(x))
    rows = [left <= right for left, right in rows] + ([x == np.array(held)] if held else [])
    problem = cp.Problem(cp.Minimize(goal), rows)
    problem.solve(method="sumratios")
    if problem.status == cp.INFEASIBLE:
        return None, None
    assert goal.value == pytest.approx(problem.value, abs=1e-5)
    return problem.value, x.value


def in_pyomo(model, held):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Integers, bounds=lambda _, j: model.bounds[j])
    goal, rows = model.write(PYOMO, list(m.x.values()))
    if model.bounds[3] == (2, 2):
        m.x[3].fix(2)
    m.goal = pyo.Objective(expr=goal)
    rows = [left <= right for left, right in rows] + [m.x[j] == v for j, v in enumerate(held)]
    m.rows = pyo.ConstraintList(rule=rows)
    results = pyo.SolverFactory("sumratios").solve(m)
    if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return None, None
    m.x.set_values({j: low for j, (low, _) in enumerate(model.bounds) if m.x[j].value is None})
    assert pyo.value(goal) == pytest.approx(results.problem.upper_bound, abs=1e-5)
    return results.problem.upper_bound, [v.value for v in m.x.values()]


@pytest.mark.parametrize("language", [in_cvxpy, in_pyomo])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", TERMS)
def test_a_rewritten_model_means_the_same(kind, seed, language):
    model = Model(kind, seed)
    for held in [(), *random.Random(seed).sample(model.points(), 3)]:
        values = [model.value(point) for point in ([held] if held else model.points())]
        best = min((value for value in values if value is not None), default=None)
        try:
            found, x = language(model, held)
        except sumratios.DenominatorError:
            assert best is None
            continue
        assert found == (best if best is None else pytest.approx(best, abs=1e-5))
        assert x is None or model.value(x) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_both_languages_agree_with_the_plain_problem(seed):
    rng = np.random.default_rng(seed)
    num, den, rows = (rng.integers(0, 10, (2, 4)) * (rng.random((2, 4)) < 0.7) / 10 for _ in "123")
    bounds, integer = [(0, 3), (0, 2.5), (0.3, 0.3), (0, 4)], [1, 0, 0, seed % 2]
    problem = sumratios.Problem(
        num, [0.1, 0], den, [0.7, 0.3], weights=[1, -1], A_ub=rows, b_ub=[0.6, 0.9],
        bounds=bounds, integrality=integer,
    )  # fmt: skip

    def write(x):
        def form(row):
            return sum(float(a) * v for a, v in zip(row, x, strict=True))

        goal = (form(num[0]) + 0.1) / (form(den[0]) + 0.7) - form(num[1]) / (form(den[1]) + 0.3)
        return goal, [form(rows[0]) + 0 * x[0] <= 0.6, form(rows[1]) <= 0.9]

    x = [cp.Variable(integer=bool(k), bounds=list(b)) for k, b in zip(integer, bounds, strict=True)]
    goal, limits = write(x)
    optimum = pytest.approx(sumratios.solve(problem).fun, abs=1e-5)
    assert cp.Problem(cp.Minimize(goal), limits).solve(method="sumratios") == optimum
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=lambda _, j: pyo.Integers if integer[j] else pyo.Reals,
                  bounds=lambda _, j: bounds[j])  # fmt: skip
    m.x[2].fix(0.3)
    goal, limits = write(list(m.x.values()))
    m.goal, m.rows = pyo.Objective(expr=goal), pyo.ConstraintList(rule=limits)
    assert pyo.SolverFactory("sumratios").solve(m).problem.upper_bound == optimum
