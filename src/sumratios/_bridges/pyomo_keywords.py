"""The keywords of `solve` in Pyomo's legacy and newer solver interfaces."""

import ast
import io
import logging
import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any, NamedTuple

# These concern the files, writers and processes of other solvers.
_IGNORED = {
    *("keepfiles", "solnfile", "working_dir", "warmstart_file", "solver_io", "io_options"),
    *("symbolic_solver_labels", "file_determinism", "writer_config", "skip_trivial_constraints"),
    *("output_fixed_variable_bounds", "export_nonlinear_variables", "export_defined_variables"),
    *("use_signal_handling", "save_results", "select", "available"),
}
_OPTION_NAMES = {"timelimit": "time_limit", "rel_gap": "rtol", "abs_gap": "atol"}


class Request(NamedTuple):
    options: dict[str, Any]  # of `sumratios.solve`
    tee: list[Any]  # True for standard output, streams and loggers
    logfile: Any
    load_solutions: bool
    warmstart: bool
    suffixes: list[str]  # patterns
    report_timing: bool
    timer: Any
    must_be_optimal: bool


def parse_keywords(
    defaults: Mapping[str, Any],
    /,
    *,
    options: Any = None,
    solver_options: Any = None,
    options_string: str | None = None,
    tee: Any = False,
    logfile: Any = None,
    load_solutions: bool = True,
    warmstart: bool = False,
    warmstart_discrete_vars: bool = False,
    suffixes: Any = None,
    report_timing: bool = False,
    timer: Any = None,
    raise_exception_on_nonoptimal_result: bool = False,
    **others: Any,
) -> Request:
    """Later options win: the solver's own, `options`, `options_string`, then other keywords."""
    chosen = dict(defaults)
    for given in (options, solver_options, options_string):
        chosen |= as_options(given)
    for name, value in others.items():
        is_unset = value is None and name in (*_OPTION_NAMES, "threads")
        if name not in _IGNORED and not is_unset:
            chosen[_OPTION_NAMES.get(name, name)] = value
    targets = [target for target in (tee if isinstance(tee, list | tuple) else [tee]) if target]
    if chosen.get("verbose") and not targets:
        targets = [True]
    if targets or logfile is not None:
        chosen["verbose"] = True
    return Request(
        chosen,
        targets,
        logfile,
        load_solutions,
        warmstart or warmstart_discrete_vars,
        [suffixes] if isinstance(suffixes, str) else list(suffixes or ()),
        report_timing,
        timer,
        raise_exception_on_nonoptimal_result,
    )


def as_options(given: Any) -> dict[str, Any]:
    """The options in a mapping, or in text such as "time_limit=5 method=hull"."""
    if not isinstance(given, str):
        return {name: _as_value(value) for name, value in dict(given or {}).items()}
    options = {}
    for word in shlex.split(given):
        name, equals, text = word.partition("=")
        if not equals:
            raise ValueError(f"an option must have the form name=value, not {word!r}")
        options[name] = _as_value(text)
    return options


def _as_value(given: Any) -> Any:
    """Text stands for the number or the constant that it spells, as on a solver's command line."""
    if not isinstance(given, str):
        return given
    try:
        value = ast.literal_eval(given)
    except (ValueError, SyntaxError):
        return given
    return int(value) if isinstance(value, float) and value.is_integer() else value


class _Tee(io.StringIO):
    """Passes each whole line on to streams and loggers."""

    def __init__(self, targets: list[Any]) -> None:
        super().__init__()
        self._targets, self._rest = targets, ""

    def write(self, text: str) -> int:
        *lines, self._rest = (self._rest + text).split("\n")
        for target in self._targets:
            for line in lines:
                if isinstance(target, logging.Logger):
                    target.info(line)
                else:
                    print(line, file=target, flush=True)
        return len(text)


@contextmanager
def log_to(tee: list[Any], logfile: Any) -> Iterator[None]:
    """Send standard output, where the log goes, to these places instead."""
    targets = [t if hasattr(t, "write") or hasattr(t, "info") else sys.stdout for t in tee]
    with ExitStack() as stack:
        if logfile is not None:
            targets.append(stack.enter_context(open(logfile, "w", encoding="utf-8")))
        if any(target is not sys.stdout for target in targets):
            stack.enter_context(redirect_stdout(_Tee(targets)))
        yield


@contextmanager
def timed(timer: Any) -> Iterator[None]:
    """Record the time in a Pyomo `HierarchicalTimer`, if there is one."""
    with ExitStack() as stack:
        if timer is not None:
            timer.start("sumratios")
            stack.callback(timer.stop, "sumratios")
        yield


def not_optimal(message: str) -> Exception:
    """The error that the installed Pyomo's own solvers raise."""
    util = sys.modules.get("pyomo.contrib.solver.common.util")
    kind: type[Exception] = getattr(util, "NoOptimalSolutionError", RuntimeError)
    return kind(f"sumratios did not prove an optimum: {message}")
