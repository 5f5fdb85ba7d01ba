"""Random models, each written in several equal ways and in both languages, against enumeration."""

import itertools
import random
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")
pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("sumratios.cvxpy")
pytest.importorskip("sumratios.pyomo")
numeric = pytest.importorskip("pyomo.core.expr.numeric_expr")

BINARIES, TOPS = 3, [1, 1, 1, 3, 2]


def running(f, parts):
    return [parts[0], *(f.max(*parts[:k]) for k in range(2, len(parts) + 1))]


def form(x, matrix):
    return sum(int(matrix[i, j]) * x[i] * x[j] for i in range(3) for j in range(3))


def pos(f, a):
    return f.max(a, 0)


# Each takes the language, and: x, affine a, b and c, positive d and e, and definite P and Q.
SPELLINGS = {
    "binary times a ratio": [
        lambda f, t: t.x[0] * (t.a / t.d),
        lambda f, t: t.x[0] * t.a / t.d,
        lambda f, t: t.x[0] * f.named(lambda v: v == t.a / t.d),
        lambda f, t: t.x[0] * f.named(lambda v: v * t.d == t.a),
        lambda f, t: t.x[0] * (f.named(lambda v: 2 * v - t.b == t.a / t.d) * 2 - t.b),
        lambda f, t: t.a / t.d - (1 - t.x[0]) * t.a * t.d**-1,
        lambda f, t: t.x[0] ** 3 * (t.a**1 / t.d) * t.b**0,
    ],
    "squares of binaries": [
        lambda f, t: 9 * t.x[0] - (t.x[1] + 2 * t.x[2]) ** 2 / t.d,
        lambda f, t: (3 * t.x[0]) ** 2 - (t.x[1] + 4 * t.x[2] + 4 * t.x[1] * t.x[2]) / t.d,
        lambda f, t: 9 * t.x[0] * t.x[0] - (t.x[1] + 2 * t.x[2]) * ((t.x[1] + 2 * t.x[2]) / t.d),
    ],
    "powers of products of binaries": [
        lambda f, t: (t.x[0] + t.x[1] + 2 * t.x[0] * t.x[1]) * t.a,
        lambda f, t: (t.x[0] + t.x[1]) ** 2 * t.a,
        lambda f, t: (4 * t.x[0] * t.x[1] + (t.x[0] - t.x[1]) ** 2) * t.a,
        lambda f, t: (5 - (1 - t.x[0] * t.x[1]) ** 2 * 2 - 3 + t.x[0] + t.x[1]) * t.a,
    ],
    "binary times a maximum of ratios": [
        lambda f, t: t.x[0] * f.max(t.a / t.d, t.b / t.e),
        lambda f, t: f.max(t.x[0] * t.a / t.d, t.x[0] * t.b / t.e),
    ],
    "quadratic forms": [
        lambda f, t: form(t.x, t.P) / (form(t.x, t.Q) + 1),
        lambda f, t: f.form(t.x, t.P) / (f.form(t.x, t.Q) + 1),
        lambda f, t: f.form(t.x, t.P - t.Q) / (f.form(t.x, t.Q) + 1) + 1 - 1 / (form(t.x, t.Q) + 1),
    ],
    "drawdown": [
        lambda f, t: t.a / (1 + f.max(0, t.a - t.b, t.a - t.c, t.b - t.c)),
        lambda f, t: t.a / (1 + f.max(*f.falls([t.a, t.b, t.c]))),
    ],
    "known sign": [
        lambda f, t: t.e / t.d + t.a,
        lambda f, t: f.abs(t.e / t.d) + t.a,
        lambda f, t: f.abs(-t.e) / f.abs(t.d) + t.a,
        lambda f, t: t.a - f.min(-t.e / t.d, 0),
    ],
    "gains over losses": [
        lambda f, t: (pos(f, t.a) + pos(f, t.b)) / (pos(f, -t.a) + pos(f, -t.b) + 1),
        lambda f, t: 1 + (t.a + t.b - 1) / (1 - f.min(t.a, 0) - f.min(t.b, 0)),
        lambda f, t: (f.abs(t.a) + t.a + pos(f, 2 * t.b))
        / (f.abs(t.b) - t.b + f.max(2, 2 - 2 * t.a)),
        lambda f, t: (pos(f, t.a) + pos(f, t.b)) / (pos(f, t.a) + pos(f, t.b) - t.a - t.b + 1),
    ],
    "shares": [
        lambda f, t: (t.a + 2 * t.b) / t.d,
        lambda f, t: t.a / t.d + t.b / (t.d / 2),
        lambda f, t: (t.a + 2 * t.b + t.d) * t.d**-1 - 1,
    ],
}  # fmt: skip


