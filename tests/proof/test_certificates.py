"""`certify` and `verify` on each kind of problem in their scope, and their commands."""

import gzip
import json
import shutil
from fractions import Fraction

import numpy as np
import pytest
from helpers import ROOT, run_python

import sumratios
from benchmarks.families import paper_example, random_problem
from sumratios._cli import main

TWO = dict(num=[[1, 2], [2, 0]], num_const=[1, 1], den=[[3, 1], [0, 1]], den_const=[2, 1])
DIAMOND = dict(A_ub=[[1, 1], [1, -1], [-1, 1], [-1, -1]], b_ub=[0.5] * 4, bounds=(None, None))
KINDS = {
    "paper": paper_example(1),
    "signed": random_problem("signed", 4, 10, 20, 0),
    "greatest": TWO | dict(sense="max", weights=[1, -2], linear=[0.3, -0.1], bounds=(0, 4)),
    "negative denominator": TWO | dict(den=[[-3, -1], [0, 1]], den_const=[-2, 1], bounds=(0, 4)),
    "sign from rows": TWO | dict(den_const=[-1, 1], A_ub=[[-3, -1]], b_ub=[-2], bounds=(0, 4)),
    "constant denominator": TWO | dict(den=[[3, 1], [0, 0]], den_const=[2, -3], bounds=(0, 4)),
    "equality": TWO | dict(A_eq=[[1, 3]], b_eq=[4]),
    "free variables": TWO | DIAMOND,
    "far bounds": TWO | dict(A_ub=[[1, 1]], b_ub=[4], bounds=(0, 1e15)),
    "integers": TWO | dict(A_ub=[[2, 3]], b_ub=[11.5], integrality=1),
    "decimals": dict(linear=[-1], A_ub=[[0.1]], b_ub=[0.3], integrality=1),
    "average": dict(num=[3, 5, 4], den=[1, 2, 1], bounds=(0, 1), integrality=1, sense="max"),
    "wide denominator": dict(num=[3, 4], den=[1, 2], A_ub=[[1, 2], [-1, -2]], b_ub=[1e3, -0.001]),
    "worst": TWO | dict(combine="worst", A_ub=[[1, 1]], b_ub=[4]),
    "worst and linear": TWO | dict(combine="worst", linear=[0.1, 0.2], sense="max", bounds=(0, 3)),
    "ratios in rows": TWO | dict(ratios_ub=[[-1, -0.5]], b_ub=[-1.4], bounds=(0, 4)),
    "ratio in an equality": TWO | dict(ratios_eq=[[0, 1]], b_eq=[1.5], bounds=(0, 4)),
    "unused pole": TWO | dict(den=[[3, 1], [1, -9]], weights=[1, 0], bounds=(0, 4)),
}
INFEASIBLE = {
    "rows": TWO | dict(A_ub=[[1, 1], [-1, -1]], b_ub=[1, -2]),
    "free": TWO | DIAMOND | dict(A_eq=[[1, 0.3]], b_eq=[2]),
    "open": dict(linear=[1, 1], A_ub=[[1, 0], [-1, 0]], b_ub=[1, -2], bounds=[(0, 9), (0, None)]),
    "idle variable": dict(linear=[1, 1, 1], A_ub=[[1, 1, 0], [-1, -1, 0]], b_ub=[1, -2]),
    "parity": TWO | dict(A_eq=[[2, 4]], b_eq=[7], integrality=1),
    "no integer": TWO | dict(bounds=(0.2, 0.8), integrality=1),
    "ratio rows": TWO | dict(ratios_ub=[[1, 1]], b_ub=[1.4], bounds=(0, 4)),
}


def certified(arguments, **options):
    problem = sumratios.Problem(**arguments)
    result = sumratios.solve(problem)
    return problem, result, sumratios.certify(problem, result, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_an_optimum_is_proven(kind, tmp_path):
    problem, result, certificate = certified(KINDS[kind])
    certificate.write(tmp_path / "proof")
    found = sumratios.verify(problem, tmp_path / "proof")
    assert certificate.status == "optimal" and found == sumratios.verify(problem, certificate)
    assert isinstance(found.bound, Fraction) and found.bound == certificate.bound
    gap = (found.value - found.bound) * (1 if problem.sense == "min" else -1)
    assert 0 < gap <= 1e-6 * max(1, abs(result.fun)) and not found.is_infeasible
    assert found.value == pytest.approx(result.fun, rel=1e-12) and found.violation < 1e-8


@pytest.mark.parametrize("kind", INFEASIBLE)
def test_infeasibility_is_proven(kind):
    problem, _, certificate = certified(INFEASIBLE[kind])
    assert (certificate.status, certificate.bound) == ("infeasible", np.inf)
    assert sumratios.verify(problem, certificate) == sumratios.Verification(None, True, None, None)


def test_the_violation_is_exact():
    problem, _, certificate = certified(KINDS["decimals"])
    found = sumratios.verify(problem, certificate)
    assert (found.value, found.violation) == (-3, 3 * Fraction(0.1) - Fraction(0.3))
    assert found.bound < -3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (TWO | dict(combine="squares", bounds=(0, 1)), "squares"),
        (TWO | dict(bounds=[(0, 1), (0, None)], names=["a", "b"]), r"variable 1 \('b'\)"),
        (dict(num=[0], num_const=1, den=[1], bounds=(0, 1)), "ratio 0 reach it"),
        (dict(linear=[-1]), "unbounded"),
    ],
)
def test_what_is_out_of_scope_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        certified(arguments)


