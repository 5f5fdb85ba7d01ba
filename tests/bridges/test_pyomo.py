import pytest

import sumratios

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("sumratios.pyomo")


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(1.5, 3)), pyo.Var(domain=pyo.NonNegativeReals)
    model.a = pyo.Param(initialize=37, mutable=True)
    model.first = pyo.Expression(
        expr=(model.a * model.x + 73 * model.y + 13) / (13 * (model.x + model.y + 1))
    )
    second = (63 * model.x - 18 * model.y + 39) * (13 * model.x + 26 * model.y + 13) ** -1
    model.cost = pyo.Objective(expr=model.first + second + 10)
    model.line = pyo.Constraint(expr=5 * model.x - 3 * model.y == 3)
    return model


def solve(model, **keywords):
    return pyo.SolverFactory("sumratios").solve(model, **keywords)


def test_the_paper_s_first_example(model, capsys):
    results = solve(model, tee=True)
    assert pyo.check_optimal_termination(results)
    assert (model.x.value, model.y.value) == pytest.approx((1.5, 1.5))
    assert results.problem.upper_bound == pytest.approx(pyo.value(model.cost))
    assert results.problem.lower_bound == pytest.approx(10 + 1405 / 286, rel=2e-6)
    assert "optimal:" in capsys.readouterr().out


def test_a_ratio_in_a_constraint_with_integers_and_a_fixed_variable():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1, 2], domain=pyo.NonNegativeIntegers, bounds=(0, 40))
    x = model.x
    x[2].fix(30)
    model.cost = pyo.Objective(expr=-5 * x[0] - 2 * x[1], sense=pyo.maximize)
    model.pure = pyo.Constraint(expr=(0.81, (0.9 * x[0] + 0.6 * x[1]) / (x[0] + x[1]), 0.85))
    model.enough = pyo.Constraint(expr=x[0] + x[1] >= x[2])
    results = solve(model)
    assert (x[0].value, x[1].value, results.problem.lower_bound) == (21, 9, -123)


def test_the_worst_ratio_by_a_variable_of_the_user_s():
    model = pyo.ConcreteModel()
    model.x, model.z = pyo.Var(bounds=(0, 9)), pyo.Var()
    model.cost = pyo.Objective(expr=model.z)
    model.above = pyo.ConstraintList(
        rule=[model.z >= 4 / (model.x + 1), model.x / (model.x + 1) <= model.z]
    )
    solve(model)
    assert (model.x.value, model.z.value) == pytest.approx((4, 0.8), rel=1e-4)


def test_solutions_can_be_loaded_later(model):
    results = solve(model, load_solutions=False)
    assert model.x.value is None
    model.solutions.load_from(results)
    assert model.x.value == pytest.approx(1.5)


def test_options_limits_and_a_warm_start(model):
    solver = pyo.SolverFactory("sumratios")
    solver.options["node_limit"] = 0
    model.x.value, model.y.value = 3, 4
    results = solver.solve(model, warmstart=True)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxEvaluations
    assert results.problem.upper_bound <= 15
    results = solve(model, timelimit=0)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    with pytest.raises(TypeError, match="did you mean 'rtol'"):
        solve(model, options={"rtoll": 0.1})


def test_infeasible_and_unbounded(model):
    model.never = pyo.Constraint(expr=model.first >= 100)
    assert solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible
    model.never.deactivate()
    model.line.deactivate()
    model.cost.set_value(model.first - model.y)
    assert solve(model).solver.termination_condition == pyo.TerminationCondition.unbounded


def test_errors_speak_of_the_model(model):
    model.cost.set_value(model.first + pyo.exp(model.x))
    with pytest.raises(ValueError, match=r"cannot take the term exp\(x\)"):
        solve(model)
    model.cost.set_value(1 / (model.x - 2))
    with pytest.raises(sumratios.DenominatorError, match=r"-0.5 at x = 1.5.*x - 2 >= 1e-6"):
        solve(model)


