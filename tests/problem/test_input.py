"""What `Problem` and `solve` take, and how they refuse the rest."""

import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import assert_optimum, solve
from scipy.optimize import Bounds, LinearConstraint

import sumratios
from benchmarks.families import paper_example

GOOD = paper_example(2)
OPTIMUM = 601 / 210
NAN, INF = float("nan"), float("inf")


def frame(values):
    pandas = pytest.importorskip("pandas")
    return pandas.DataFrame(values).convert_dtypes()


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: np.array(a, np.int8),
        lambda a: np.array(a, np.float32, order="F"),
        lambda a: np.array(a, ">f8").repeat(2, axis=1)[:, ::2],
        lambda a: [tuple(map(Fraction, row)) for row in a],
        sp.csc_matrix,
        sp.coo_array,
        sp.lil_array,
        frame,
    ],
)
def test_matrix_types(convert):
    converted = {key: convert(GOOD[key]) for key in ("num", "den", "A_ub")}
    assert_optimum(solve(**GOOD | converted), OPTIMUM)


@pytest.mark.parametrize(
    "bounds",
    [None, (0, INF), [(0, None)], [(0, None)] * 3, Bounds(0, INF), Bounds([0, 0, 0], 9)],
)
def test_forms_of_bounds(bounds):
    assert_optimum(solve(**GOOD, bounds=bounds), OPTIMUM)


@pytest.mark.parametrize("convert", [np.array, sp.csr_array])
def test_linear_constraints(convert):
    ratios = {key: GOOD[key] for key in ("num", "num_const", "den", "den_const")}
    constraints = [
        LinearConstraint(convert([[2, 1, 5], [9, 7, 3]]), [-INF, 10], [10, 100]),
        LinearConstraint([0, 0, 1], 0, 0),
    ]
    result = solve(**ratios, A_ub=[[1, 6, 2]], b_ub=[10], constraints=constraints)
    assert_optimum(result, OPTIMUM)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ([None, 2], [[-INF, 2], [-INF, 2]]),
        (((1, None), [None, np.float64(2)]), [[1, INF], [-INF, 2]]),
        (np.array([[1.0, 3], [2, 4]]).T, [[1, 2], [3, 4]]),
        ([[True, 2**63], [-(2**70), 2**53 + 1]], [[1, 2.0**63], [-(2.0**70), 2.0**53]]),
    ],
)
def test_bounds_of_two_variables(bounds, expected):
    problem = sumratios.Problem(linear=(1, 2), bounds=bounds)
    assert problem.bounds.tolist() == expected
    assert problem.bounds.flags.c_contiguous
    assert not problem.bounds.flags.writeable


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (([1, 2, 3], [4, None, 6]), [1, 2, 3], [4, INF, 6]),
        (np.array([[1, 2, 3], [4, 5, 6]]), [1, 2, 3], [4, 5, 6]),
        ((np.arange(3), None), [0, 1, 2], [INF] * 3),
        ([None, np.arange(3)], [-INF] * 3, [0, 1, 2]),
        ((0, [4, 5]), [0, 0], [4, 5]),
        (([1], [2]), [1], [2]),
        ((np.array([1, 2]), np.array([3, 4])), [1, 3], [2, 4]),  # 2 by 2 is a pair each
    ],
)
def test_bounds_as_a_pair_of_arrays(bounds, lower, upper):
    problem = sumratios.Problem(linear=np.ones(len(lower)), bounds=bounds)
    assert problem.bounds.T.tolist() == [lower, upper]
    assert problem.bounds.flags.c_contiguous
    assert not problem.bounds.flags.writeable


def constants(problem):
    assert not (problem.num_const.flags.writeable or problem.den_const.flags.writeable)
    return problem.num_const.tolist(), problem.den_const.tolist()


@pytest.mark.parametrize("two", [2, 2.0, np.float32(2), np.array(2), Fraction(2)])
def test_constants_left_out_or_one_for_all(two):
    problem = sumratios.Problem(np.eye(3), den=np.ones((3, 3)), den_const=two)
    assert constants(problem) == ([0] * 3, [2] * 3)
    assert constants(problem.replace(num_const=two, den_const=None)) == ([2] * 3, [0] * 3)


def test_no_rows_replaced_by_no_rows():
    problem = sumratios.Problem([1, 2], den=[3, 4])
    for name in ("A_ub", "b_ub"):
        changes = {part: getattr(problem, part).copy() for part in (name, "ratios_ub")}
        assert problem.replace(**changes).A_ub.shape == (0, 2)


def test_den_in_the_place_of_num_const():
    with pytest.raises(TypeError, match=r"write Problem\(num, den=den\)"):
        sumratios.Problem([1, 2], [3, 4])


def test_constants_through_a_change_of_shape():
    problem = sumratios.Problem(np.eye(3), den=np.ones((3, 3)), den_const=2, linear=[0, 0, 0])
    ratios = dict(num=np.eye(2, 3), den=np.ones((2, 3)))
    solver = sumratios.Solver(problem.replace(bounds=(1, 2)))
    solver.update(**ratios)
    assert constants(solver.problem) == ([0, 0], [2, 2])
    assert_optimum(solver.run(), 1 / 3)
    with pytest.raises(ValueError, match="num_const must have 2 entries"):
        problem.replace(num_const=[1, 2, 3]).replace(**ratios)
    without = problem.replace(num=None, den=None)
    assert constants(without) == ([], [])
    assert constants(without.replace(**ratios)) == ([0, 0], [0, 0])
    for changes in (dict(num=None), dict(den=None), dict(num=None, den=None, den_const=1)):
        with pytest.raises(TypeError, match="must hold real numbers"):
            problem.replace(**changes)


