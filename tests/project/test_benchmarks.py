"""Only that the benchmarks run, and notice a wrong answer."""

import pytest
from helpers import run_python

from benchmarks.families import paper_example
from benchmarks.peers import Run
from benchmarks.report import Session


def test_every_suite_runs(tmp_path):
    for package in ("pyscipopt", "distributed", "matplotlib"):
        pytest.importorskip(package)
    flags = ["--quick", "--seeds", 0, "--time-limit", 1, "--plot", tmp_path / "plot.png"]
    done = run_python("-m", "benchmarks", "all", *flags, "--record", tmp_path / "times.jsonl")
    assert done.returncode == 0, done.stderr
    assert "geometric mean" in done.stdout
    assert (tmp_path / "plot.png").stat().st_size


def test_the_differential_run_runs():
    pytest.importorskip("pyscipopt")
    done = run_python("-m", "benchmarks.differential", "--count", 22)
    assert done.returncode == 0, done.stdout + done.stderr


def test_disagreement_is_a_fault():
    session = Session([0], 1, [], quick=True, every_instance=False)
    runs = {"sumratios": Run("optimal", 1, 5.0, 5.0), "SCIP": Run("optimal", 1, 4.9, 4.9)}
    session.check("example", paper_example(1), runs)
    assert len(session.faults) == 1
