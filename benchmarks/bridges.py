"""The time to translate a CVXPY or Pyomo model, beside that to hand its linear form to HiGHS.

Both clocks start with a model that is built, and stop with a solver's problem that is ready.
"""

import gc
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .report import Session, heading, row

KINDS = ("products", "abs")
TOP = 5.0  # of each continuous variable


def translation(session: Session) -> None:
    heading(
        "Translation, in CPU seconds",
        ["language", "terms", "count", "sumratios (s)", "linearised, to HiGHS (s)", "ratio"],
    )
    languages = (("CVXPY", cvxpy_model, _cvxpy_to_highs), ("Pyomo", pyomo_model, _pyomo_to_highs))
    for language, write, hand_over in languages:
        if find_spec(language.lower()) is None:
            print(f"Skipped {language}, which is not installed.")
            continue
        for kind in KINDS:
            for n in (20,) if session.quick else (1_000, 10_000, 100_000):
                if not session.chosen([(f"{language} {kind} {n}", dict)]):
                    continue
                repeats = range(3 if n <= 10_000 else 1)
                ours = min(_seconds(translate, write(kind, n, False)) for _ in repeats)
                theirs = min(_seconds(hand_over, write(kind, n, True)) for _ in repeats)
                times = [f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.1f}"]
                row([language, kind, f"{n:,}", *times])


def translate(model: Any) -> Any:
    """All that the bridge does before the solve."""
    from sumratios._bridges.assembly import assemble
    from sumratios._bridges.rewriting import Rewriting
    from sumratios._bridges.session import check_numbers
    from sumratios._explain.budget import Budget

    if type(model).__module__.startswith("cvxpy"):
        from sumratios._bridges.cvxpy_translation import Translation
    else:
        from sumratios._bridges.pyomo_translation import Translation
    budget = Budget({})
    translated = Translation(model, budget.clock)
    check_numbers(translated)
    return assemble(Rewriting(translated.graph, budget).flat).problem


def cvxpy_model(kind: str, n: int, is_linearised: bool) -> Any:
    """Sites that yield only if they are open; or a fit of differences in the 1-norm."""
    import cvxpy as cp

    c, x = _data(n), cp.Variable(n + 1, bounds=[0, TOP])
    rows = [cp.sum(x) <= n]
    if kind == "products":
        on = cp.Variable(n, boolean=True)
        rows.append(cp.sum(on) <= n // 2)
        terms = cp.Variable(n, nonneg=True) if is_linearised else cp.multiply(on, x[:n])
        if is_linearised:
            rows += [terms <= TOP * on, terms <= x[:n], terms >= x[:n] - TOP * (1 - on)]
        return cp.Problem(cp.Maximize(c @ terms), rows)
    error = x[1:] - x[:n] - c
    terms = cp.Variable(n) if is_linearised else cp.abs(error)
    if is_linearised:
        rows += [terms >= error, terms >= -error]
    return cp.Problem(cp.Minimize(cp.sum(terms)), rows)


def pyomo_model(kind: str, n: int, is_linearised: bool) -> Any:
    """The same models."""
    import pyomo.environ as pyo

    c, m = _data(n).tolist(), pyo.ConcreteModel()
    m.x = x = pyo.Var(range(n + 1), bounds=(0, TOP))
    m.rows = pyo.ConstraintList(rule=[pyo.quicksum(x.values()) <= n])
    if kind == "products":
        m.on = on = pyo.Var(range(n), domain=pyo.Binary)
        m.rows.add(pyo.quicksum(on.values()) <= n // 2)
        terms = [on[i] * x[i] for i in range(n)]
    else:
        errors = [x[i + 1] - x[i] - c[i] for i in range(n)]
        terms = list(map(abs, errors))
    if is_linearised:
        m.z = terms = pyo.Var(range(n), domain=pyo.NonNegativeReals)
        for i, z in terms.items():
            if kind == "products":
                rows = [z <= TOP * on[i], z <= x[i], z >= x[i] - TOP * (1 - on[i])]
            else:
                rows = [z >= errors[i], z >= -errors[i]]
            for constraint in rows:
                m.rows.add(constraint)
    weights = [-value for value in c] if kind == "products" else [1] * n
    m.goal = pyo.Objective(expr=pyo.quicksum(weights[i] * terms[i] for i in range(n)))
    return m


def _data(n: int) -> Any:
    return np.random.default_rng(0).uniform(0.1, 2, n)


def _cvxpy_to_highs(model: Any) -> None:
    """The steps of CVXPY's interface, up to the run."""
    data = model.get_problem_data("HIGHS")[0]
    matrix, lp = sparse.csc_array(data["A"]), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.row_upper_ = data["c"], data["b"]
    lp.row_lower_ = np.full(lp.num_row_, -np.inf)
    lp.col_lower_, lp.col_upper_ = data["lower_bounds"], data["upper_bounds"]
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if data["bool_vars_idx"]:
        kinds = [highspy.HighsVarType.kContinuous] * lp.num_col_
        for j in data["bool_vars_idx"]:
            kinds[j] = highspy.HighsVarType.kInteger
        lp.integrality_ = kinds
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)


def _pyomo_to_highs(model: Any) -> None:
    from pyomo.contrib.appsi.solvers import Highs

    Highs().set_instance(model)


def _seconds(function: Callable[[Any], object], model: Any) -> float:
    gc.collect()
    started = time.process_time()
    function(model)
    return time.process_time() - started