def write(spelling, seed, f, x):
    """What to minimise, and a term that may not be positive."""
    rng = random.Random(seed)

    def affine(low, *constants):
        return (
            sum(rng.randint(low, 5) * v for v in x)
            + x[3] * 6 * rng.choice([1, low or 1])
            + rng.choice(constants)
        )

    roots = np.array([rng.randint(-2, 2) for _ in range(18)]).reshape(2, 3, 3)
    P, Q = (root @ root.T + np.eye(3, dtype=int) for root in roots)
    a, b, c = (affine(-5, -4, 0, 3) for _ in range(3))
    term = spelling(
        f, SimpleNamespace(x=x, a=a, b=b, c=c, d=affine(0, 1), e=affine(0, 2), P=P, Q=Q)
    )
    return rng.choice([1, -1]) * term + x[4] / 8, sum(rng.randint(1, 3) * v for v in x) - 7


def language(**words):
    f = SimpleNamespace(abs=abs, max=max, min=min, form=form)
    f.falls = lambda parts: [top - p for top, p in zip(running(f, parts), parts, strict=True)]
    vars(f).update(words)
    return f


def by_enumeration(spelling, seed):
    points = itertools.product(*(map(Fraction, range(top + 1)) for top in TOPS))
    pairs = [write(spelling, seed, language(), x) for x in points]
    return float(min(goal for goal, row in pairs if row <= 0))


def in_cvxpy(spelling, seed):
    on, amounts = cp.Variable(BINARIES, boolean=True), cp.Variable(2, integer=True)
    rows = [amounts >= 0, amounts <= TOPS[BINARIES:]]

    def named(definition):
        rows.append(definition(variable := cp.Variable()))
        return variable

    f = language(
        abs=cp.abs, max=cp.maximum, min=cp.minimum, named=named,
        form=lambda _, matrix: cp.quad_form(on, matrix),
        falls=lambda parts: cp.cummax(cp.hstack(parts)) - cp.hstack(parts),
    )  # fmt: skip
    goal, row = write(spelling, seed, f, [*on, *amounts])
    return cp.Problem(cp.Minimize(goal), [*rows, row <= 0]).solve(method="sumratios")


def in_pyomo(spelling, seed):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(TOPS)), domain=pyo.Integers, bounds=lambda _, j: (0, TOPS[j]))
    m.named, m.rows = pyo.VarList(), pyo.ConstraintList()

    def named(definition):
        m.rows.add(definition(variable := m.named.add()))
        return variable

    f = language(
        max=lambda *parts: numeric.MaxExpression(parts),
        min=lambda *parts: numeric.MinExpression(parts),
        named=named,
    )
    goal, row = write(spelling, seed, f, list(m.x.values()))
    m.goal = pyo.Objective(expr=goal)
    m.rows.add(row <= 0)
    assert pyo.check_optimal_termination(pyo.SolverFactory("sumratios").solve(m))
    return pyo.value(goal)


@pytest.mark.parametrize("solve", [in_cvxpy, in_pyomo])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", SPELLINGS)
def test_equal_spellings_get_equal_answers(kind, seed, solve):
    best = by_enumeration(SPELLINGS[kind][0], seed)
    found = [solve(spelling, seed) for spelling in SPELLINGS[kind]]
    assert found == pytest.approx([best] * len(found), rel=1e-5, abs=1e-5)
