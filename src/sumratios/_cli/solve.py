"""`sumratios solve FILE`."""

import argparse
import os
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumratios._cli.exits import EPILOG, EXIT_CODES
from sumratios._cli.models import add_model_arguments, check_model_flags, load_problem
from sumratios._cli.output import as_json, as_text
from sumratios._cli.point_file import check_destination, check_writable, write_point
from sumratios._explain.alternatives import alternatives
from sumratios._explain.conflict import conflict
from sumratios._explain.marginals import marginals
from sumratios._options import METHODS
from sumratios._problem import Problem
from sumratios._proof import certify
from sumratios._result import Result, Status
from sumratios._run.solver import solve_or_stop


def add_parser(commands: Any) -> Any:
    solve = commands.add_parser(
        "solve",
        help="solve a problem file",
        description="Solve a .json, .npz or .nl file, or ratios over an .mps or .lp model.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    add_model_arguments(solve, "a .json, .npz or .nl file, or an .mps or .lp model")
    add = solve.add_argument
    add("--method", choices=METHODS, help="default: hull")
    add("--atol", type=float, help="absolute gap (default: 1e-6, or less for a small objective)")
    add("--rtol", type=float, help="relative gap (default: 1e-6)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    add("--node-limit", type=int, metavar="NODES", help="stop after this many nodes")
    add("--threads", type=int, help="default: 1")
    add("-v", "--verbose", action="store_true", help="show the solver log on standard error")
    add("--marginals", action="store_true", help="if optimal, show what each limit costs")
    add("--conflict", action="store_true", help="if infeasible, show constraints that clash")
    add("--alternatives", type=int, metavar="COUNT", help="the best plans that differ in integers")
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--output", metavar="FILE", help="write the point by name to a .json or .csv file")
    add("--certificate", metavar="PROOF", help="write a proof, which `sumratios verify` checks")
    return solve


def run(options: dict[str, Any]) -> int:
    path, wants_json = options.pop("file"), options.pop("json", False)
    questions = "marginals", "conflict", "alternatives"
    asked = {name: options.pop(name) for name in questions if name in options}
    if (destination := options.pop("output", None)) is not None:
        check_destination(destination, path)
    check_model_flags(path, options)
    if (proof := options.pop("certificate", None)) is not None:
        _check_proof_path(proof, path, destination)
    with redirect_stdout(sys.stderr):  # the log must not mix with the result
        if path.lower().endswith(".nl"):
            from sumratios._cli.nl_answers import answer_model  # which imports SciPy

            result, answers = answer_model(Path(path), options, asked)
        else:
            problem = load_problem(path, options)
            result, answers = _answer(problem, options, asked)
    message = result.message.replace("sumratios.conflict(problem)", "--conflict")
    result = replace(result, message=message)
    try:  # if one of the two fails, the other still has the answer
        if destination is not None:
            write_point(result, destination)
    finally:
        print(as_json(result, answers) if wants_json else as_text(result, answers), flush=True)
    status = (answers.get("alternatives") or [result])[-1].status
    if proof is not None:
        status = _write_proof(problem, result, options, proof) or status
    return EXIT_CODES[status]


def _check_proof_path(proof: str, *others: str | None) -> None:
    if str(others[0]).lower().endswith(".nl"):
        raise ValueError(
            "--certificate takes no .nl file, since the checker cannot follow its rewriting. "
            "Certify the problem that sumratios.read gives for it"
        )
    if os.path.realpath(proof) in [os.path.realpath(other) for other in others if other]:
        raise ValueError(f"--certificate {proof}: it would replace the problem or the point")
    check_writable(Path(proof))


def _write_proof(
    problem: Problem, result: Result, options: dict[str, Any], path: str
) -> Status | None:
    """Return what has kept it short of the result, if anything has."""
    with redirect_stdout(sys.stderr):
        certificate = certify(problem, result, **options)
    certificate.write(path)
    if certificate.status in (Status.optimal, Status.infeasible):
        return None
    reached = f"{certificate.status}, and proves only the bound {certificate.bound:.9g}"
    print(f"sumratios: the certificate has ended as {reached}", file=sys.stderr)
    return certificate.status


def _answer(
    problem: Problem, options: dict[str, Any], asked: dict[str, Any]
) -> tuple[Result, dict[str, Any]]:
    answers, plans = dict.fromkeys(asked), []
    if "alternatives" in asked:
        answers["alternatives"] = plans = alternatives(problem, asked["alternatives"], **options)
    result = plans[0] if plans else solve_or_stop(problem, options)
    if "marginals" in asked and result.success:
        answers["marginals"] = marginals(problem, result.x)
    if "conflict" in asked and result.status is Status.infeasible:
        answers["conflict"] = conflict(problem, **options)
    return result, answers
