"""`sumratios.cython_api`, from Cython, from Numba and through ctypes."""

import re
from pathlib import Path

import numba
import numpy as np
import pytest
from helpers import ROOT, run_python

import sumratios
from sumratios import cython_api as api
from sumratios._core.engine.series import FIELDS


def write(workspace, field, values):
    values = np.ascontiguousarray(values, float)
    return api.write(workspace.handle, field, values.ctypes, values.size)


def read(workspace, field, size=1):
    values = np.empty(size)
    assert api.read(workspace.handle, field, values.ctypes, size) == 0
    return values


CALLER = """
import numpy as np, sumratios
from caller import best_values
from sumratios.cython_api import Workspace

num, den = np.random.default_rng(0).uniform(1, 2, (2, 200, 3, 4))
den[::10, 0, 0] = -9  # a refusal, which must also come through in OpenMP's own threads
problem = sumratios.Problem(num[1], [1, 2, 3], den[1], [1, 1, 1], bounds=(0, 1))
workspaces, fun = [Workspace(problem) for _ in range(3)], np.full(200, np.nan)
proven = best_values(np.array([w.handle for w in workspaces], np.uintp), num, den, fun)
assert proven == 180 and np.isnan(fun[::10]).all(), proven
assert all(isinstance(w.error, sumratios.DenominatorError) for w in workspaces)
kept = ~np.isnan(fun)
batch = sumratios.solve_batch(problem, num=num[kept], den=den[kept])
assert np.allclose(fun[kept], batch.fun, 3e-6)
"""


