"""`read_constraints` reads all of a model, or says why it cannot."""

import pytest

import sumratios

MPS = """NAME shop
OBJNAME
 gain
ROWS
 N hours
 N gain
 L space
COLUMNS
 desks hours 2 gain 7
 desks space 1
 stools hours 1 gain 2
 stools space 1
RHS
 rhs space 4 hours -1
ENDATA
"""


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return sumratios.read_constraints(tmp_path / name)


def test_every_n_row_has_its_name_and_its_constant(tmp_path):
    region = read(tmp_path, "shop.mps", MPS)
    problem = sumratios.Problem(**region.ratios("objective / hours"), sense="max", **region)
    result = sumratios.solve(problem)
    assert (result.fun, result.by_name()) == (pytest.approx(28 / 9), dict(desks=4, stools=0))
    assert problem.names_ub == ("space",)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("row.mps", MPS.replace("desks space", "desks Space")),
        ("bound.mps", MPS.replace("ENDATA", "BOUNDS\n FR b desks\n UP b desks 3\nENDATA")),
        ("constant.lp", "max\n gain: a\nst\n space: a + b + 1 <= 4\nend\n"),
    ],
)
def test_what_highs_would_drop_is_refused(tmp_path, name, text):
    with pytest.raises(ValueError, match="would not be read whole"):
        read(tmp_path, name, text)


def test_a_quadratic_objective_is_no_part_of_a_ratio(tmp_path):
    region = read(tmp_path, "q.lp", "min\n cost: a + [ 4 a^2 ] / 2\nst\n space: a + b <= 4\nend\n")
    with pytest.raises(ValueError, match="quadratic"):
        region.ratios("objective / b")


SPACED = """NAME          shop
ROWS
 N  net gain
 L  my row
COLUMNS
    my x      net gain           1.0   my row             1.0
    my y      my row             2.0
RHS
              my row            10.5
BOUNDS
{}
ENDATA
"""


@pytest.mark.parametrize(
    ("line", "bounds"),
    [
        (" BV BND       my x", [0, 1]),
        (" UI           my x               3.0", [0, 3]),
        (" LI BND       my x               3.0", [3, float("inf")]),
    ],
)
def test_names_with_spaces_keep_their_bounds(tmp_path, line, bounds):
    region = read(tmp_path, "shop.mps", SPACED.format(line))
    assert (region.names, region["integrality"].tolist()) == (["my x", "my y"], [1, 0])
    assert (region["bounds"][0].tolist(), region["b_ub"].tolist()) == (bounds, [10.5])
    assert region.ratios("net gain / my row")["den"].tolist() == [[1, 2]]


def test_a_semi_continuous_name_with_a_space_is_refused(tmp_path):
    with pytest.raises(ValueError, match="my x is semi-continuous"):
        read(tmp_path, "shop.mps", SPACED.format(" SC BND       my x               3.0"))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-8-sig", "utf-16"])
def test_names_beyond_ascii_stay_apart(tmp_path, encoding):
    text = "max\n x\nst\n a: x - M\xfchle <= 0\n b: M\xe4hle <= 1\nend\n"
    (path := tmp_path / "mill.lp").write_bytes(text.encode(encoding))
    assert sumratios.read_constraints(path).names == ["x", "M\xfchle", "M\xe4hle"]