def test_a_problem_is_its_own_frozen_copy():
    num = np.array([[1.0, 2.0]])
    rows = sp.csr_array(([1.0, 1.0, 2.0], [1, 0, 1], [0, 3]), shape=(1, 2))
    problem = sumratios.Problem(num, 0, [1, 1], 1, A_ub=rows, b_ub=[3])
    sumratios.solve(problem)
    num[0, 0] = 100
    assert rows.indices.tolist() == [1, 0, 1]
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        assert copy.objective([1, 1]) == 1
        assert copy.A_ub.toarray().tolist() == [[1, 3]]
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.sense = "max"
        for array in (copy.num, copy.bounds, copy.A_ub.data):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 5


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("num", [[1, 2, NAN]] * 3, r"num\[0, 2\] is nan"),
        ("num", [], "empty"),
        ("num", np.ones((3, 3, 1)), "matrix"),
        ("num", [[1, 2, 3], [1, 2], [1, 2, 3]], "ragged"),
        ("num", None, "real numbers"),
        ("num", np.ma.masked_equal(np.eye(3), 0), "masked"),
        ("den", np.ones((3, 2)), "shape"),
        ("den", np.ones((3, 3)) * 1j, "complex"),
        ("den", sp.csr_array(np.eye(3) * 1j), "complex"),
        ("num_const", [1, 2], "3 entries"),
        ("num_const", [1], "3 entries"),
        ("num_const", NAN, "finite"),
        ("den_const", ["1", "2", "3"], "text"),
        ("den_const", [1, 2, 10**400], "too large"),
        ("weights", [1, INF, 1], "finite"),
        ("linear", [1, None, 1], "None"),
        ("sense", "minimise", "'min' or 'max'"),
        ("A_ub", sp.csr_array([[1, 1, INF]] * 3), r"A_ub\[0, 2\] is inf"),
        ("A_ub", sp.csr_array(([1.0], [7], [0, 1, 1, 1]), shape=(3, 3)), "corrupt"),
        ("A_ub", sp.coo_array((3, 2**31)), "too large"),
        ("A_ub", np.broadcast_to(1.0, (2**30, 3)), "too large"),
        ("A_ub", np.ones((3, 4)), "3 columns"),
        ("A_eq", np.ones((1, 3)), "without b_eq"),
        ("b_ub", None, "without b_ub"),
        ("b_ub", [1, 1, -INF], "finite"),
        ("bounds", (2, 1), "admit no value"),
        ("bounds", (INF, None), "admit no value"),
        ("bounds", (NAN, 1), "NaN"),
        ("bounds", [(0, 1)] * 2, "pair"),
        ("bounds", ([0, 0], 1), r"3 entries in each.* lower is \(2,\)"),
        ("bounds", ([0, 0, 0], [1]), r"upper is \(1,\)"),
        ("bounds", ([0, 2, 0], 1), "variable 1 admit no value"),
        ("bounds", ([0, NAN, 0], None), "NaN"),
        ("bounds", ([0, 0, 0], "1"), "text"),
        ("bounds", [(0, 1), (0,), (0, 1)], "ragged"),
        ("integrality", [0, 2, 1], "0 or 1"),
        ("integrality", [0, 1], "3 entries"),
        ("constraints", {"type": "ineq"}, "LinearConstraint"),
        ("constraints", [LinearConstraint([1, 1, 1], 2, 1)], "admits no value"),
    ],
)
def test_bad_problems(name, value, cause):
    with pytest.raises((ValueError, TypeError), match=cause) as caught:
        sumratios.Problem(**GOOD | {name: value})
    assert name in str(caught.value)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("method", "simplex"),
        ("atol", -1),
        ("atol", "1e-6"),
        ("rtol", NAN),
        ("time_limit", -1),
        ("node_limit", 1.5),
        ("threads", 0),
        ("threads", True),
        ("threads", 10**6),
        ("pool_limit", -1),
        ("callback", 3),
        ("verbose", "no"),
        ("executor", "dask"),
        ("x0", [1, 1]),
        ("x0", [1, 1, NAN]),
        ("x0", [0, 0, 0]),
        ("x0", [5, -1, 0]),
    ],
)
def test_bad_options(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        solve(**GOOD, options={name: value})


def test_a_fractional_or_undefined_start():
    problem = sumratios.Problem([1], 1, [1], 0, bounds=(0, 3), integrality=1)
    with pytest.raises(ValueError, match=r"x0.*not an integer"):
        sumratios.solve(problem, x0=[1.5])
    with pytest.raises(ValueError, match="x0 makes a denominator zero"):
        sumratios.solve(problem, x0=[0])


def test_a_misspelt_option_and_a_missing_problem(example):
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        sumratios.Solver(example, timelimit=1)
    with pytest.raises(TypeError, match="problem must be"):
        sumratios.solve(GOOD)


@pytest.mark.parametrize("size", [1e-300, 1e-150, 1e150, 1e300])
@pytest.mark.parametrize("name", ["num", "den", "A_ub", "num_const", "den_const", "b_ub"])
def test_extreme_magnitudes_end_with_an_honest_outcome(name, size):
    problem = sumratios.Problem(**GOOD | {name: np.multiply(GOOD[name], size)})
    try:
        result = sumratios.solve(problem, node_limit=300)
    except ValueError as error:
        assert "ratio" in str(error) or "rescale" in str(error)
        return
    reach = {"A_ub": 1 / size, "b_ub": size}.get(name, 1)
    known = problem.objective(np.array([5.0, 0, 0]) * reach)
    assert result.status != "infeasible"
    assert result.bound <= known + 1e-9 * abs(known)
