import io
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

import sumratios

ROOT = Path(__file__).parent.parent


def solve(*ratios, options=None, **arguments):
    return sumratios.solve(sumratios.Problem(*ratios, **arguments), **(options or {}))


def assert_optimum(result, optimum, sense="min"):
    size = max(1, abs(optimum))
    assert result.status == "optimal", result
    assert result.fun == pytest.approx(optimum, abs=1.01e-6 * size)
    assert (result.bound - optimum) * (1 if sense == "min" else -1) <= 1e-9 * size


def assert_brackets(result, optimum):
    """For a minimisation that may have stopped early."""
    assert result.bound <= optimum + 1e-9
    assert result.fun is None or result.fun >= optimum - 2e-6 * max(1, abs(optimum))


def methods_used(problem, **options):
    """The result, and the methods that the log names."""
    with redirect_stdout(io.StringIO()) as log:
        result = sumratios.solve(problem, verbose=True, **options)
    return result, re.findall(r"^Method: (.*)", log.getvalue(), re.MULTILINE)


def planted(seed, p, m, n):
    """A problem with its optimum: every ratio is least at the same vertex.

    Pairs of ratios that cancel are added, so that no ratio's own minimum gives the optimum away.
    """
    rng = np.random.default_rng(seed)
    best = rng.uniform(0.2, 1, n)
    tight = rng.normal(size=(m, n))
    den, den_const = rng.uniform(0, 3, (p, n)), rng.uniform(0.2, 1, p)
    values, slack_weights = rng.normal(size=p), rng.uniform(0, 1, (p, m))
    # N_i = value_i D_i + (a nonnegative mix of the rows' slacks)
    num = values[:, None] * den - slack_weights @ tight
    num_const = values * den_const + slack_weights @ tight @ best
    # s / D - s / (D + 1) is nonnegative, and zero at the vertex, for any slack s.
    decoy_num, decoy_const = -5 * tight[:1], 5 * tight[:1] @ best
    decoy_den = rng.uniform(0, 3, (1, n))
    problem = sumratios.Problem(
        np.r_[num, decoy_num, -decoy_num],
        np.r_[num_const, decoy_const, -decoy_const],
        np.r_[den, decoy_den, decoy_den],
        np.r_[den_const, 0.5, 1.5],
        A_ub=tight,
        b_ub=tight @ best,
        bounds=(0, 2),
    )
    return problem, values.sum()


def run_python(*arguments, cwd=ROOT):
    environment = os.environ | {"MPLBACKEND": "agg"}
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment,
        timeout=300,
    )