@pytest.mark.parametrize(("level", "value"), [(1, 3 / 2), (2, 4 / 2)])
def test_special_ordered_sets(level, value):
    model = pyo.ConcreteModel()
    model.z = pyo.Var([0, 1, 2], bounds=(0, 1))
    model.few = pyo.SOSConstraint(var=model.z, sos=level)
    gain = 2 * model.z[0] + model.z[1] + 3 * model.z[2]
    model.goal = pyo.Objective(expr=gain / (1 + model.z[0] + model.z[2]), sense=pyo.maximize)
    solve(model)
    assert pyo.value(model.goal) == pytest.approx(value)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_suffixes_are_those_of_an_lp_solver(sense):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(4), bounds=(-1, 2))
    model.goal = pyo.Objective(expr=x[0] - 2 * x[1] + 3.5 * x[2] - 0.7 * x[3], sense=sense)
    model.rows = pyo.ConstraintList(
        rule=[(-0.5, x[0] - x[1] + x[2], 0.7), x[0] + 2 * x[3] == 1.1, x[1] + x[2] >= 0.2]
    )
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    found = []
    for name in ("appsi_highs", "sumratios"):
        pyo.SolverFactory(name).solve(model, options=dict(threads=1))
        found.append([model.dual.pop(row) for row in model.rows.values()])
        found[-1] += [model.rc.pop(variable) for variable in x.values()]
    assert found[1] == pytest.approx(found[0], abs=1e-7)


def test_a_conflict_is_in_the_model_s_constraints(model):
    model.never = pyo.Constraint(expr=model.x + model.y <= 2)
    found = sumratios.pyomo.conflict(model)
    assert [row.name for row in found.constraints] == ["line", "never"]
    assert ([variable.name for variable in found.lower], found.upper) == (["x"], [])


def test_fixed_values_may_differ_by_rounding(model):
    model.z = pyo.Var([0, 1])
    model.z[0].fix(0.1)
    model.z[1].fix(0.2)
    model.total = pyo.Constraint(expr=model.z[0] + model.z[1] + 0 * model.x == 0.3)
    assert pyo.check_optimal_termination(solve(model))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e7, 1e9])
def test_a_big_m_holds_in_any_units(unit):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    model.y, model.open = pyo.Var(bounds=(0, 1)), pyo.Var(domain=pyo.Binary)
    model.capacity = pyo.Constraint(expr=model.x[0] + model.x[1] <= 10 * unit)
    gain = model.open * (model.x[0] / unit + model.y) - 2 * model.open
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    solve(model)
    assert pyo.value(model.gain) == pytest.approx(9)


@pytest.mark.parametrize(
    "rule", [lambda m: m.x <= m.cap + m.y + 1, lambda m: m.cap - m.x - 1 >= 0], ids=["<=", ">="]
)
def test_an_infinite_parameter_leaves_its_constraint_idle(rule):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 3))
    model.cap = pyo.Param(initialize=float("inf"), mutable=True)
    model.limit = pyo.Constraint(rule=rule)
    model.gain = pyo.Objective(expr=model.x / (model.y + 1), sense=pyo.maximize)
    solve(model)
    assert pyo.value(model.gain) == pytest.approx(10)


def test_the_time_limit_holds_in_translation(model):
    results = solve(model, timelimit=0)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert (model.x.value, results.problem.lower_bound) == (None, -float("inf"))
    assert not sumratios.pyomo.conflict(model, time_limit=0).is_proven


def test_a_condition_on_a_variable_is_refused(model):
    model.cost.expr += pyo.Expr_if(model.x >= 2, 1, 0)
    with pytest.raises(ValueError, match="cannot take the term"):
        solve(model)


def test_ordered_sets_in_a_suffix_are_refused(model):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[model.x] = model.sosno[model.y] = 1
    with pytest.raises(ValueError, match="SOSConstraint"):
        solve(model)


@pytest.mark.parametrize(
    "given",
    [{"options": {"verbose": "0", "node_limit": "1e3"}}, {"options_string": "node_limit=1e3"}],
)
def test_options_may_be_text(model, given, capsys):
    assert pyo.check_optimal_termination(solve(model, **given))
    assert capsys.readouterr().out == ""
