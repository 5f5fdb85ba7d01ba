"""Runs solvers side by side, checks that they agree, and prints Markdown tables."""

import json
import math
import re
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import sumratios

from . import peers
from .families import Arguments, external_folder
from .peers import Run

Runner = Callable[[Arguments, float, float], Run | None]
Case = tuple[str, Callable[[], Arguments]]

SOLVERS: dict[str, Runner] = {
    "SCIP": peers.scip,
    "SCIP as written": peers.scip_as_written,
    "Gurobi": peers.gurobi,
    "MILP": peers.milp,
    "gao-jin": peers.gao_jin,
    "CVXPY": peers.bisection,
    "Clarabel": peers.clarabel,
    "cold LP": peers.cold_lp,
    "Charnes-Cooper": peers.charnes_cooper,
}
# A peer accepts rows violated by 1e-6, which moves its objective by more than its gap.
PEER_TOLERANCE = 1e-4


@dataclass
class Session:
    """The settings of one benchmark run, and what it has found so far."""

    seeds: list[int]
    limit: float
    skipped_peers: list[str]
    quick: bool  # tiny sizes, only to show that everything runs
    every_instance: bool
    peer_limit: float | None = None  # for the other solvers, if it is not `limit`
    record: Path | None = None  # gets a line for each problem, for the picture and for `compare`
    only: str = ""  # a pattern for the problems' names
    suite: str = ""  # the one that is running
    faults: list[str] = field(default_factory=list)

    def compare(
        self,
        title: str,
        cases: Iterable[Case],
        others: list[str],
        repeats: int = 1,
        tolerance: float = 1e-6,
    ) -> list[dict[str, Run]]:
        """Print one table. With `repeats`, each time is the mean of that many runs."""
        others = [
            name for name in others if name.removesuffix(" as written") not in self.skipped_peers
        ]
        heading(title, ["problem", "sumratios (s)", *(f"{n} (s) | ratio" for n in others)])
        rows = []
        for name, make in self.chosen(cases):
            arguments = make()
            runs = {}
            for solver, runner in [("sumratios", peers.ours), *((n, SOLVERS[n]) for n in others)]:
                limit = self.limit_of(solver)
                tries = [r for _ in range(repeats) if (r := runner(arguments, limit, tolerance))]
                if tries:
                    seconds = statistics.fmean(run.seconds for run in tries)
                    runs[solver] = Run(**vars(tries[0]) | {"seconds": seconds})
            self.check(name, arguments, runs, title)
            rows.append(runs)
            cells = [f"{cell(runs.get(n))} | {_ratio([runs], n)}" for n in others]
            row([name, cell(runs["sumratios"]), *cells])
        row(["geometric mean", "", *(f" | **{_ratio(rows, name)}**" for name in others)])
        return rows

    def chosen(self, cases: Iterable[Case]) -> list[Case]:
        return [case for case in cases if re.search(self.only, case[0])]

    def if_published(self, items: list) -> list:
        return [] if self.quick or external_folder() is None else items

    def limit_of(self, solver: str) -> float:
        return self.limit if solver == "sumratios" else self.peer_limit or self.limit

    def check(self, name: str, arguments: Arguments, runs: dict[str, Run], table: str = "") -> None:
        """No solver's bound may cut off another's point. The times go to the record."""
        own = runs["sumratios"]
        if own.status not in ("optimal", "limit"):
            self.faults.append(f"{name}: sumratios ended as {own.status}")
        problem = sumratios.Problem(**arguments)
        if self.record is not None:
            line = dict(suite=self.suite, table=table, name=name) | _recorded(problem, runs)
            with self.record.open("a") as file:
                print(json.dumps(line), file=file)
        sign = 1 if problem.sense == "min" else -1
        for other, run in runs.items():
            for bounder, finder in ((own, run), (run, own)):
                if bounder.bound is None or finder.fun is None or bounder.status == "failed":
                    continue
                if sign * (bounder.bound - finder.fun) > PEER_TOLERANCE * max(1, abs(finder.fun)):
                    self.faults.append(
                        f"{name}: sumratios has {own.fun} (bound {own.bound}), "
                        f"but {other} has {run.fun} (bound {run.bound})"
                    )


def _recorded(problem: sumratios.Problem, runs: dict[str, Run]) -> dict[str, object]:
    """Each solver's time to a proof, and the range in which we place the optimum. None is none."""
    own = runs["sumratios"]
    ends = (own.bound, own.fun) if problem.sense == "min" else (own.fun, own.bound)
    return dict(
        kind="integer" if problem.integrality.any() else "continuous",
        status=own.status,
        optimum=[end if end is not None and math.isfinite(end) else None for end in ends],
        seconds={
            solver.removesuffix(" as written"): run.seconds if run.status == "optimal" else None
            for solver, run in runs.items()
        },
    )


def call(generator: Callable[..., Arguments], *arguments: object) -> Case:
    name = f"{generator.__name__}({', '.join(map(str, arguments))})"
    return name, partial(generator, *arguments)


def heading(title: str, columns: list[str]) -> None:
    print(f"\n### {title}\n")
    row(columns)
    print("|---" + "|--:" * (" | ".join(columns).count("|")) + "|")


def row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def cell(run: Run | None) -> str:
    if run is None:
        return "-"
    if run.status == "limit":
        known = run.fun is not None and run.bound is not None and abs(run.bound) < 1e19
        gap = f" (gap {abs(run.fun - run.bound):.0e})" if known else ""
        return f">{run.seconds:.0f}{gap}"
    return f"{run.seconds:.3g}" if run.status == "optimal" else run.status


def _ratio(rows: list[dict[str, Run]], other: str) -> str:
    """The other's time over ours, in geometric mean. A time-out counts as the limit."""
    pairs = [
        (runs[other], runs["sumratios"])
        for runs in rows
        if other in runs and runs[other].status in ("optimal", "limit")
    ]
    if not pairs:
        return "-"
    mean = math.exp(statistics.fmean(math.log(a.seconds / b.seconds) for a, b in pairs))
    marks = ">" * any(a.status == "limit" for a, _ in pairs)
    marks += "<" * any(b.status == "limit" for _, b in pairs)
    if marks == "><":  # with time-outs on both sides, the mean bounds nothing
        return "-"
    return marks + (f"{mean:.0f}" if mean >= 10 else f"{mean:.2g}")
