"""The .sol file, in which a solver answers AMPL. AMPL takes it as text after a binary model too."""

from typing import NamedTuple

from sumratios._ampl.header import Header
from sumratios._errors import printable
from sumratios._result import Result, Status
from sumratios._types import Vector

FAILURE, INTERRUPTED = 500, 471
_CODES = {  # with a point, and without one
    Status.optimal: (0, 0),
    Status.numerical: (100, 550),
    Status.infeasible: (200, 200),
    Status.unbounded: (300, 300),
    Status.interrupted: (401, INTERRUPTED),
    Status.time_limit: (402, 472),
    Status.node_limit: (404, 474),
}
_USUAL_OPTIONS = (1, 1, 0)  # Pyomo and JuMP cannot read a file without any


class Solution(NamedTuple):
    message: str
    code: int  # AMPL's solve_result_num
    x: Vector | None = None
    duals: Vector | None = None
    objective: int = 1  # counted from 1


def result_code(result: Result) -> int:
    with_point, without = _CODES[result.status]
    return without if result.x is None else with_point


def as_sol(header: Header, solution: Solution) -> bytes:
    """An empty line ends the message, so the message may hold none."""
    message = [printable(line) for line in solution.message.splitlines() if line.strip()]
    options = header.options or _USUAL_OPTIONS
    tolerance = [] if header.bound_tolerance is None else [header.bound_tolerance]
    duals, x = _listed(solution.duals)[: header.constraints], _listed(solution.x)
    lines = [
        *message, "", "Options",
        len(options) + 2 * len(tolerance), *options,  # a count too high by 2 announces a tolerance
        header.constraints, len(duals), header.variables, len(x),
        *tolerance, *duals, *x,
        f"objno {max(solution.objective - 1, 0)} {solution.code}",
    ]  # fmt: skip
    return "".join(f"{line}\n" for line in lines).encode()


def _listed(values: Vector | None) -> list[float]:
    return [] if values is None else [value + 0.0 for value in values.tolist()]
