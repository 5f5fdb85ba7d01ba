"""Third-party cases and data, which SUMRATIOS_DATA points to."""

import json

import pytest
from helpers import assert_optimum, solve

import sumratios
from benchmarks import applications, differential, families


def test_cases(external):
    expected = json.loads((external / "cases" / "expected.json").read_text())
    assert len(expected) >= 25
    for name, outcome in expected.items():
        problem = sumratios.read(external / "cases" / f"{name}.json")
        if outcome["status"] == "denominator_changes_sign":
            with pytest.raises(sumratios.DenominatorError):
                sumratios.solve(problem)
            continue
        result = sumratios.solve(problem)
        assert result.success, name
        assert result.fun == pytest.approx(outcome["optimum"], rel=1.1e-6, abs=1.1e-6), name
        assert ("not attained" in result.message) == (outcome["status"] == "not_attained"), name
        differential.check_point(problem, result.x)


@pytest.mark.parametrize("key", [(50, 5, 0), (100, 10, 1), (50, 25, 0)])
def test_assortment(external, key):
    optimum = dict(applications.assortment_optima())[key]
    assert_optimum(solve(**families.assortment(*key)), optimum, "max")


@pytest.mark.parametrize("key", [(4, 0.1, 1.0), (7, 0.2, 5.0), (9, 0.2, 10.0)])
def test_capture(external, key):
    result = solve(**families.capture(800, 25, *key))
    assert result.success
    assert result.fun >= dict(applications.capture_records())[key] * (1 - 1e-6)


@pytest.mark.parametrize("name", ["afiro", "agg", "kb2", "share1b"])
def test_netlib(external, name):
    problem = sumratios.Problem(**families.netlib(name, 4, 0))
    result = sumratios.solve(problem)
    assert result.success
    differential.check_point(problem, result.x)
