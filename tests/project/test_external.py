"""Third-party cases and data, which SUMRATIOS_DATA points to."""

import json

import pytest
from helpers import assert_optimum, run_python, solve

import sumratios
from benchmarks import applications, differential, families, integers, structured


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


def test_the_cases_of_the_newer_arguments(external):
    folder = external / "cases" / "next"
    for name, outcome in json.loads((folder / "expected.json").read_text()).items():
        result = sumratios.solve(sumratios.read(folder / f"{name}.json"))
        assert result.status == outcome["status"], name
        assert result.fun == (outcome["optimum"] and pytest.approx(outcome["optimum"], rel=2e-6)), (
            name
        )


@pytest.mark.parametrize(
    ("path", "p", "optimum"),
    [
        ("netlib/80bau3b", 1, -1.6052220),
        ("netlib/ship08l", 1, 0.3151812),
        ("netlib/scsd8", 1, 0.3668335),
        ("netlib/czprob", 3, 0.5434769),
        ("netlib/ganges", 3, -1.1658638),
        ("miplib/egout", 2, 1.6381541),
        ("miplib/gt2", 2, 1.3157815),
        ("miplib/vpm1", 2, 0.8898979),
        ("miplib/set1ch", 2, 1.0695378),
    ],
)
def test_ratios_over_published_models(external, path, p, optimum):
    result = solve(**structured.on_model(f"{path}.mps.gz", p, 1))
    assert (result.success, result.fun) == (True, pytest.approx(optimum, abs=2e-6))


@pytest.mark.parametrize(("product", "optimum"), [("ac", 2.5557082), ("succ", 1.5950068)])
def test_metabolic_yields(external, product, optimum):
    result = solve(**structured.yields("metabolism/iJO1366.mps.gz", [product], oxygen=False))
    assert (result.success, result.fun) == (True, pytest.approx(optimum, abs=3e-6))


def test_continuous_capture_with_huge_coefficients(external):
    result = solve(**families.capture(800, 25, 2, 0.2, 10.0) | dict(integrality=None))
    assert (result.success, result.fun) == (True, pytest.approx(469.8237, rel=2e-6))


def expected_in(folder):
    return json.loads((folder / "expected.json").read_text()).items()


@pytest.mark.parametrize("kind", ["wrong", "asked"])
def test_everyday_cases(external, kind):
    folder = external / "cases" / kind
    for name, outcome in expected_in(folder):
        if (folder / f"{name}.json").exists():
            result = sumratios.solve(sumratios.read(folder / f"{name}.json"))
            status, value = result.status, result.fun
        else:
            status, value = run_python(folder / f"{name}.py").stdout.split()[:2]
        assert status == outcome["status"], name
        if status == "optimal":
            assert float(value) == pytest.approx(outcome["optimum"], rel=2e-6, abs=1e-6), name


@pytest.mark.parametrize("name", ["ex1243", "flay03h", "jit1", "m6", "sssd08-04", "stockcycle"])
def test_minlplib(external, name):
    result = solve(**families.minlplib(name))
    optimum = integers.published_values()[name]
    assert (result.success, result.fun) == (True, pytest.approx(optimum, rel=1e-5))
