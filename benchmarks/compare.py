"""Compare two runs that `--record` wrote, and list what got slower or worse.

The exit code is 1 if anything did, and 2 if the records cannot be compared.
"""

import argparse
import json
import math
import re
import statistics
from dataclasses import dataclass
from pathlib import Path

from .report import SOLVERS, heading, row

PEERS = SOLVERS.keys() - {"gao-jin"}  # whose time does not depend on our code
FEWEST_PEER_TIMES = 3  # for a median that one outlier cannot move

Key = tuple[str, str, str]  # suite, table and name: a suite may use a name in several tables


@dataclass(frozen=True)
class Outcome:
    """What one run found for one problem."""

    status: str
    seconds: dict[str, float]  # of each solver that proved the optimum
    low: float  # the optimum lies between low and high, if our point and our bound are right
    high: float

    def merged(self, other: "Outcome") -> "Outcome":
        """The best of two repeats, since noise only ever adds time."""
        seconds = self.seconds | other.seconds
        for solver in self.seconds.keys() & other.seconds.keys():
            seconds[solver] = min(self.seconds[solver], other.seconds[solver])
        # A failure counts above a proof, and a proof above a time-out.
        status = max(self.status, other.status, key=lambda s: {"limit": 0, "optimal": 1}.get(s, 2))
        return Outcome(status, seconds, max(self.low, other.low), min(self.high, other.high))


def read(path: Path) -> dict[Key, Outcome]:
    """The problems of a record. If it is unusable, a ValueError says where and why."""
    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    outcomes: dict[Key, Outcome] = {}
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            key, outcome = _parse(line)
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
        outcomes[key] = outcomes[key].merged(outcome) if key in outcomes else outcome
    if not outcomes:
        raise ValueError(f"{path} holds no problem")
    return outcomes


def _parse(line: bytes) -> tuple[Key, Outcome]:
    try:
        entry = json.loads(line, parse_int=float)
    except (ValueError, RecursionError):
        entry = None
    if not isinstance(entry, dict):
        raise ValueError("it is damaged, or was not written by --record")
    fields = dict(suite=str, table=str, name=str, status=str, seconds=dict, optimum=list)
    for name, kind in fields.items():
        if not isinstance(entry.get(name), kind):
            raise ValueError(f"{name!r} is missing or damaged; record the run again")
    seconds = {solver: time for solver, time in entry["seconds"].items() if time is not None}
    if not all(_is_finite(time) and time > 0 for time in seconds.values()):
        raise ValueError("'seconds' must hold positive numbers")
    if (entry["status"] == "optimal") != ("sumratios" in seconds):
        raise ValueError("'seconds' must hold a time for sumratios exactly if it is optimal")
    ends = entry["optimum"]
    if len(ends) != 2 or not all(end is None or _is_finite(end) for end in ends):
        raise ValueError("'optimum' must hold two numbers or nulls")
    low = -math.inf if ends[0] is None else ends[0]
    high = math.inf if ends[1] is None else ends[1]
    key = entry["suite"], entry["table"], entry["name"]
    return key, Outcome(entry["status"], seconds, low, high)


def _is_finite(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)


def machine_factor(pairs: list[tuple[Outcome, Outcome]]) -> tuple[float, str]:
    """How many times as long the second run's machine takes, and how we know."""
    factors = [
        new.seconds[peer] / old.seconds[peer]
        for old, new in pairs
        for peer in PEERS & old.seconds.keys() & new.seconds.keys()
    ]
    if len(factors) < FEWEST_PEER_TIMES:
        return 1.0, f"assumed, as the runs share fewer than {FEWEST_PEER_TIMES} times of peers"
    return statistics.median(factors), f"the median over {len(factors)} times of peers"


def has_lost_proof(old: Outcome, new: Outcome) -> bool:
    """Whether a proof is gone, or a time-out has become a failure."""
    if old.status == "limit":
        return new.status not in ("optimal", "limit")
    return old.status == "optimal" and new.status != "optimal"


