"""That the benchmarks run, notice a wrong answer, and tell what got slower."""

import json

import pytest
from helpers import run_python

from benchmarks.__main__ import main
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
    assert main(["compare", *[str(tmp_path / "times.jsonl")] * 2]) == 0


def test_the_installed_command_needs_no_peer_and_no_checkout(tmp_path, monkeypatch):
    """`flows` starts processes, which must find the suites too."""
    (tmp_path / "plain.py").write_text(
        "import sys\n"
        "for name in 'benchmarks pyscipopt gurobipy cvxpy distributed matplotlib'.split():\n"
        "    sys.modules[name] = None\n"
        "from sumratios._cli import main\n"
        "if __name__ == '__main__':\n"
        "    sys.exit(main(['benchmark', *sys.argv[1:]]))\n"
    )
    monkeypatch.delenv("SUMRATIOS_DATA", raising=False)
    suites = ["small", "worst", "convex", "reach", "balance", "flows", "block_scaling", "minlplib"]
    done = run_python("plain.py", *suites, "--quick", "--seeds", 0, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for text in ("Absent peers: SCIP, Gurobi, CVXPY", "Skipped Dask", "Skipped minlplib"):
        assert text in done.stdout
    done = run_python("plain.py", "--record", "times.jsonl", "--plot", "plot.png", cwd=tmp_path)
    assert "sumratios benchmark: error: --plot needs matplotlib" in done.stderr


def test_the_differential_run_runs():
    pytest.importorskip("pyscipopt")
    done = run_python("-m", "benchmarks.differential", "--count", 22)
    assert done.returncode == 0, done.stdout + done.stderr


def test_disagreement_is_a_fault():
    session = Session([0], 1, [], quick=True, every_instance=False)
    runs = {"sumratios": Run("optimal", 1, 5.0, 5.0), "SCIP": Run("optimal", 1, 4.9, 4.9)}
    session.check("example", paper_example(1), runs)
    assert len(session.faults) == 1


def line(name="a", ours=1.0, optimum=(5, 5), peers=(), **changes):
    status = "limit" if ours is None else "optimal"
    seconds = dict(peers, sumratios=ours)
    entry = dict(suite="s", table="t", name=name, status=status, optimum=optimum, seconds=seconds)
    return json.dumps(entry | changes) + "\n"


@pytest.fixture
def compare(tmp_path, capsys):
    """Gives the exit code and the output for the texts of two records."""

    def run(before, after, *flags):
        paths = [tmp_path / "before.jsonl", tmp_path / "after.jsonl"]
        for path, text in zip(paths, (before, after), strict=True):
            if text is not None:
                path.write_bytes(text.encode("latin-1"))
        try:
            code = main(["compare", *map(str, paths), *flags])
        except SystemExit as stop:
            code = stop.code
        return code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(
    ("before", "after", "flags", "code", "shown"),
    [
        (line(), line(ours=1.4), [], 0, "after / before: 1.40"),
        (line(), line(ours=1.4), ["--ratio", "1.2"], 1, "| s | t | a | 1 | 1.4 | 1.40 |"),
        (line(ours=1e-4), line(ours=9e-4), [], 0, "plus 0.001 s"),
        (line(ours=1e-4), line(ours=9e-4), ["--allowance", "0"], 1, "Slower: 1"),
        (line(), line(ours=3) + line() + line(ours=None), [], 0, "after / before: 1.00"),
        (line() + line(table="u"), line() + line(table="u", ours=4), [], 1, "before: 2.00"),
        (line(), line(ours=None, optimum=(4, None)), [], 1, "Lost proofs: 1. Changed optima: 0"),
        (line(ours=None), line(ours=None, status="numerical"), [], 1, "| limit | numerical |"),
        (line(ours=None, optimum=(None, 6)), line(), [], 0, "Lost proofs: 0"),
        (line(), line(optimum=(5.1, 5.1)), [], 1, "| 5 to 5 | 5.1 to 5.1 |"),
        (line(), line(optimum=(5.1, 5.1)), ["--tolerance", "0.1"], 0, "Changed optima: 0"),
        (line(ours=None, optimum=(6, 7)), line(), [], 1, "Changed optima: 1"),
        (line() + line(suite="other"), line(), [], 0, "Only before"),
        (line(), line() + line("007"), [], 0, "| s | t | 007 | 1 |"),
        (line(), line() + line("<b>|\x1b"), [], 0, r"| '\<b\>\|\\x1b' |"),
    ],
)
def test_compare_finds_what_got_worse(compare, before, after, flags, code, shown):
    found, output = compare(before, after, *flags)
    assert found == code
    assert shown in output


def test_peers_tell_a_slower_machine_from_slower_code(compare):
    def run(ours, **peers):
        return "".join(line(name, ours, peers=peers) for name in "abc")

    assert compare(run(1, SCIP=9), run(2, SCIP=18))[0] == 0
    assert compare(run(1, SCIP=9), run(2, SCIP=18), "--machine", "1")[0] == 1
    assert compare(run(1, SCIP=9), run(2, SCIP=9))[0] == 1
    assert compare(run(1, SCIP=18), run(1, SCIP=9))[0] == 1
    assert compare(run(1, **{"gao-jin": 9}), run(2, **{"gao-jin": 18}))[0] == 1  # ours too


@pytest.mark.parametrize(
    ("after", "cause"),
    [
        (None, "cannot read"),
        ("\n", "holds no problem"),
        (line() + line()[:30], "line 2: it is damaged"),
        ("\xff\x00", "damaged"),
        ("[]", "damaged"),
        (line(name=7), "'name' is missing or damaged"),
        (line(ours=0), "positive numbers"),
        (line(ours=float("nan")), "positive numbers"),
        (line(seconds={}), "a time for sumratios"),
        (line(optimum=["5", 5]), "two numbers"),
        (line("b"), "no problem in common"),
    ],
)
def test_compare_refuses_a_bad_record(compare, after, cause):
    code, output = compare(line(), after)
    assert code == 2
    assert cause in output
    assert "after.jsonl" in output


@pytest.mark.parametrize("flag", ["--ratio=nan", "--allowance=-1", "--machine=0", "--tolerance=x"])
def test_compare_refuses_a_bad_option(compare, flag):
    assert compare(line(), line(), flag)[0] == 2


@pytest.mark.parametrize(("sense", "ends"), [("min", [None, 5]), ("max", [5, None])])
def test_a_record_holds_the_range_of_the_optimum(tmp_path, sense, ends):
    session = Session([0], 1, [], quick=True, every_instance=False, record=tmp_path / "run.jsonl")
    run = Run("limit", 1, 5.0, float("-inf" if sense == "min" else "inf"))
    session.check("example", paper_example(1) | dict(sense=sense), {"sumratios": run})
    assert json.loads(session.record.read_text())["optimum"] == ends
