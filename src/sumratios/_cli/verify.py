"""`sumratios verify FILE PROOF`."""

import argparse
from typing import Any

from sumratios._cli.exits import EXIT_CODES
from sumratios._cli.models import add_model_arguments, load_problem
from sumratios._proof import verify
from sumratios._result import Status


def add_parser(commands: Any) -> Any:
    parser = commands.add_parser(
        "verify",
        help="check a certificate in exact arithmetic",
        description="Check what `solve --certificate` has written. The exit code is 0 if it holds.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    add_model_arguments(parser, "a .json or .npz problem, or an .mps or .lp model")
    parser.add_argument("proof", metavar="PROOF", help="its certificate")
    return parser


def run(options: dict[str, Any]) -> int:
    problem = load_problem(options["file"], options)
    found = verify(problem, options["proof"])
    if found.is_infeasible:
        print("proven: no point is feasible")
    elif found.bound is None:
        print("nothing is proven: the certificate claims no bound")
    else:
        side = "below" if problem.sense == "min" else "above"
        print(f"proven: no feasible point is {side} {float(found.bound)!r}")
    if found.value is not None and found.violation is not None:
        value, violation = float(found.value), float(found.violation)
        print(f"its point has the value {value!r}, and misses a constraint by {violation:.3g}")
    return 0 if found.is_infeasible or found.bound is not None else EXIT_CODES[Status.time_limit]