def has_other_optimum(old: Outcome, new: Outcome, tolerance: float) -> bool:
    """Whether a bound cuts off a point, so that one of the runs is wrong."""
    low, high = max(old.low, new.low), min(old.high, new.high)
    return low > high and low - high > tolerance * max(1, abs(high))


def report(
    before: dict[Key, Outcome], after: dict[Key, Outcome], options: argparse.Namespace
) -> bool:
    """Print the differences. Returns whether anything got slower or worse."""
    pairs = {key: (old, after[key]) for key, old in before.items() if key in after}
    machine, source = options.machine, "given"
    if machine is None:
        machine, source = machine_factor(list(pairs.values()))
    factors, slower, lost, changed = {}, {}, {}, {}
    for key, (old, new) in pairs.items():
        if old.status == new.status == "optimal":
            expected, taken = machine * old.seconds["sumratios"], new.seconds["sumratios"]
            factors[key] = taken / expected
            if taken > options.ratio * expected + options.allowance:
                slower[key] = [_time(old), _time(new), f"{factors[key]:.2f}"]
        if has_lost_proof(old, new):
            lost[key] = [_time(old), _time(new)]
        if has_other_optimum(old, new, options.tolerance):
            changed[key] = [f"{run.low:.10g} to {run.high:.10g}" for run in (old, new)]

    print(f"Problems in both runs: {len(pairs)}.")
    print(f"Machine factor: {machine:.2f} ({source}). Ratios are divided by it.")
    print(f"Slower means: over {options.ratio:g} times as long, plus {options.allowance:g} s.")
    worst_first = {key: slower[key] for key in sorted(slower, key=factors.get, reverse=True)}
    _table("Slower", ["before (s)", "after (s)", "ratio"], worst_first)
    _table("Lost proofs and new failures", ["before (s)", "after (s)"], lost)
    _table("Changed optima", ["before", "after"], changed)
    for title, run in (("Only before", before), ("Only after", after)):
        _table(title, ["time (s)"], {key: [_time(run[key])] for key in run if key not in pairs})
    print()
    if factors:
        mean = statistics.geometric_mean(factors.values())
        print(f"Geometric mean of after / before: {mean:.2f} ({len(factors)} proven in both).")
    print(f"Slower: {len(slower)}. Lost proofs: {len(lost)}. Changed optima: {len(changed)}.")
    return bool(slower or lost or changed)


def _time(outcome: Outcome) -> str:
    return f"{outcome.seconds['sumratios']:.3g}" if outcome.status == "optimal" else outcome.status


def _table(title: str, columns: list[str], rows: dict[Key, list[str]]) -> None:
    if rows:
        heading(title, ["suite", "table", "problem", *columns])
        for key, cells in rows.items():
            row([_as_text(cell) for cell in (*key, *cells)])


def _as_text(cell: str) -> str:
    """Escape what a terminal or Markdown would act on."""
    return re.sub(r"[\\|<>`*\[\]$&]", r"\\\g<0>", cell if cell.isprintable() else ascii(cell))


def main(arguments: list[str], command: str) -> int:
    parser = argparse.ArgumentParser(prog=command, description=__doc__)
    parser.add_argument("before", type=Path, help="the record of the run before a change")
    parser.add_argument("after", type=Path, help="the record of the run after it")
    for name, default, meaning in (
        ("ratio", 1.5, "a solve may take this many times as long (default: %(default)s)"),
        ("allowance", 0.001, "and this many seconds on top (default: %(default)s)"),
        ("tolerance", 1e-6, "for optima; relative, or absolute below 1 (default: %(default)s)"),
        ("machine", None, "how many times as long the second machine takes (default: ask peers)"),
    ):
        parser.add_argument(f"--{name}", type=_amount, default=default, help=meaning)
    options = parser.parse_args(arguments)
    if options.ratio == 0 or options.machine == 0:
        parser.error("--ratio and --machine must be above 0")
    try:
        before, after = read(options.before), read(options.after)
    except ValueError as error:
        parser.error(str(error))
    if before.keys().isdisjoint(after):
        parser.error(f"{options.before} and {options.after} have no problem in common")
    return 1 if report(before, after, options) else 0


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a finite number of at least 0, not {text!r}")
