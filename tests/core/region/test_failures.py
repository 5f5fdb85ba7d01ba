"""LPs that stall, fail or lie, injected where the core calls HiGHS."""

import random
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from helpers import assert_brackets, assert_optimum, solve

import sumratios
from benchmarks import mixed
from benchmarks.families import paper_example
from benchmarks.forcing import only
from sumratios._core.region import binding

STATUS = highspy.HighsModelStatus
pytestmark = pytest.mark.usefixtures("highs_only")


def inject(monkeypatch, fault, rate, after=0):
    """Make that share of the runs, after the first few, go wrong."""
    rng, runs = random.Random(0), []

    class Faulty(binding.Highs):
        def run(self):
            self.faulty = len(runs) >= after and rng.random() < rate
            runs.append(self.faulty)
            if self.faulty and fault == "stall":
                limit = self.getOptionValue("simplex_iteration_limit")[1]
                self.setOptionValue("simplex_iteration_limit", 0)
                super().run()
                return self.setOptionValue("simplex_iteration_limit", limit)
            return super().run()

        def getModelStatus(self):
            lie = getattr(STATUS, fault, None)
            return lie if self.faulty and lie is not None else super().getModelStatus()

        def getDualRayExist(self):
            return (None, True) if self.faulty else super().getDualRayExist()

        def getDualRay(self):
            if self.faulty:
                return None, True, np.array([rng.gauss(0, 1) for _ in range(self.getNumRow())])
            return super().getDualRay()

        def getSolution(self):
            solution = super().getSolution()
            if not self.faulty or fault not in ("noise", "nan"):
                return solution
            spoil = (lambda v: v + rng.gauss(0, 0.1)) if fault == "noise" else (lambda v: np.nan)
            return SimpleNamespace(
                col_value=[spoil(v) for v in solution.col_value],
                row_dual=[spoil(v) for v in solution.row_dual],
            )

    monkeypatch.setattr(binding, "Highs", Faulty)
    return runs


FAULTS = ["stall", "kUnknown", "kSolveError", "kInfeasible", "kUnbounded", "noise", "nan"]


@pytest.mark.parametrize("fault", FAULTS)
def test_occasional_faults_are_retried(monkeypatch, branching, branching_optimum, fault):
    runs = inject(monkeypatch, fault, 0.1)
    assert_optimum(sumratios.solve(branching), branching_optimum)
    assert sum(runs) > 10


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("method", ["hull", "gao-jin"])
def test_occasional_faults_on_a_small_problem(monkeypatch, fault, method):
    inject(monkeypatch, fault, 0.15, after=3)
    assert_optimum(solve(**paper_example(2), options=dict(method=method)), 601 / 210)


@pytest.mark.parametrize("fault", FAULTS)
def test_occasional_faults_with_integers(monkeypatch, fault):
    problem = mixed.mixed_problem("integer", 7)
    optimum = mixed.best_value(problem, mixed.lattice_points(problem))
    inject(monkeypatch, fault, 0.2)
    assert_optimum(solve(**problem), optimum, problem["sense"])


@pytest.mark.parametrize("after", [0, 60])
@pytest.mark.parametrize("fault", ["kUnknown", "kInfeasible", "nan"])
def test_lasting_faults_lose_no_node(monkeypatch, branching, branching_optimum, fault, after):
    inject(monkeypatch, fault, 1.0, after)
    result = sumratios.solve(branching)
    assert result.status == "numerical"
    assert_brackets(result, branching_optimum)


def test_a_wrong_solution_does_not_make_a_problem_infeasible(monkeypatch):
    class AtOrigin(binding.Highs):
        def getSolution(self):
            solution = super().getSolution()
            zeros = [0.0] * len(solution.col_value)
            return SimpleNamespace(col_value=zeros, row_dual=solution.row_dual)

    problem = sumratios.Problem([[0], [1]], [1, 0], [[1], [0]], [0, 1], bounds=(0, 3))  # 1 / x + x
    assert_optimum(sumratios.solve(problem), 2)
    monkeypatch.setattr(binding, "Highs", AtOrigin)
    assert sumratios.solve(problem).status == "numerical"


@pytest.mark.parametrize("method", ["hull", "gao-jin"])
@pytest.mark.parametrize("number", [1, 2, 3])
def test_zero_tolerances_end_in_finite_time(number, method):
    result = solve(**paper_example(number), options=dict(atol=0, rtol=0, method=method))
    assert result.status == ("optimal" if result.gap == 0 else "numerical")
    assert result.gap < 1e-6


def test_zero_tolerances_on_a_tree(branching, branching_optimum):
    result = sumratios.solve(branching, atol=0, rtol=0)
    assert result.status == "numerical"
    assert result.gap < 1e-7
    assert_brackets(result, branching_optimum)


def test_a_stalled_warm_run_soon_gives_way_to_a_cold_one(monkeypatch, branching, branching_optimum):
    warm, cold = [], []  # the pivots that each run was allowed

    class Stalling(binding.Highs):
        is_cold = True

        def clearSolver(self):
            self.is_cold = True
            return super().clearSolver()

        def run(self):
            limit = self.getOptionValue("simplex_iteration_limit")[1]
            (cold if self.is_cold else warm).append(limit)
            self.stalls, self.is_cold = not self.is_cold and len(warm) % 20 < 2, False
            return super().run()

        def getModelStatus(self):
            return STATUS.kIterationLimit if self.stalls else super().getModelStatus()

    monkeypatch.setattr(binding, "Highs", Stalling)
    assert_optimum(sumratios.solve(branching), branching_optimum)
    assert len(cold) > 1
    assert 2 * max(warm) < min(cold)


def test_a_refuted_mip_bound_is_withdrawn_from_the_history(monkeypatch):
    class Boastful(binding.Highs):
        """It stops at its first point, and calls that optimal."""

        def run(self):
            self.setOptionValue("mip_max_improving_sols", 1)
            return super().run()

        def getInfo(self):
            info = super().getInfo()
            info.mip_dual_bound = info.objective_function_value
            return info

    rng = np.random.default_rng(1)
    profit, sizes = rng.integers(10, 100, 30), rng.integers(10, 100, (4, 30))
    problem = sumratios.Problem(
        linear=-profit, A_ub=sizes, b_ub=sizes.sum(axis=1) // 3, bounds=(0, 1), integrality=1
    )
    best = sumratios.solve(problem)
    monkeypatch.setattr(binding, "Highs", Boastful)
    with only("Dinkelbach"):
        solver = sumratios.Solver(problem)
        assert solver.run().bound > best.fun + 1
    solver._workspace.schedule.prepared.analysis.incumbent.suggest(best.x)
    assert max(entry.bound for entry in solver.run().history) <= best.fun
