"""Files and pickles that a release wrote, and which format a problem gets."""

import json
import pickle

import numpy as np
import pytest
from helpers import ROOT, assert_optimum, run_python

import sumratios

STORED = ROOT / "tests" / "files" / "773abc5"
NAMES = [f"{kind}.{suffix}" for kind in ("dense", "sparse") for suffix in ("json", "npz", "pickle")]
NEW = {
    "rows": dict(ratios_ub=[[1, -1]], b_ub=[0.1], ratios_eq=[[0, 1]], A_eq=[[1, 0]], b_eq=[1.5]),
    "worst": dict(combine="worst"),
    "no ratio": dict(num=None, num_const=None, den=None, den_const=None, linear=[1, -1]),
}


def load(path):
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else sumratios.read(path)


@pytest.mark.parametrize("name", NAMES)
def test_our_own_files(name):
    problem = load(STORED / name)
    assert (problem.combine, problem.ratios_ub.shape) == ("sum", (1, 2))
    assert problem.bounds.tolist() == [[0, 3], [-np.inf, 2], [0, np.inf]]
    stored = load(STORED / "result.pickle")
    assert_optimum(sumratios.solve(problem.replace(sense="max")), stored.fun, "max")
    assert stored.history[-1].fun == stored.fun == problem.objective(stored.x)


@pytest.mark.parametrize("name", NAMES)
def test_the_released_files(external, name):
    result = sumratios.solve(load(external / "released" / "773abc5" / name))
    assert (result.fun, *result.x) == pytest.approx((2.8166667, 3, 0.5, 0), abs=1e-5)
    assert load(external / "released" / "773abc5" / "result.pickle").success


@pytest.mark.parametrize("suffix", ["json", "npz", "pickle"])
@pytest.mark.parametrize("name", ["no_ratio", "rows", "worst"])
def test_the_released_files_of_format_2(external, tmp_path, name, suffix):
    folder = external / "released" / "ee8c542"
    problem, stored = load(folder / f"{name}.{suffix}"), load(folder / f"{name}_result.pickle")
    assert sumratios.solve(problem).fun == pytest.approx(stored.fun, abs=1e-5)
    assert stored.by_name()["x[0]"] == stored.x[0]
    sumratios.write(problem, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (folder / f"{name}.json").read_text()


def test_pickles_of_classes_that_have_moved():
    for name, check in [
        ("batch_error", "found.errors[1].index == 0 and found.results[0].success"),
        ("constraints", "found.names == ['steel'] and found['b_ub'] == [4]"),
    ]:
        code = f"import pickle, sys; found = pickle.load(open(sys.argv[1], 'rb')); assert {check}"
        done = run_python("-c", code, STORED / f"{name}.pickle")
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("name", NEW)
def test_only_new_arguments_need_format_2(tmp_path, name, suffix):
    plain = dict(
        num=np.eye(2), num_const=[1, 1], den=[[1, 2], [2, 1]], den_const=[1, 2], bounds=(0, 2)
    )
    path = tmp_path / f"problem.{suffix}"
    for arguments, version in (
        (plain | dict(ratios_ub=[[0, 0]], b_ub=[1]), 1),
        (plain | NEW[name], 2),
    ):
        problem = sumratios.Problem(**arguments)
        sumratios.write(problem, path)
        content = json.loads(path.read_text()) if suffix == "json" else np.load(path)
        assert content["format"] == version
        assert version == 2 or not {"ratios_ub", "ratios_eq", "combine"} & set(content)
        for copy in (sumratios.read(path), pickle.loads(pickle.dumps(problem))):
            assert sumratios.solve(copy).fun == sumratios.solve(problem).fun is not None
