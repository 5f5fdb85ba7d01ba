"""The problem that the command's arguments describe."""

from __future__ import annotations

from typing import Any

from sumratios._errors import suggest
from sumratios._io import read
from sumratios._io.highs_files import read_constraints, reverse_columns
from sumratios._io.model_text import SUFFIXES
from sumratios._problem import Problem


def load(path: str, options: dict[str, Any]) -> Problem:
    """It takes its flags out of `options`."""
    senses = {sense: options.pop(sense) for sense in ("min", "max") if sense in options}
    bounds = options.pop("bound", [])
    if not path.lower().endswith(SUFFIXES):
        if senses or bounds:
            raise ValueError("--minimize, --maximize and --bound go with an .mps or .lp file")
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
