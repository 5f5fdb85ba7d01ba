"""Run benchmark suites and print their tables. It fails if two solvers disagree.

With the arguments `compare BEFORE AFTER`, list what got slower between two recorded runs.
The suites' names and flags may change in any release.
"""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from . import (
    applications,
    at_scale,
    batches,
    bridges,
    certificates,
    compare,
    families,
    growth,
    integers,
    parallel,
    pipelines,
    reach,
    regions,
    regret,
    separable,
    suites,
)
from .report import SOLVERS, Session

SUITES = {
    suite.__name__: suite
    for suite in (
        suites.small,
        suites.paper,
        suites.wide,
        suites.many,
        suites.ratio_rows,
        suites.worst,
        at_scale.convex,
        at_scale.networks,
        at_scale.dense,
        at_scale.first_points,
        at_scale.tenfold,
        growth.scaling,
        growth.sparse,
        reach.reach,
        applications.applications,
        applications.published,
        applications.squares,
        regions.one_ratio,
        regions.lps,
        regions.mips,
        regions.mips_many,
        integers.minlplib,
        integers.minlplib_points,
        integers.groups,
        integers.balance,
        regret.regret,
        growth.flows,
        separable.blocks,
        separable.block_scaling,
        batches.batches,
        certificates.certificates,
        bridges.translation,
        pipelines.resolves,
        pipelines.endurance,
        pipelines.answers,
        parallel.threads,
        parallel.workers,
    )
}
NEED_DATA = ("applications", "published", "squares", "minlplib", "minlplib_points")
# The package that each optional peer needs.
PACKAGES = {"SCIP": "pyscipopt", "Gurobi": "gurobipy", "CVXPY": "cvxpy", "Clarabel": "cvxpy"}


def main(arguments: list[str]) -> int:
    command = "python -m benchmarks" if __package__ == "benchmarks" else "sumratios benchmark"
    if arguments[:1] == ["compare"]:
        return compare.main(arguments[1:], f"{command} compare")
    parser = argparse.ArgumentParser(prog=command, description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"all, {', '.join(SUITES)} (default: small)")
    add("--seeds", type=int, nargs="+", default=[0, 1, 2])
    add("--time-limit", type=float, default=60.0, help="seconds for each solve (default: 60)")
    add("--peer-limit", type=float, help="the same for the peers, if it is to differ")
    add("--without", nargs="+", choices=SOLVERS, default=[], help="peers to leave out")
    add("--every-instance", action="store_true", help="all instances and tolerances, not a sample")
    add("--only", default="", metavar="PATTERN", help="only the problems whose name has it")
    add("--record", type=Path, metavar="FILE", help="append each problem's outcome to it")
    add("--plot", type=Path, metavar="PICTURE", help="draw the record's performance profile")
    add("--quick", action="store_true", help="tiny sizes, only to show that the suites run")
    options = parser.parse_args(arguments)
    names = list(SUITES) if "all" in options.suites else options.suites or ["small"]
    if unknown := [name for name in names if name not in SUITES]:
        parser.error(f"unknown suite {unknown[0]!r}; choose from all, {', '.join(SUITES)}")
    if options.plot and not options.record:
        parser.error("--plot needs --record")
    if options.plot and find_spec("matplotlib") is None:
        parser.error("--plot needs matplotlib: pip install matplotlib")
    if options.record:
        try:
            options.record.open("a").close()
        except OSError as error:
            parser.error(f"cannot write {options.record}: {error.strerror}")
    absent = [peer for peer, package in PACKAGES.items() if find_spec(package) is None]
    if absent:
        packages = " ".join(dict.fromkeys(PACKAGES[peer] for peer in absent))
        print(f"Absent peers: {', '.join(absent)}. To add them: pip install {packages}")
    session = Session(
        options.seeds,
        options.time_limit,
        options.without + absent,
        options.quick,
        options.every_instance,
        options.peer_limit,
        options.record,
        options.only,
    )
    for name in names:
        if name in NEED_DATA and families.external_folder() is None:
            print(f"\nSkipped {name}: set SUMRATIOS_DATA to the folder that holds data/.")
        else:
            session.suite = name
            SUITES[name](session)
    if options.plot:
        from .plots import draw

        draw(options.record, options.plot)
    for fault in session.faults:
        print(f"FAULT {fault}", file=sys.stderr)
    return 1 if session.faults else 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
