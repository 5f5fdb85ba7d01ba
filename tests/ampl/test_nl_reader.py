"""`read` on .nl files."""

import codecs
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nl_files import OPTIMUM, POINT, as_binary, as_text, saved, small

import sumratios
from sumratios._ampl import files, forms

SPELLINGS = {
    "text": as_text(),
    "little-endian": as_binary("<"),
    "big-endian": as_binary(">"),
    "windows": codecs.BOM_UTF8 + as_text().replace(b"\n", b" \t# note\r\n\r\n"),
    "utf-16": as_text().decode().encode("utf-16"),
    "no last line end": as_text().rstrip(),
}


def solved(path):
    result = sumratios.solve(sumratios.read(path))
    assert result.success
    return result


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_is_one_model(tmp_path, spelling):
    result = solved(saved(tmp_path, SPELLINGS[spelling], "M.NL"))
    assert result.fun == pytest.approx(OPTIMUM)
    assert result.x[:3] == pytest.approx(POINT, abs=1e-4)


def test_names_come_from_the_files_beside_it(tmp_path):
    path = saved(tmp_path, as_text())
    saved(tmp_path, "x['a b']\r\n_added[0]\r\ngrün\r\n".encode(), "m.col")
    saved(tmp_path, b"share\ntotal\ngoal\n", "m.row")
    problem = sumratios.read(path)
    assert problem.names[:4] == ("x['a b']", "_added[0]", "grün", "__added[0]")
    limits = [b for name, b in zip(problem.names_ub, problem.b_ub, strict=True) if name == "total"]
    assert limits == [4.5, -1]
    for stale, cause in ((b"a\nb\n", "has 2 names"), (b"a\nb\na\n", "'a' twice")):
        saved(tmp_path, stale, "m.col")
        with pytest.raises(ValueError, match=cause):
            sumratios.read(path)


@pytest.mark.parametrize("sense", [0, 1])
@pytest.mark.parametrize(
    ("expression", "function"),
    [
        ("o5;v0;n-1", lambda x: 1 / x),
        ("o76;v0;n1", lambda x: x),
        ("o6;v0;n1.5", lambda x: max(x - 1.5, 0)),
        ("o11;3;v0;n1.75;o1;n3;v0", lambda x: min(x, 1.75, 3 - x)),
        ("o3;n1;o12;2;v0;o1;n3;v0", lambda x: 1 / max(x, 3 - x)),
        ("o2;o43;n3;v0", lambda x: math.log(3) * x),
        ("o2;o44;v1;v0", lambda x: math.exp(2) * x),
        ("o64;3;n1;n-1;n2;n1.5;n-4;v0", lambda x: 2 * x - 6 * max(x - 1.5, 0)),
    ],
)
def test_operators(tmp_path, expression, function, sense):
    result = solved(saved(tmp_path, small(expression, ["0 1 2", "4 2"], sense=sense)))
    best = (max if sense else min)(map(function, np.linspace(1, 2, 9)))
    assert (result.fun, function(result.x[0])) == pytest.approx((best, best), abs=1e-5)


def test_a_variable_that_stands_for_the_objective_keeps_its_value(tmp_path):
    more = "C0;o1;v1;o3;n1;v0;r;4 0"
    result = solved(saved(tmp_path, small("v1", ["0 1 2", "3"], more, rows=1)))
    assert (result.fun, *result.x) == pytest.approx((0.5, 2, 0.5), abs=1e-5)


@pytest.mark.parametrize(("number", "best"), [(1, 3), (-1, 4)])
def test_special_ordered_sets(tmp_path, number, best):
    """In the order of `ref`, where a zero is left out, the two large variables are apart."""
    more = f"S0 3 sosno;0 {number};1 {number};2 {number};S4 2 ref;0 -1;1 1"
    content = small("o54;3;v0;v1;v2", ["0 0 3", "0 0 2", "0 0 1"], more, sense=1)
    assert solved(saved(tmp_path, content)).fun == pytest.approx(best)


