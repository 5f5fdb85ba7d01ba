"""Makes workspaces, and keeps that of the last small solve, which saves the next one a tenth."""

import sys

from sumratios._core.engine.methods import METHODS
from sumratios._core.engine.workspace import Workspace
from sumratios._options import Options
from sumratios._problem import Problem

_MOST_ENTRIES = 10_000  # of a problem whose workspace is kept

spare: dict[object, Workspace] = {}  # at most one, by its options


def take(options: Options) -> Workspace:
    if (workspace := spare.pop(_key(options), None)) is not None:
        return workspace
    threads, workers = options.threads, None
    if options.executor is not None:
        from sumratios._parallel.workers import Workers

        threads, workers = 1, Workers(options.executor, options.pool_limit)
    pool_limit, simplifies = min(options.pool_limit, sys.maxsize), options.method != "gao-jin"
    methods = METHODS[options.method]
    return Workspace(methods, options.tolerance, pool_limit, threads, workers, simplifies)


def give_back(workspace: Workspace, options: Options, problem: Problem) -> None:
    """Keep it if it is small and done, so that it holds no waiting MIP."""
    rows = len(problem.weights) + len(problem.b_ub) + len(problem.b_eq) + 1
    is_small = rows * len(problem.linear) <= _MOST_ENTRIES
    if is_small and workspace.schedule.is_done and options.executor is None:
        spare.clear()
        spare[_key(options)] = workspace


def _key(options: Options) -> object:
    is_local = options.executor is None
    return METHODS[options.method], options.tolerance, options.pool_limit, options.threads, is_local
