"""`sumratios STUB -AMPL [option=value ...]`: how AMPL, JuMP and Pyomo call a solver.

They read STUB.sol only after the exit code 0, so a refusal is an answer like any other.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sumratios import __version__
from sumratios._ampl.header import Header
from sumratios._ampl.solution import FAILURE, INTERRUPTED, Solution, as_sol, result_code
from sumratios._cli.point_file import check_writable
from sumratios._core.clock import Clock
from sumratios._errors import suggest
from sumratios._explain.budget import Budget
from sumratios._io import replacing
from sumratios._result import Result

if TYPE_CHECKING:
    from sumratios._bridges.session import Outcome

FLAG = "-AMPL"
HELP = "AMPL, JuMP and Pyomo call `sumratios STUB -AMPL [option=value ...]`, which writes STUB.sol."
_BANNER = f"sumratios {__version__}"
_ALIASES = {"timelim": "time_limit", "timelimit": "time_limit", "outlev": "verbose"}


def run(options: dict[str, Any]) -> int:
    stub = options["file"]
    if not stub:
        raise ValueError(f"{FLAG} needs a model: {HELP}")
    is_whole_name = stub.lower().endswith(".nl") and not os.path.exists(f"{stub}.nl")
    path = Path(stub if is_whole_name else f"{stub}.nl")
    path.stat()  # without a model, there is nothing to answer
    check_writable(path.with_suffix(".sol"))
    words = [*os.environ.get("sumratios_options", "").split(), *options["words"]]  # noqa: SIM112
    header, solution = _answer(path, words)
    solution = solution._replace(message=f"{_BANNER}: {solution.message}")
    with replacing(path.with_suffix(".sol")) as file:
        file.write(as_sol(header, solution))
    print(solution.message, flush=True)
    return 0


def _answer(path: Path, words: list[str]) -> tuple[Header, Solution]:
    header = Header()
    try:
        from sumratios._ampl.translation import Translation  # which imports SciPy

        model = Translation(path)
        header, options = model.header, _parse_options(words)
        objective = options.pop("objno", None)
        budget = Budget(options)
        result, outcome = model.solve(budget, objective)
        solution = _solution(result, outcome, budget.clock)
        return header, solution._replace(objective=objective or 1)
    except KeyboardInterrupt:
        return header, Solution("interrupted", INTERRUPTED)
    except (ValueError, TypeError, OSError) as error:
        return header, Solution(f"error: {error}", FAILURE)
    except MemoryError:
        return header, Solution("error: the model does not fit in memory", FAILURE)


def _solution(result: Result, outcome: Outcome | None, clock: Clock) -> Solution:
    summary, duals = result.status.replace("_", " "), None
    if result.fun is not None:
        summary += f"; objective {result.fun:.12g}"
    if np.isfinite(result.bound):
        summary += f"; bound {result.bound:.12g}"
    message = result.message.replace("sumratios.conflict(problem)", "`sumratios solve --conflict`")
    if outcome is not None and result.success:
        with suppress(KeyboardInterrupt):  # the point is worth more than its duals
            duals = outcome.duals(clock)
        if duals is None or not np.isfinite(duals.rows).all():
            duals, message = None, f"{message} Its duals are not known."
    rows = None if duals is None else duals.rows
    return Solution(f"{summary}\n{message}", result_code(result), result.x, rows)


def _parse_options(words: list[str]) -> dict[str, Any]:
    """From `name=value` or `name value`. Of two values for one name, the later counts."""
    tokens, options = iter(re.findall(r"""[^\s="']+""", " ".join(words))), {}
    for word in tokens:
        name = _ALIASES.get(word.lower(), word.lower())
        if name not in _OPTIONS:
            raise ValueError(f"unknown option {word!r}{suggest(word, list(_OPTIONS))}")
        if (value := next(tokens, None)) is None:
            raise ValueError(f"the option {word} needs a value")
        try:
            options[name] = _OPTIONS[name](value)
        except ValueError:
            raise ValueError(f"the option {word} cannot be {value!r}") from None
    options.pop("wantsol", None)  # the file is always written
    return options


def _count(text: str) -> int:
    """It may be written like 1e6 or 4.0."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def _switch(text: str) -> bool:
    return text.lower() == "true" if text.lower() in ("true", "false") else _count(text) > 0


_OPTIONS: dict[str, Callable[[str], Any]] = {
    "method": str,
    "atol": float,
    "rtol": float,
    "time_limit": float,
    "node_limit": _count,
    "threads": _count,
    "pool_limit": _count,
    "verbose": _switch,
    "objno": _count,
    "wantsol": _count,
}
