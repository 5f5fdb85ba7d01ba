"""The suites on published data, which they find through SUMRATIOS_DATA."""

import csv
import statistics
from functools import partial

from . import families, peers
from .report import Case, Session, heading, row

POLYTOPES = "afiro agg boeing2 degen2 fit1d grow7 kb2 sc105 sc205 share1b share2b"


def assortment_optima() -> list[tuple[tuple[int, int, int], float]]:
    with families.data_file("mmnl", "optima.csv").open() as file:
        lines = [(*line["group"].split("_"), line["index"], line) for line in csv.DictReader(file)]
    return [((int(n), int(p), int(k)), float(line["exact_optimum"])) for n, p, k, line in lines]


def capture_records() -> list[tuple[tuple[int, float, float], float]]:
    with families.data_file("maxcapture", "best_known.csv").open() as file:
        return [
            ((int(line["r"]), float(line["alpha"]), float(line["beta"])), float(line["best_known"]))
            for line in csv.DictReader(file)
        ]


def applications(session: Session) -> None:
    """The peers get a sample of the two large sets, unless every instance is asked for."""
    assortments = [key for key, _ in assortment_optima()]
    captures = [key for key, _ in capture_records() if key[2] == 1]
    if not session.every_instance:
        assortments = [(50, 5, 0), (200, 25, 0)]
        captures = [(2, 0.05, 1.0), (10, 0.2, 1.0)]
    cases: dict[str, list[Case]] = {
        "Assortment": [
            (f"{n} products, {p} segments, no. {k}", partial(families.assortment, n, p, k))
            for n, p, k in assortments
        ],
        "Maximum capture, 800 customers, 25 sites, beta 1": [
            (f"budget {r}, alpha {alpha}", partial(families.capture, 800, 25, r, alpha, beta))
            for r, alpha, beta in captures
        ],
        "Triangulation": [
            (f"point {point}, {views} views", partial(families.triangulation, point, views))
            for point in session.seeds[: None if session.every_instance else 2]
            for views in (5, 10, 20, 40, 100)
        ],
        "Netlib, p = 4": [
            (name, partial(families.netlib, name, 4, session.seeds[0]))
            for name in POLYTOPES.split()
        ],
    }
    for k, (title, listed) in enumerate(cases.items()):
        others = ["SCIP", "MILP"] if k < 2 else ["SCIP"]
        session.compare(title, listed[:1] if session.quick else listed, others)


def published(session: Session) -> None:
    """Every instance with a published value, without peers."""
    groups = {"assortment": [(partial(families.assortment, *k), v) for k, v in assortment_optima()]}
    for key, value in capture_records():
        make = partial(families.capture, 800, 25, *key)
        groups.setdefault(f"capture, beta {key[2]:g}", []).append((make, value))
    heading(
        "Against published values",
        ["set", "instances", "proven", "as good", "better", "median (s)", "slowest (s)"],
    )
    for name, members in sorted(groups.items()):
        members = members[:1] if session.quick else members
        runs = [(peers.ours(make(), session.limit, 1e-6), value) for make, value in members]
        proven = [(run.fun or 0.0, value) for run, value in runs if run.status == "optimal"]
        excess = [(fun - value) / max(1, value) for fun, value in proven]
        if min(excess, default=0) < -1e-6 or (
            name == "assortment" and max(excess, default=0) > 1e-6
        ):
            session.faults.append(f"{name}: a proven value differs from the published one")
        counts = (
            len(runs),
            len(proven),
            sum(e >= -1e-6 for e in excess),
            sum(e > 1e-6 for e in excess),
        )
        seconds = [run.seconds for run, _ in runs]
        row([name, *map(str, counts), f"{statistics.median(seconds):.2g}", f"{max(seconds):.2g}"])


def squares(session: Session) -> None:
    cases = [
        (f"point {point}, {views} views", partial(families.squared_triangulation, point, views))
        for point in session.seeds
        for views in ((5,) if session.quick else (5, 10, 20, 40, 100))
    ]
    session.compare("Triangulation by squared error", cases, ["SCIP"])