def test_the_manual_s_module_solves_in_a_prange(tmp_path):
    (source,) = re.findall(r"```cython\n(.*?)```", (ROOT / "docs/embedding.md").read_text(), re.S)
    flags = "".join(f"# distutils: extra_{step}_args = -fopenmp\n" for step in ("compile", "link"))
    (tmp_path / "caller.pyx").write_text(flags + source)
    built = run_python("-m", "Cython.Build.Cythonize", "-3", "-i", "caller.pyx", cwd=tmp_path)
    assert built.returncode == 0, built.stderr
    done = run_python("-c", CALLER, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


def test_numba_calls_it_in_a_parallel_loop():
    code = """if True:
        import numba, numpy as np, sumratios
        from sumratios.cython_api import FUN, WEIGHTS, Workspace, read, solve, write

        @numba.njit(parallel=True)
        def values(handles, weights):
            fun, codes = np.empty(len(weights)), np.empty(len(weights), np.int64)
            for part in numba.prange(len(handles)):
                for k in range(part, len(weights), len(handles)):
                    write(handles[part], WEIGHTS, weights[k].ctypes, 2)
                    codes[k] = solve(handles[part])
                    read(handles[part], FUN, fun[k:].ctypes, 1)
            return fun, codes

        num, den = [[1, 2], [2, 0]], [[3, 1], [0, 1]]
        problem = sumratios.Problem(num, [1, 1], den, [2, 1], bounds=(0, 4))
        weights = np.random.default_rng(0).normal(size=(50, 2))
        workspaces = [Workspace(problem) for _ in range(2)]
        fun, codes = values(np.array([w.handle for w in workspaces]), weights)
        assert not codes.any()
        assert np.allclose(fun, sumratios.solve_batch(problem, weights=weights).fun, 3e-6, 3e-6)
    """
    done = run_python("-c", code)  # Numba's threads would stay in this process
    assert done.returncode == 0, done.stderr


def test_numba_calls_it_while_it_holds_the_gil(example):
    workspace, solve = api.Workspace(example), api.solve
    assert numba.njit(lambda handle: solve(handle))(workspace.handle) == api.OPTIMAL
    assert read(workspace, api.FUN) == sumratios.solve(example).fun


def test_the_released_numbers_stay():
    assert [getattr(api, name.upper()) for name in FIELDS] == list(range(15))
    assert [getattr(api, status.upper()) for status in sumratios.Status] == list(range(7))
    assert (api.X, api.FUN, api.BOUND, api.RATIOS) == (100, 101, 102, 103)
    assert (api.BAD_INPUT, api.FAILED, api.BUSY) == (-1, -2, -3)
    assert Path(sumratios.__file__).with_name("cython_api.pxd").exists()


def test_every_field_is_written():
    def problem(seed):
        rng = np.random.default_rng(seed)
        num, den = rng.uniform(1, 2, (2, 2, 3))
        return sumratios.Problem(
            num, rng.uniform(1, 2, 2), den, rng.uniform(1, 2, 2), weights=rng.normal(size=2),
            linear=rng.normal(size=3), sense="max", bounds=np.c_[np.zeros(3), rng.uniform(2, 3, 3)],
            A_ub=rng.random((1, 3)), b_ub=rng.uniform(3, 4, 1), ratios_ub=rng.random((1, 2)),
            A_eq=rng.uniform(1, 2, (1, 3)), b_eq=rng.uniform(3, 4, 1), ratios_eq=rng.random((1, 2)),
            integrality=np.arange(3) == seed,
        )  # fmt: skip

    workspace, other = api.Workspace(problem(0)), problem(1)
    for name in FIELDS[:-1]:
        assert write(workspace, getattr(api, name.upper()), getattr(other, name)) == 0
    expected = sumratios.solve(other)
    assert api.solve(workspace.handle) == api.OPTIMAL
    assert read(workspace, api.X, 3) == pytest.approx(expected.x)
    assert read(workspace, api.RATIOS, 2) == pytest.approx(expected.ratios)
    assert (read(workspace, api.FUN), read(workspace, api.BOUND)) == (expected.fun, expected.bound)


@pytest.mark.parametrize(
    ("field", "values", "words"),
    [
        (api.NUM, [1], "num must have 2 numbers, not 1"),
        (api.NUM, [1, np.nan], "num must be finite"),
        (api.BOUNDS, [0, 1, 3, 2], "admit a value"),
        (api.INTEGRALITY, [0, 2], "0 or 1"),
        (api.RATIOS_UB, [1], "has no ratios_ub"),
        (api.X, [0, 0], "no field"),
        (-1, [0], "no field"),
    ],
)
def test_bad_input_changes_nothing(field, values, words):
    problem = sumratios.Problem([1, 2], 1, [2, 1], 1, A_ub=[[1, 1]], b_ub=[1])
    workspace = api.Workspace(problem)
    assert write(workspace, field, values) == api.BAD_INPUT and words in str(workspace.error)
    assert api.solve(workspace.handle) == api.OPTIMAL
    assert read(workspace, api.FUN) == sumratios.solve(problem).fun


def test_there_is_no_answer_before_a_solve_or_after_a_failure():
    workspace = api.Workspace(sumratios.Problem([1], 1, [1], 1, bounds=(0, 1), sense="max"))
    assert np.isnan(read(workspace, api.X)) and read(workspace, api.BOUND) == np.inf
    assert api.solve(workspace.handle) == api.OPTIMAL
    write(workspace, api.DEN, [-2])
    assert api.solve(workspace.handle) == api.FAILED and np.isnan(read(workspace, api.FUN))
    write(workspace, api.DEN, [2])
    write(workspace, api.X0, [5])
    assert api.solve(workspace.handle) == api.BAD_INPUT and "x0" in str(workspace.error)
    assert api.solve(workspace.handle) == api.OPTIMAL
    assert api.solve(0) == api.read(workspace.handle, api.X, None, 7) == api.BAD_INPUT


def test_a_solve_goes_on_after_a_limit(branching, branching_optimum):
    workspace = api.Workspace(branching, node_limit=4)
    calls = [api.solve(workspace.handle) for _ in range(200)]
    assert (calls[0], calls[-1]) == (api.NODE_LIMIT, api.OPTIMAL)
    assert read(workspace, api.FUN) == pytest.approx(branching_optimum, rel=3e-6)


def test_a_handle_in_use_is_busy(branching):
    codes = []
    workspace = api.Workspace(branching, callback=lambda _: codes.append(api.solve(handle)) or True)
    handle = workspace.handle
    assert api.solve(handle) == api.INTERRUPTED and codes == [api.BUSY]
