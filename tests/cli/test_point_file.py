"""`sumratios solve --output FILE`, and `sumratios benchmark`."""

import csv
import json
import os
import sys
from types import SimpleNamespace

import pytest

import sumratios
from sumratios._cli import main, solve

NAMES = ["=1+1", "+a", "-b", "@c", "\t=d", " =e", "\uff1df", "'g", 'x[1,"ü"];=2', "a\nb"]


@pytest.fixture
def file(tmp_path):
    problem = sumratios.Problem(linear=[1] * len(NAMES), bounds=(-0.1, 1), names=NAMES)
    sumratios.write(problem, tmp_path / "problem.json")
    return str(tmp_path / "problem.json")


def test_json_keeps_the_names(file, tmp_path):
    assert main(["solve", file, "--output", str(tmp_path / "x.JSON")]) == 0
    assert json.loads((tmp_path / "x.JSON").read_text()) == dict.fromkeys(NAMES, -0.1)


def test_no_name_is_a_formula_in_csv(file, tmp_path):
    assert main(["solve", file, "--output", str(tmp_path / "x.csv")]) == 0
    with (tmp_path / "x.csv").open(newline="", encoding="utf-8") as text:
        rows = list(csv.reader(text))
    cells = [f"'{name}" for name in NAMES[:-2]] + NAMES[-2:]
    assert rows == [["name", "value"], *([cell, "-0.1"] for cell in cells)]


@pytest.mark.parametrize("name", ["x.txt", "missing/x.csv", "folder.csv", "problem.json", "x.csv/"])
def test_a_bad_path_is_refused_before_the_solve(file, tmp_path, monkeypatch, capsys, name):
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setattr(solve, "solve_or_stop", lambda *arguments: pytest.fail("it solved"))
    assert main(["solve", file, "--output", f"{tmp_path}/{name}"]) == 2
    assert name in capsys.readouterr().err


def test_the_old_file_stays_without_a_point_or_after_a_fault(file, tmp_path, monkeypatch, capsys):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path, infeasible = tmp_path / "x.csv", tmp_path / "infeasible.json"
    path.write_text("old")
    sumratios.write(sumratios.Problem(linear=[1], A_ub=[[1]], b_ub=[-1]), infeasible)
    assert main(["solve", str(infeasible), "--output", str(path)]) == 3
    assert "not written" in capsys.readouterr().err
    monkeypatch.setattr(os, "fsync", full_disk)
    assert main(["solve", file, "--output", str(path)]) == 2
    assert "optimal" in capsys.readouterr().out
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == ("old", 3)


def test_benchmark_passes_its_arguments_on(monkeypatch):
    calls = []
    monkeypatch.setitem(
        sys.modules, "sumratios._benchmarks.__main__", SimpleNamespace(main=calls.append)
    )
    assert main(["benchmark", "--help", "paper"]) == 0
    assert calls == [["--help", "paper"]]
