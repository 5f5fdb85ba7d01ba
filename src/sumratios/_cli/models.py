"""The arguments that describe a problem: its file, and ratios over an .mps or .lp model."""

import re
from typing import Any

from sumratios._errors import suggest
from sumratios._io import read
from sumratios._io.highs_files import read_constraints, reverse_columns
from sumratios._problem import Problem


def add_model_arguments(parser: Any, kinds: str) -> None:
    # Before Python 3.14, argparse takes -2e1 and -inf for options.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")
    add = parser.add_argument
    add("file", metavar="FILE", help=kinds)
    senses = parser.add_mutually_exclusive_group()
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


def check_model_flags(path: str, options: dict[str, Any]) -> None:
    if options.keys() & {"min", "max", "bound"} and not _is_linear_model(path):
        raise ValueError("--minimize, --maximize and --bound go with an .mps or .lp file")


def load_problem(path: str, options: dict[str, Any]) -> Problem:
    """The problem that the arguments describe. It takes its flags out of `options`."""
    check_model_flags(path, options)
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


def _is_linear_model(path: str) -> bool:
    from sumratios._io.model_text import SUFFIXES  # which imports SciPy

    return path.lower().endswith(SUFFIXES)
