"""Makes the core's `Series`: a problem whose numbers can be overwritten, and its workspace."""

from collections.abc import Collection
from copy import copy

from sumratios._core.analysis.paper import check_form
from sumratios._core.engine.series import Series
from sumratios._options import Options
from sumratios._problem import Problem
from sumratios._problem.form import sense_sign, to_form
from sumratios._run import workspaces
from sumratios._run.monitor import Monitor


def new_series(problem: Problem, writable: Collection[str], options: Options) -> Series:
    twin, sign = copy(problem), sense_sign(problem)
    vars(twin).update({name: getattr(problem, name).copy() for name in writable if name != "x0"})
    form, workspace = to_form(twin), workspaces.take(options)
    if options.method == "gao-jin":
        check_form(form)
    if options.callback is not None:
        workspace.listener = Monitor(workspace, sign, options.callback)
    limits = options.time_limit, options.node_limit
    return Series(workspace, form, sign, len(problem.b_ub) > 0, writable, *limits)
