"""Wraps what the core concludes in a `Result`, in the user's own sense and words."""

import math

from sumratios._core.engine.workspace import Workspace
from sumratios._core.search.verdicts import NO_POINT
from sumratios._errors import with_names
from sumratios._problem import Problem
from sumratios._problem.form import sense_sign
from sumratios._result import Milestone, Result, Status
from sumratios._types import Ending

MESSAGES = {
    Status.optimal: "The point is globally optimal within the tolerances.",
    Status.infeasible: NO_POINT,
    Status.time_limit: "The time limit was reached.",
    Status.node_limit: "The node limit was reached.",
    Status.interrupted: "The callback stopped the search.",
    Status.numerical: "The gap could not be closed in floating point; x and bound still hold.",
}
KEYBOARD = "The search was interrupted from the keyboard."
_ASK_FOR_CONFLICT = " sumratios.conflict(problem) finds constraints that cannot hold together."
_NO_POINT_FOUND = "No feasible point was found in floating point; the bound still holds."
_NOT_ATTAINED = (
    "The optimum is not attained: it is a limit, along a ray or where a denominator vanishes. "
    "The point is within the tolerances of it."
)
STATUSES = list(Status)


def message_for(
    problem: Problem, status: Status, reason: str | None, has_point: bool, is_attained: bool
) -> str:
    """`reason` is what the core has said beyond the status."""
    if status is Status.optimal:
        return MESSAGES[status] if is_attained else _NOT_ATTAINED
    if status is Status.infeasible or status is Status.unbounded:
        message = with_names(reason or NO_POINT, problem.names, problem.names_ratios)
        return message + _ASK_FOR_CONFLICT if status is Status.infeasible else message
    if status is Status.numerical and not has_point:
        return reason or _NO_POINT_FOUND
    return reason or MESSAGES[status]


def to_result(problem: Problem, workspace: Workspace, ending: Ending) -> Result:
    code, reason, x, ratios, is_attained, steps = ending
    sign, status = sense_sign(problem), STATUSES[code]
    message = message_for(problem, status, reason, x is not None, is_attained)
    if status is Status.interrupted and workspace.got_ctrl_c:
        message = KEYBOARD
    history = tuple(
        [
            Milestone(seconds, sign * value + 0.0 if value < math.inf else None, sign * bound)
            for seconds, value, bound in steps
        ]
    )
    seconds, fun, bound = history[-1]
    iterations, nodes, lp_solves = workspace.counts()
    result = object.__new__(Result)  # a frozen class's own __init__ is several times slower
    result.__dict__.update(
        x=x, fun=fun, bound=bound, gap=math.inf if fun is None else abs(fun - bound),
        status=status, message=message, ratios=ratios, iterations=iterations, nodes=nodes,
        lp_solves=lp_solves, seconds=seconds, history=history, names=problem.names,
    )  # fmt: skip
    return result