def test_a_result_of_another_problem_is_refused():
    problem = sumratios.Problem(**KINDS["equality"])
    for other, words in ((INFEASIBLE["rows"], "have a point"), (KINDS["worst"], "is infeasible")):
        with pytest.raises(ValueError, match=words):
            sumratios.certify(problem, sumratios.solve(sumratios.Problem(**other)))


def test_a_result_that_is_not_optimal_gets_a_warning_and_the_true_bound():
    problem = sumratios.Problem(**KINDS["greatest"])
    poor = sumratios.solve(problem.replace(sense="min"))
    with pytest.warns(UserWarning, match="not optimal"):
        certificate = sumratios.certify(problem, poor)
    found, best = sumratios.verify(problem, certificate), sumratios.solve(problem).fun
    assert found.bound == pytest.approx(best, abs=1e-5) and found.value == pytest.approx(poor.fun)
    assert certificate.status != "optimal"


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (dict(node_limit=2), "node_limit"),
        (dict(time_limit=0.05), "time_limit"),
        (dict(callback=lambda progress: progress.nodes > 1), "interrupted"),
    ],
)
def test_a_limit_gives_a_weaker_bound(options, status):
    problem = sumratios.Problem(**random_problem("curved", 25, 8, 30, 0))
    result = sumratios.solve(problem, node_limit=1)
    certificate = sumratios.certify(problem, result, **options)
    assert certificate.status == status
    assert sumratios.verify(problem, certificate).bound in (certificate.bound, None)
    assert certificate.bound < result.fun - 1e-3


def test_without_time_nothing_is_claimed():
    problem, result, certificate = certified(KINDS["paper"], time_limit=0)
    found = sumratios.verify(problem, certificate)
    assert (certificate.status, found.bound) == ("time_limit", None)
    assert found.value == pytest.approx(result.fun)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"[]",
        b"{}",
        b"\x1f\x8bxx",
        b"[" * 10**5,
        b'{"version": 2}',
        b"1" * 10**5,
        "half",
        "bomb",
    ],
    ids=lambda content: str(content[:9]),
)
def test_a_damaged_file_is_refused(content, tmp_path, monkeypatch):
    problem, _, certificate = certified(KINDS["paper"])
    certificate.write(path := tmp_path / "proof")
    if content == "bomb":
        monkeypatch.setattr("sumratios._proof.checker.LARGEST_FILE", 2**20)
        content = gzip.compress(b" " * 2**21 + gzip.decompress(path.read_bytes()))
    path.write_bytes(path.read_bytes()[:200] if content == "half" else content)
    with pytest.raises(ValueError, match=r"cannot be read|does not hold"):
        sumratios.verify(problem, path)


@pytest.mark.parametrize("kind", ["free variables", "worst and linear", "decimals"])
def test_the_checker_runs_alone(kind, tmp_path):
    problem, _, certificate = certified(KINDS[kind])
    sumratios.write(problem, tmp_path / "problem.json")
    certificate.write(tmp_path / "proof")
    shutil.copy(ROOT / "src/sumratios/_proof/checker.py", tmp_path)
    done = run_python("-I", "-S", "checker.py", "problem.json", "proof", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, f"bound: {certificate.bound}")
    content = json.loads(gzip.decompress((tmp_path / "proof").read_bytes()))
    (tmp_path / "proof").write_text(json.dumps(content | {"steps": content["steps"][:-1]}))
    done = run_python("-I", "-S", "checker.py", "problem.json", "proof", cwd=tmp_path)
    assert done.returncode == 1 and "left open" in done.stderr


def test_the_commands(tmp_path, capsys):
    problem, proof = tmp_path / "problem.json", tmp_path / "proof"
    sumratios.write(sumratios.Problem(**KINDS["equality"]), problem)
    assert main(["solve", str(problem), "--certificate", str(problem)]) == 2
    assert main(["solve", str(problem), "--certificate", str(proof)]) == 0
    assert main(["verify", str(problem), str(proof)]) == 0
    assert "proven: no feasible point is below" in capsys.readouterr().out
    sumratios.write(sumratios.Problem(**KINDS["equality"] | dict(weights=[0.9, 1])), problem)
    assert main(["verify", str(problem), str(proof)]) == 2
    assert "does not hold" in capsys.readouterr().err


def test_the_commands_on_a_model_file(tmp_path, capsys):
    model, proof = tmp_path / "model.lp", str(tmp_path / "proof")
    model.write_text("Minimize\n obj: a\nSubject To\n c: a + b <= 4\nBounds\n b >= 1\nEnd\n")
    flags = ["--maximize", "a / b"]
    assert main(["solve", str(model), *flags, "--certificate", proof]) == 0
    assert main(["verify", str(model), proof, *flags]) == 0
    assert "above 3.00000" in capsys.readouterr().out


def test_a_callback_sees_the_problem_s_own_point():
    seen = []
    problem, _, _ = certified(KINDS["worst and linear"], callback=seen.append)
    assert seen and all(problem.objective(each.x) == pytest.approx(each.fun) for each in seen)
