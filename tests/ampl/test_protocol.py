"""`sumratios STUB -AMPL`, and `sumratios solve` on .nl files."""

import json
import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import run_python
from nl_files import DUALS, OPTIMUM, POINT, as_binary, as_text, saved, small

import sumratios
from sumratios._ampl import translation
from sumratios._cli import main
from sumratios._explain.budget import Budget


def answer(folder, content, *options):
    """The .sol file, read in JuMP's steps."""
    assert main([str(saved(folder, content)), "-AMPL", *options]) == 0
    message, _, rest = (folder / "m.sol").read_text().partition("\n\nOptions\n")
    *lines, last = rest.splitlines()
    assert lines[:4] == ["3", "1", "1", "0"]
    m, duals, n, values = map(int, lines[4:8])
    assert duals in (0, m) and values in (0, n) and len(lines) == 8 + duals + values
    numbers, code = list(map(float, lines[8:])), int(last.split()[2])
    return SimpleNamespace(message=message, code=code, y=numbers[:duals], x=numbers[duals:], n=n)


@pytest.mark.parametrize("content", [as_text(), as_binary()], ids=["text", "binary"])
def test_an_optimum(tmp_path, content):
    sol = answer(tmp_path, content)
    assert (sol.code, sol.x) == (0, pytest.approx(POINT, abs=1e-4))
    assert sol.y == pytest.approx(DUALS, abs=1e-4)
    assert sol.message.startswith(f"sumratios {sumratios.__version__}: optimal; objective 7.")


def test_a_stub_has_no_suffix_and_ampl_gets_its_tolerance_back(tmp_path):
    saved(tmp_path, small("v0").replace(b"g3 1 1 0", b"g3 2 3 0 1e-07"), "a.b.nl")
    assert main([str(tmp_path / "a.b"), "-AMPL"]) == 0
    lines = (tmp_path / "a.b.sol").read_text().partition("Options\n")[2].splitlines()
    assert lines == ["5", "2", "3", "0", "0", "0", "1", "1", "1e-07", "1.0", "objno 0 0"]


