"""`sumratios solve FILE`."""

import argparse
import re
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumratios._cli.exits import EPILOG, EXIT_CODES
from sumratios._cli.output import as_json, as_text
from sumratios._cli.point_file import check_destination, write_point
from sumratios._errors import suggest
from sumratios._explain.alternatives import alternatives
from sumratios._explain.conflict import conflict
from sumratios._explain.marginals import marginals
from sumratios._io import read
from sumratios._io.highs_files import read_constraints, reverse_columns
from sumratios._options import METHODS
from sumratios._problem import Problem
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
    # Before Python 3.14, argparse takes -2e1 and -inf for options.
    solve._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")
    add = solve.add_argument
    add("file", metavar="FILE", help="a .json, .npz or .nl file, or an .mps or .lp model")
    senses = solve.add_mutually_exclusive_group()
    for sense in ("min", "max"):
        senses.add_argument(
            f"--{sense}imize",
            dest=sense,
            action="append",
            metavar="RATIO",
            help="of a model's columns and rows, such as '(a + 2 b) / c'; repeat it for a sum",
        )
    add(
        "--bound",
        nargs=3,
        action="append",
        metavar=("NAME", "LOWER", "UPPER"),
        help="change the bounds of a model's column; 'none' is no bound",
    )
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
    return solve


def run(options: dict[str, Any]) -> int:
    path, wants_json = options.pop("file"), options.pop("json", False)
    questions = "marginals", "conflict", "alternatives"
    asked = {name: options.pop(name) for name in questions if name in options}
    if (destination := options.pop("output", None)) is not None:
        check_destination(destination, path)
    if options.keys() & {"min", "max", "bound"} and not _is_linear_model(path):
        raise ValueError("--minimize, --maximize and --bound go with an .mps or .lp file")
    with redirect_stdout(sys.stderr):  # the log must not mix with the result
        if path.lower().endswith(".nl"):
            from sumratios._cli.nl_answers import answer_model  # which imports SciPy

            result, answers = answer_model(Path(path), options, asked)
        else:
            result, answers = _answer(_load(path, options), options, asked)
    message = result.message.replace("sumratios.conflict(problem)", "--conflict")
    result = replace(result, message=message)
    try:  # if one of the two fails, the other still has the answer
        if destination is not None:
            write_point(result, destination)
    finally:
        print(as_json(result, answers) if wants_json else as_text(result, answers), flush=True)
    return EXIT_CODES[(answers.get("alternatives") or [result])[-1].status]


def _is_linear_model(path: str) -> bool:
    from sumratios._io.model_text import SUFFIXES  # which imports SciPy

    return path.lower().endswith(SUFFIXES)


def _load(path: str, options: dict[str, Any]) -> Problem:
    """The problem that the arguments describe. It takes its flags out of `options`."""
    senses = {sense: options.pop(sense) for sense in ("min", "max") if sense in options}
    bounds = options.pop("bound", [])
    if not _is_linear_model(path):
        return read(path)
    if not senses:
        raise ValueError(f'{path} needs a ratio of its names, such as --maximize "a / b"')
    ((sense, ratios),) = senses.items()
    region = read_constraints(path)
    reverse = reverse_columns(region.names, {name for name, *_ in bounds})
    for name, *ends in bounds:
        if name not in region.names:
            hint = suggest(name, region.names)
            raise ValueError(f"--bound: there is no column {name!r}{hint * (len(hint) < 200)}")
        limits = zip(ends, ("-inf", "inf"), strict=True)
        try:
            values = [float(none if end.lower() == "none" else end) for end, none in limits]
        except ValueError:
            raise ValueError(f"--bound {name!r} takes two numbers or 'none', not {ends}") from None
        if name in reverse:  # the bounds are on the net flux
            region["bounds"][reverse[name]] = [max(-value, 0.0) for value in values[::-1]]
            values = [max(value, 0.0) for value in values]
        region["bounds"][region.names.index(name)] = values
    return Problem(**region.ratios(*ratios), sense=sense, names_ratios=ratios, **region)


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
