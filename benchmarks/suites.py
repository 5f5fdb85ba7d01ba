"""The suites that compare us with other solvers on generated problems."""

from collections.abc import Callable
from functools import partial

import numpy as np

import sumratios

from .families import Arguments, paper_example, random_problem
from .report import Case, Session

SMALL = (("flat", 5), ("curved", 3), ("curved", 5), ("signed", 5), ("kuno", 10))


def random_cases(
    session: Session, kinds: tuple[tuple[str, int], ...], m: int, n: int
) -> list[Case]:
    if session.quick:
        kinds, m, n = ((kinds[0][0], 2),), 5, 10
    return [
        (f"{family} p={p} seed {seed}", partial(random_problem, family, p, m, n, seed))
        for family, p in kinds
        for seed in session.seeds
    ]


def small(session: Session) -> None:
    cases = random_cases(session, SMALL, 50, 150)
    session.compare("Small suite, (m, n) = (50, 150)", cases, ["SCIP", "Gurobi"])


def paper(session: Session) -> None:
    cases = [(f"example {k}", partial(paper_example, k)) for k in (1, 2, 3)]
    repeats = 1 if session.quick else 30
    session.compare(
        "The paper's examples, in a loop", cases, ["SCIP", "Gurobi", "gao-jin"], repeats
    )
    cases = random_cases(session, (("flat", 2), ("curved", 2)), 5, 10)
    session.compare("Sizes that gao-jin finishes, (m, n) = (5, 10)", cases, ["gao-jin"])


def wide(session: Session) -> None:
    kinds = (("curved", 3), ("flat", 3))
    for n, other in ((1000, "SCIP"), (10_000, "cold LP")):
        session.compare(f"(m, n) = (100, {n:,})", random_cases(session, kinds, 100, n), [other])


def many(session: Session) -> None:
    cases = random_cases(session, (("signed", 10), ("curved", 8)), 50, 150)
    session.compare("Many ratios, (m, n) = (50, 150)", cases, ["SCIP"])


def ratio_rows(session: Session) -> None:
    cases = [
        (name, partial(with_ratio_rows, make))
        for name, make in random_cases(session, SMALL, 50, 150)
    ]
    if session.quick:  # two ratios leave no point that is lower in both rows
        cases = [
            ("tiny", partial(with_ratio_rows, partial(random_problem, "curved", 5, 10, 20, 1)))
        ]
    session.compare("The small suite with two rows of ratios", cases, ["SCIP"])


def with_ratio_rows(make: Callable[[], Arguments]) -> Arguments:
    """Add a difference of two ratios and a budget on a sum, both of which cut the optimum off.

    Their limits lie halfway from the optimum to a point where both are lower.
    """
    arguments = make()
    (p, n), m = arguments["num"].shape, len(arguments["b_ub"])
    shares = np.array([np.eye(p)[0] - np.eye(p)[1], np.arange(p) >= p / 2], float)
    best = sumratios.solve(sumratios.Problem(**arguments)).ratios
    for lean in np.geomspace(0.25, 64, 9):
        for mix in ([1, 1], [1, 3], [3, 1]):
            weights = 1 + lean * (mix @ shares)
            other = sumratios.solve(
                sumratios.Problem(**arguments, weights=weights), rtol=1e-3
            ).ratios
            if (shares @ (best - other) > 1e-3 * abs(best).mean()).all():
                return arguments | dict(
                    A_ub=np.r_[arguments["A_ub"], np.zeros((2, n))],
                    ratios_ub=np.r_[np.zeros((m, p)), shares],
                    b_ub=np.r_[arguments["b_ub"], shares @ (best + other) / 2],
                )
    raise ValueError("no point is lower in both rows")


def worst(session: Session) -> None:
    cases = [
        (name, lambda make=make: make() | dict(combine="worst"))
        for name, make in random_cases(session, (("curved", 100), ("curved", 1000)), 50, 150)
    ]
    session.compare("The worst ratio, (m, n) = (50, 150)", cases, ["CVXPY"])
