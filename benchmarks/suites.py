"""The suites that compare us with other solvers on generated problems."""

from functools import partial

from benchmarks.families import paper_example, random_problem
from benchmarks.report import Case, Session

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
