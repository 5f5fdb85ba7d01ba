"""The command line."""

import json
from importlib.metadata import version

import pytest
from helpers import run_python

import sumratios
from sumratios import _cli


@pytest.fixture
def file(tmp_path):
    def write(problem):
        sumratios.write(problem, tmp_path / "problem.json")
        return str(tmp_path / "problem.json")

    return write


def test_json_output_stays_clean_beside_the_log(file, example):
    done = run_python("-m", "sumratios", "solve", file(example), "--json", "--verbose")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["success"]) == (0, "optimal", True)
    assert result["x"] == pytest.approx([1.5, 1.5])
    assert "incumbent" in done.stderr


def test_the_version_is_the_package_s():
    assert run_python("-m", "sumratios", "--version").stdout.split() == [
        "sumratios",
        version("sumratios"),
    ]


@pytest.mark.parametrize(
    ("change", "flags", "code"),
    [
        ({}, ["--method", "gao-jin", "--atol", "1e-3", "--threads", "2"], 0),
        (dict(A_ub=[[1, 1]], b_ub=[-1]), [], 3),
        (dict(den_const=0, num_const=-1), [], 4),
        ({}, ["--time-limit", "0"], 5),
        ({}, ["--node-limit", "0"], 5),
        ({}, ["--atol", "0", "--rtol", "0"], 6),
    ],
)
def test_exit_codes(file, capsys, change, flags, code):
    arguments = dict(num=[1, 2], num_const=3, den=[2, 1], den_const=1, bounds=(0, 1)) | change
    assert _cli.main(["solve", file(sumratios.Problem(**arguments)), "--json", *flags]) == code
    json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_bad_input_gets_one_line(file, capsys, tmp_path, example):
    (tmp_path / "bad.json").write_text("{")
    for arguments, cause in [
        ([tmp_path / "missing.json"], "No such file"),
        ([tmp_path / "bad.json"], "line 1"),
        ([file(example), "--threads", "0"], "threads"),
    ]:
        assert _cli.main(["solve", *map(str, arguments)]) == 2
        out, error = capsys.readouterr()
        assert (out, error.count("\n"), cause in error) == ("", 1, True)


def test_ctrl_c_stops_the_command(file, endless):
    code = "import _thread, sys, threading; from sumratios._cli import main;"
    code += "threading.Timer(0.5, _thread.interrupt_main).start(); sys.exit(main(sys.argv[1:]))"
    done = run_python("-c", code, "solve", file(endless))
    assert (done.returncode, done.stderr) == (130, "sumratios: interrupted\n")


def test_the_questions_after_a_solve(file, capsys):
    problem = sumratios.Problem(
        [3, 1], 0, [1, 0], 1, sense="max", A_ub=[[1, 1]], b_ub=[2.5], integrality=[1, 0],
        names=["vans", "fuel"], names_ub=["budget"],
    )  # fmt: skip
    assert _cli.main(["solve", file(problem), "--marginals", "--alternatives", "2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["variables"] == pytest.approx(dict(vans=0, fuel=2.5))
    assert answer["marginals"]["ub"] == pytest.approx([1])
    assert [plan["fun"] for plan in answer["alternatives"]] == pytest.approx([2.5, 2.25])
    assert _cli.main(["solve", file(problem.replace(b_ub=[-1])), "--conflict"]) == 3
    assert "budget: vans + fuel <= -1" in capsys.readouterr().out


def test_a_negative_value_with_an_exponent():
    options = _cli._parser().parse_args(["solve", "model.mps", "--bound", "x", "-2e1", "-inf"])
    assert options.bound == [["x", "-2e1", "-inf"]]