@pytest.mark.parametrize(
    ("comment", "counts", "body", "integer"),
    [
        ("", "1 2 0", "C0;o3;n1;v0;O0 0;o3;n1;v1;G0 2;1 0;2 1", [0, 0, 1]),
        ("# AMPL", "1 2 0", "C0;o3;n1;v0;O0 0;o3;n1;v1;G0 2;1 0;2 1", [0, 1, 0]),
        ("", "2 1 0", "C0;o3;v2;v1;O0 0;o3;n1;v0", [1, 0, 0]),
    ],
)
def test_jump_and_ampl_order_their_integers_differently(tmp_path, comment, counts, body, integer):
    text = f"g3 1 1 0{comment}; 3 1 1 0 0 0; 1 1; 0 0; {counts}; 0 0 0 1; 0 0 0 0 1; 0 0; 0 0;"
    text += f" 0 0 0 0 0;{body};x3;0 0;1 0;2 0;r;1 9;b;0 1 2;0 1 2;0 1 2;"
    problem = sumratios.read(saved(tmp_path, text.replace(";", "\n").encode()))
    assert problem.integrality.tolist() == integer


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"var x;", "no .nl file"),
        (small("o44;o0;v0;n1"), r"exp\(x\[0\] \+ 1\) \(in the objective\)"),
        (small("o5;v0;n3"), r"x\[0\]\^3"),
        (small("o35;o23;v0;n1;n1;n2"), "line 13: .* 'if'"),
        (small("o999"), "o999"),
        (small("nnan"), "finite"),
        (small("n1,5"), "expected a number, but found '1,5'"),
        (small("o2;n1e300;o2;n1e300;v0"), "overflow"),
        (small("o43;n-1"), "no value"),
        (small("v1", defined=1), "before its definition"),
        (small("v0", more="F0 1 -1 gamma"), "function 'gamma'"),
        (small("v0", more="L0;n1"), "logical constraint"),
        (small("v0", more="r;5 1 1", rows=1), "complementarity"),
        (small("v0", more="S0 1 sos;0 2"), "suffix 'sos'"),
        (small("v0", ["3", "3"], "S0 2 sosno;0 -1;1 -1"), "no order"),
        (small("v0", more="O0 0;n1"), "second time"),
        (small("v0", more="O1 0;n1", objectives=2), "2 objectives"),
        (small("v0", rows=10**12), "cut short"),
        (small("o54;2000000000;v0"), "expected a number"),
        (small("o16;o77;v0", sense=1), "values"),
        (small("o39;o0;o77;v0;n1"), "values"),
        (small("o15;o0;n1;" * 10_000 + "v0"), "limit of 100 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=rf"(?s)m\.nl: .*{cause}"):
        sumratios.read(saved(tmp_path, content))


def test_depth_needs_no_stack(tmp_path):
    n = 20_000
    chain = "".join(f"o0;v{j};" for j in range(n)) + "o16;" * n + "n1"
    problem = sumratios.read(saved(tmp_path, small(chain, ["0 1 2"] * n)))
    assert problem.objective(np.ones(n + 1)) == n + 1
    with pytest.raises(ValueError, match="exp") as caught:
        sumratios.read(saved(tmp_path, small(f"o44;{chain}", ["0 1 2"] * n)))
    assert len(str(caught.value)) < 1000


def test_a_shared_denominator_is_not_copied(tmp_path, monkeypatch):
    monkeypatch.setattr(forms, "MOST_COPIES", 0)
    n = 500
    total = f"V{n} {n} 0;" + "".join(f"{j} 1;" for j in range(n)) + "n0"
    shares = f"o54;{n};" + ";".join(f"o3;v{j};v{n}" for j in range(n))
    content = small(f"o0;{shares};o0;v{n};v{n}", ["0 1 2"] * n, total, defined=1)
    assert solved(saved(tmp_path, content)).fun == pytest.approx(1 + 2 * n)


def test_a_power_of_a_binary(tmp_path):
    content = small("o5;o0;v0;n1;n3", ["0 0 1"], sense=1).replace(b" 0 0 0 0 0", b" 0 0 1 0 0", 1)
    assert solved(saved(tmp_path, content)).fun == pytest.approx(8)


def test_the_deepest_nesting_is_taken(tmp_path):
    content = small("o15;o0;n1;" * forms.DEEPEST + "v0")
    assert solved(saved(tmp_path, content)).fun == pytest.approx(1 + forms.DEEPEST)


def test_limits_on_size(tmp_path, monkeypatch):
    monkeypatch.setattr(forms, "MOST_COPIES", 1000)
    chain = "".join(f"o1;v{j};" for j in range(500)) + "n1"
    with pytest.raises(ValueError, match="limit of 1,000 coefficients"):
        sumratios.read(saved(tmp_path, small(chain, ["3"] * 500)))
    with (tmp_path / "m.nl").open("wb") as file:
        file.truncate(files.LARGEST_FILE + 1)
    with pytest.raises(ValueError, match="256 MiB"):
        sumratios.read(tmp_path / "m.nl")


@pytest.mark.parametrize("content", [as_text().rstrip(), as_binary()], ids=["text", "binary"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, content):
    for size in range(len(content)):
        with pytest.raises(ValueError, match=r"m\.nl"):
            sumratios.read(saved(tmp_path, content[:size]))


PIECES = [b"\n", b"-", b"9" * 400, b"1e308", b"nan", b"inf", b"\xff\xff\xff\x7f", b"o54\n", b"v3\n"]
EDITS = st.tuples(
    st.integers(0, 1000),
    st.integers(0, 4),
    st.binary(max_size=2) | st.sampled_from(PIECES) | st.integers(0, 80).map(b"%d".__mod__),
)


@settings(max_examples=600)
@given(st.sampled_from([as_text(), as_binary()]), st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_file_is_a_problem_or_a_short_refusal(tmp_path, content, edits):
    for place, length, piece in edits:
        place %= len(content)
        content = content[:place] + piece + content[place + length :]
    try:
        sumratios.read(saved(tmp_path, content))
    except ValueError as error:
        assert "m.nl: " in str(error)
        assert len(str(error)) < 1000
        assert str(error).replace("\n", "").isprintable()


LEAVES = st.sampled_from(["v0", "v1", "n0", "n1", "n-1", "n2", "n0.5", "n1e200"])
TREES = st.recursive(
    LEAVES,
    lambda tree: (
        st.tuples(st.sampled_from(["o15", "o16", "o39", "o77", "o43"]), tree)
        | st.tuples(st.sampled_from(["o0", "o1", "o2", "o3", "o5", "o6", "o11;2"]), tree, tree)
    ).map(";".join),
    max_leaves=6,
)


@settings(max_examples=300)
@given(TREES, st.sampled_from([0, 1]))
def test_any_expression_is_a_problem_or_a_refusal(tmp_path, tree, sense):
    with suppress(ValueError):
        sumratios.read(saved(tmp_path, small(tree, ["0 1 2", "0 -1 3"], sense=sense)))


@pytest.mark.parametrize(
    "name",
    ["FLay02M", "foo", "infeasible", "lp0", "milp", "noobj", "simple", "suffix", "unbounded"],
)
def test_real_files_against_scip(external, name):
    path = external / "data" / "nl" / f"{name}.nl"
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    result = sumratios.solve(sumratios.read(path))
    assert result.status == scip.getStatus()
    if result.success:
        assert result.fun == pytest.approx(scip.getObjVal(), rel=1e-5)


def test_a_real_file_with_a_quadratic_row_is_refused(external):
    with pytest.raises(ValueError, match=r"x\[0\]\*x\[1\]"):
        sumratios.read(external / "data" / "nl" / "ex1.nl")
