"""The ways to run a solve. Each takes a problem, a known optimum or None, and options."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

import sumratios
from sumratios._core.model.witness import Known
from sumratios._problem.form import to_form

Mode = Callable[..., tuple[sumratios.Result, sumratios.Solver]]


def _solver(problem: sumratios.Problem, known: Known | None, **options) -> sumratios.Solver:
    solver = sumratios.Solver(problem, **options)
    _tell(solver, known)
    return solver


def _tell(solver: sumratios.Solver, known: Known | None) -> None:
    """Before its first run on the problem. The solve then raises at a step that loses the point."""
    solver._workspace.begin(to_form(solver.problem).replace(known=known), solver._x0)


def plain(problem, known, **options):
    solver = _solver(problem, known, **options)
    return solver.run(), solver


def threads(problem, known, **options):
    return plain(problem, known, threads=3, **options)


def executor(problem, known, **options):
    """Its workers get pickles, and build their own relaxations, as on other machines."""
    with ThreadPoolExecutor(2) as pool:
        return plain(problem, known, executor=pool, **options)


def resumed(problem, known, **options):
    """After a node limit, a tiny time limit, and Ctrl-C, which drops the relaxation in hand."""
    presses = [3]

    def ctrl_c(progress: sumratios.Progress) -> None:
        presses[0] -= 1
        if presses[0] == 0:
            raise KeyboardInterrupt

    solver = _solver(problem, known, callback=ctrl_c, **options)
    solver.run(time_limit=2e-4)
    solver.run(node_limit=1)
    solver.run(time_limit=1e-3)
    result = solver.run()
    return solver.run() if result.status == "interrupted" else result, solver


def updated(problem, known, **options):
    """After a problem with other numerators and costs, whose proofs and point are handed on."""
    noise = np.random.default_rng(0).uniform(0.8, 1.2, len(problem.linear))
    changes = dict(num=problem.num * noise, linear=problem.linear * noise[::-1])
    solver = _solver(problem.replace(**changes), None, **options)
    with suppress(ValueError):  # what a refusal leaves behind must do no harm either
        solver.run(node_limit=30)
    solver.update(num=problem.num, linear=problem.linear)
    _tell(solver, known)
    return solver.run(), solver


MODES: dict[str, Mode] = {mode.__name__: mode for mode in (threads, executor, resumed, updated)}
