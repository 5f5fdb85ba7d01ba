"""The keywords that Pyomo's own solvers take have the same effect here."""

import io
import logging

import pytest

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("sumratios.pyomo")


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 5))
    model.most = pyo.Constraint(expr=model.x <= 1)
    model.gain = pyo.Objective(expr=model.x / (model.x + 1), sense=pyo.maximize)
    return model


def solve(model, **keywords):
    return pyo.SolverFactory("sumratios").solve(model, **keywords)


def test_unset_and_foreign_keywords_change_nothing(model, capsys):
    names = "logfile solnfile timelimit suffixes options solver_io threads rel_gap timer"
    results = solve(model, **dict.fromkeys(names.split()), keepfiles=True, options_string="")
    assert pyo.check_optimal_termination(results)
    assert capsys.readouterr().out == ""
    with pytest.raises(TypeError, match="tme_limit"):
        solve(model, tme_limit=1)


@pytest.mark.parametrize(
    "keywords",
    [
        dict(options_string="method=hull time_limit=0", options=dict(time_limit=9)),
        dict(solver_options=dict(time_limit=0)),
        dict(time_limit=0),
        dict(timelimit=0),
    ],
)
def test_a_call_s_limit_overrides_the_solver_s(model, keywords):
    solver = pyo.SolverFactory("sumratios")
    solver.set_options("time_limit=60")
    assert solver.solve(model, **keywords).solver.termination_condition == "maxTimeLimit"
    assert solver.options == dict(time_limit=60)


@pytest.mark.parametrize(
    ("keywords", "text"),
    [(dict(rel_gap=-1), "rtol"), (dict(abs_gap=-1), "atol"), (dict(options_string="a"), "name=")],
)
def test_a_bad_value_is_refused(model, keywords, text):
    with pytest.raises(ValueError, match=text):
        solve(model, **keywords)


def test_the_log_goes_where_it_is_sent(model, tmp_path, capsys, caplog):
    path, stream = tmp_path / "run.log", io.StringIO()
    solve(model, logfile=path)
    assert "optimal" in path.read_text().lower()
    assert capsys.readouterr().out == ""
    with caplog.at_level(logging.INFO, "mine"):
        solve(model, logfile=path, tee=[True, stream, logging.getLogger("mine")])
    assert path.read_text() == capsys.readouterr().out == stream.getvalue()
    assert caplog.messages == stream.getvalue().splitlines()


@pytest.mark.parametrize("suffixes", [["dual"], [".*"]])
def test_suffixes_are_returned_on_request(model, suffixes):
    results = solve(model, suffixes=suffixes, load_solutions=False)
    assert results.solution(0).constraint["most"]["Dual"] == pytest.approx(0.25)
    assert model.component("dual") is None
    solve(model, suffixes=suffixes)
    assert model.dual[model.most] == pytest.approx(0.25)


def test_time_is_reported(model, capsys):
    from pyomo.common.timing import HierarchicalTimer

    solve(model, report_timing=True, timer=(timer := HierarchicalTimer()))
    assert "seconds required for solver" in capsys.readouterr().out
    assert timer.get_num_calls("sumratios") == 1


def test_a_missing_optimum_raises_on_request(model):
    solve(model, raise_exception_on_nonoptimal_result=True)
    model.least = pyo.Constraint(expr=model.x >= 2)
    with pytest.raises(Exception, match="did not prove an optimum"):
        solve(model, raise_exception_on_nonoptimal_result=True)
