"""Names, and the labels of pandas objects."""

import json
import pickle

import numpy as np
import pytest

import sumratios

pd = pytest.importorskip("pandas")

ODD = ["<b>a</b>", "$x$ \x1b[31m", "caf\u00e9\n"]


def frame(rows, columns, index=None):
    return pd.DataFrame(rows, columns=list(columns), index=index)


def test_frames_are_aligned_by_label():
    problem = sumratios.Problem(
        frame([[1, 5]], "ab", ["yield"]), 0, frame([[3, 1]], "ba", ["yield"]), 0, sense="max",
        bounds=frame([[0, 2], [0, 1]], ["low", "high"], ["b", "a"]),
        A_ub=frame([[-1, 0], [0, 1]], "ba", ["some", "few"]), b_ub=pd.Series(dict(few=1, some=-2)),
    )  # fmt: skip
    result = sumratios.solve(problem)
    assert (result.fun, result.by_name()) == (pytest.approx(5 / 3), dict(a=0, b=2))
    assert (problem.names_ratios, problem.names_ub) == (("yield",), ("some", "few"))


def test_other_labels_go_by_position():
    above = frame([[1, 5]], "ab")
    assert sumratios.Problem(above, 0, frame([[3, 1]], "xy"), 1).den.tolist() == [[3, 1]]
    with pytest.warns(UserWarning, match="'a', 'c'"):
        assert sumratios.Problem(above, 0, frame([[3, 1]], "bc"), 1).den.tolist() == [[3, 1]]


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_names_are_kept_as_they_are(tmp_path, suffix):
    names = dict(names=ODD, names_ratios=["1"], names_ub=["", ""])
    problem = sumratios.Problem([1, 2, 3], 0, [1, 1, 1], 1, A_ub=np.eye(2, 3), b_ub=[1, 1], **names)
    sumratios.write(problem, path := tmp_path / f"named.{suffix}")
    assert (json.loads(path.read_text()) if suffix == "json" else np.load(path))["format"] == 3
    for copy in (sumratios.read(path), pickle.loads(pickle.dumps(problem))):
        assert {axis: list(getattr(copy, axis)) for axis in names} == names


def test_a_name_stays_text_in_a_notebook():
    result = sumratios.solve(sumratios.Problem(linear=[1, 1, 1], bounds=(1, 2), names=ODD))
    table = result._repr_html_()
    assert "&lt;b&gt;a" in table
    assert not any(part in table for part in ("<b>", "\x1b", "$x$"))


def test_errors_use_names():
    with pytest.raises(ValueError, match="steel"):
        sumratios.Problem(linear=[1], bounds=(2, 1), names=["steel"])
    with pytest.raises(sumratios.DenominatorError, match="margin"):
        sumratios.solve(sumratios.Problem([1], 0, [1], -1, bounds=(0, 2), names_ratios=["margin"]))
    with pytest.raises(ValueError, match="'a' repeats"):
        sumratios.Problem(linear=[1, 1], names=["a", "a"])


def costs(index):
    """The gain is a tenth of the cost in every line."""
    return pd.DataFrame({"gain": [1.0, 3, 2], "cost": [10.0, 30, 20]}, index).sort_values("gain")


HOURS = pd.date_range("2024-01-01", periods=3, tz="UTC")
ROUTES = pd.MultiIndex.from_tuples([(1, 2), (2, 1), (3, 3)], names=["origin", "end"])


@pytest.mark.parametrize(
    ("index", "change"),
    [
        ([11, 12, 13], lambda cost: cost.set_axis(cost.index.astype(float))),
        (HOURS, lambda cost: cost.tz_convert("+09:00")),
        (ROUTES, lambda cost: cost.swaplevel()),
        (["a", "b", "c"], lambda cost: [cost]),
    ],
)
def test_what_pandas_would_align_is_aligned(index, change):
    table = costs(index)
    problem = sumratios.Problem(table.gain.sort_index(), 0, change(table.cost), 0)
    assert problem.den.tolist() == [[10, 30, 20]]


def test_default_labels_are_aligned_with_a_warning():
    table = costs(None)
    with pytest.warns(UserWarning, match="default labels") as caught:
        problem = sumratios.Problem(table.gain.sort_index(), 0, table.cost, 0)
    assert (problem.den.tolist(), caught[0].filename) == ([[10, 30, 20]], __file__)


def test_rows_that_replace_brings_in_keep_their_own_names():
    def rows(*names):
        return dict(A_ub=frame([[1, 1], [2, 2]], "ab", names), b_ub=pd.Series([4, 5], names))

    first = sumratios.Problem(linear=pd.Series(dict(a=1, b=2)), **rows("steel", "orders"))
    assert first.replace(**rows("steel", "labour")).names_ub == ("steel", "labour")
    assert first.replace(A_ub=np.eye(2), b_ub=[1, 1]).names_ub == ("steel", "orders")


def test_a_series_of_pairs_gives_bounds_by_label():
    bounds = pd.Series(dict(b=(3, 4), a=(1, 2)))
    problem = sumratios.Problem(linear=pd.Series(dict(a=1, b=1)), bounds=bounds)
    assert problem.bounds.tolist() == [[1, 2], [3, 4]]


def test_a_replacement_may_have_its_levels_in_another_order():
    index = pd.MultiIndex.from_product([["north", "south"], ["oil", "gas"]])
    cost = pd.Series([1.0, 2, 3, 4], index)
    problem = sumratios.Problem(linear=cost).replace(linear=2 * cost.swaplevel().sort_index())
    assert problem.linear.tolist() == [2, 4, 6, 8]


def test_a_shuffled_replacement_for_unlabelled_data_warns():
    with pytest.warns(UserWarning, match="goes by position"):
        sumratios.Problem(linear=[1, 2]).replace(linear=pd.Series([5, 6], [1, 0]))


def test_lower_and_upper_bounds_by_label():
    linear = pd.Series([1, 1, 1], list("abc"))
    lower, upper = pd.Series([3, 1, 2], list("cab")), pd.Series([5, 6, 4], list("bca"))
    problem = sumratios.Problem(linear=linear, bounds=(lower, upper))
    assert problem.bounds.T.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert problem.replace(bounds=(0, upper)).bounds.T.tolist() == [[0, 0, 0], [4, 5, 6]]
    unnamed = sumratios.Problem(linear=[1, 1, 1], bounds=[lower, upper])
    assert (unnamed.names, unnamed.bounds[0].tolist()) == (tuple("cab"), [3, 6])


def test_two_series_for_two_variables_stay_a_pair_each():
    linear = pd.Series([1, 1], list("ab"))
    with pytest.warns(UserWarning, match="2 by 2"):
        problem = sumratios.Problem(linear=linear, bounds=(linear, 2 * linear))
    assert problem.bounds.tolist() == [[1, 1], [2, 2]]