@pytest.mark.parametrize(
    ("content", "options", "code", "words"),
    [
        (small("v0", more="C0;v0;r;2 5", rows=1), [], 200, "infeasible"),
        (small("v0", ["0 2 1"]), [], 200, "infeasible"),
        (as_text().replace(b"0 0 3\nk", b"0 0.2 0.8\nk"), [], 200, "infeasible"),
        (small("v0", ["3"]), [], 300, "unbounded"),
        (as_text(), ["time_limit=0"], 472, "time limit"),
        (as_text(), ["node_limit", "0"], 404, "node limit"),
        (small("o44;v0"), [], 500, "exp(x[0])"),
        (small("o3;n1;o0;v0;n1", ["0 -2 1"]), [], 500, "x[0] + 1 changes sign"),
        (as_text()[:200], [], 500, "cut short"),
        (b"", [], 500, "empty"),
        (as_text(), ["rtoll=1"], 500, "did you mean 'rtol'"),
        (as_text(), ["threads=1.5"], 500, "threads cannot be '1.5'"),
        (as_text(), ["threads=0"], 500, "at least 1"),
        (as_text(), ["rtol"], 500, "needs a value"),
        (small("v0", more="O1 1;v0", objectives=2), ["objno=2"], 0, "objective 2"),
        (small("o39;o0;o77;v0;n3"), ["outlev=1", "wantsol=1"], 0, "objective 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_ending_has_a_sol_file(tmp_path, content, options, code, words):
    sol = answer(tmp_path, content, *options)
    assert (sol.code, words in sol.message) == (code, True), sol.message


def test_arguments_override_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("sumratios_options", 'method="hull" timelim = 0')
    assert answer(tmp_path, as_text()).code == 472
    assert answer(tmp_path, as_text(), "time_limit=60").code == 0


@pytest.mark.parametrize("step", ["content_of", "Segments", "solve_graph"])
def test_ctrl_c_before_the_search(tmp_path, monkeypatch, step):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(translation, step, interrupt)
    assert answer(tmp_path, as_text()).code == 471


def test_ctrl_c_in_the_search_keeps_the_point(tmp_path, monkeypatch):
    def interrupt(progress):
        raise KeyboardInterrupt

    solve = Budget.solve
    monkeypatch.setattr(Budget, "solve", lambda *a, **k: solve(*a, **k, callback=interrupt))
    sol = answer(tmp_path, as_text())
    assert (sol.code, len(sol.x)) == (401, 3)


def test_the_version_needs_no_scipy():
    """Pyomo waits only a few seconds for it."""
    done = run_python("-X", "importtime", "-m", "sumratios", "-v")
    assert (done.stdout, "scipy" in done.stderr) == (f"sumratios {sumratios.__version__}\n", False)


def test_without_a_model_there_is_no_answer(tmp_path, capsys):
    assert main([str(tmp_path / "m"), "-AMPL"]) == main(["-AMPL"]) == 2
    assert "m.nl: No such file" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_solve_reports_the_file_s_own_variables(tmp_path, capsys):
    path = str(saved(tmp_path, as_text()))
    saved(tmp_path, b"x\ny\nz\n", "m.col")
    saved(tmp_path, b"share\ntotal\ngoal\n", "m.row")
    assert main(["solve", path, "--json", "--marginals", "--alternatives", "2"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["fun"] == pytest.approx(OPTIMUM)
    assert result["variables"] == pytest.approx(dict(zip("xyz", POINT, strict=True)), abs=1e-4)
    assert result["marginals"]["names"]["ub"] == ["share", "total"]
    assert result["marginals"]["ub"] == pytest.approx(DUALS, abs=1e-4)
    assert [plan["x"][2:] for plan in result["alternatives"]] == [[3], [2]]


def test_solve_names_a_conflict(tmp_path, capsys):
    path = str(saved(tmp_path, small("v0", more="C0;o3;n1;v0;r;2 5", rows=1)))
    saved(tmp_path, b"large\n", "m.row")
    assert main(["solve", path, "--conflict", "--json"]) == 3
    assert json.loads(capsys.readouterr().out)["conflict"]["constraints"] == ["large"]


@pytest.fixture
def pyo(tmp_path, monkeypatch):
    """Pyomo, which finds this interpreter's `sumratios` on its path."""
    module = pytest.importorskip("pyomo.environ")
    script = tmp_path / "sumratios"
    script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m sumratios "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    pytest.importorskip("pyomo.common").Executable("sumratios").rehash()
    return module


@pytest.mark.parametrize("sign", [1, -1])
def test_pyomo_as_a_client(pyo, sign):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    model.floor = pyo.Constraint(expr=model.x >= 2)
    model.total = pyo.Constraint(expr=model.x + model.y == 5)
    goal = sign * model.x / (1 + model.y)
    model.goal = pyo.Objective(expr=goal, sense=pyo.minimize if sign > 0 else pyo.maximize)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("asl:sumratios")
    if sign < 0:
        solver = pyo.SolverFactory("asl", solver="sumratios")
    assert ".".join(map(str, solver.version())).startswith(sumratios.__version__)
    pyo.assert_optimal_termination(solver.solve(model, options={"rtol": 1e-7, "verbose": True}))
    assert (model.x.value, model.y.value) == pytest.approx((2, 3))
    duals = model.dual[model.floor], model.dual[model.total]
    assert duals == pytest.approx((sign * 6 / 16, sign * -2 / 16))


def random_model(pyo, seed):
    """With integers and continuous variables in each of the header's groups."""
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(10), bounds=(0, 3.5))
    x = [model.x[j] for j in rng.permutation(10).tolist()]
    for variable in x:
        variable.domain = [pyo.Reals, pyo.Integers, pyo.Binary][rng.integers(3)]

    def affine(variables):
        return 1 + sum(int(rng.integers(1, 9)) * variable for variable in variables)

    model.shared = pyo.Expression(expr=affine(x[:2]) / affine(x[:2]) + x[8])
    model.ratio = pyo.Constraint(expr=model.shared + affine(x[2:4]) / affine(x[2:4]) <= 3.3)
    model.range = pyo.Constraint(expr=(9.5, affine(x), 40.5))
    goal = 2 * model.shared - affine(x[4:7]) / affine(x[4:7]) + abs(x[4] - 1.3) + 7
    goal += sum(float(rng.uniform(-0.3, 0.3)) * variable for variable in x)
    model.goal = pyo.Objective(expr=goal, sense=[pyo.minimize, pyo.maximize][seed % 2])
    if seed % 3 == 0:
        model.set = pyo.SOSConstraint(var=model.x, sos=1 + seed % 2)
    return model


@pytest.mark.parametrize("seed", range(12))
def test_files_that_pyomo_writes(pyo, tmp_path, capsys, seed):
    model, path = random_model(pyo, seed), str(tmp_path / "m.nl")
    model.write(path, io_options={"symbolic_solver_labels": True})
    problem = sumratios.read(path)
    integer = dict(zip(problem.names, problem.integrality, strict=True))
    assert all(integer[v.name] == v.is_integer() for v in model.x.values())
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(path)
    scip.optimize()
    result = sumratios.solve(problem)
    assert result.status == scip.getStatus()
    capsys.readouterr()
    main(["solve", path, "--json"])
    command = json.loads(capsys.readouterr().out)
    for fun, point in ((result.fun, result.by_name()), (command["fun"], command["variables"])):
        for variable in model.x.values():
            variable.set_value(point[variable.name], skip_validation=True)
        assert [pyo.value(model.goal), scip.getObjVal()] == pytest.approx([fun, fun], rel=1e-4)
