"""LP files are read as their writers meant them, or refused with the reason."""

import json
import random
from contextlib import suppress
from pathlib import Path

import highspy
import numpy as np
import pytest

import sumratios
from sumratios._cli import main

INF = float("inf")
GUROBI = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full detail.\n"
DEPOT = f"""{GUROBI}Maximize
  x[0,0] - 13dpg + 0 end + 5 Constant
Subject To
 cap[0]: x[0,0] + 2 s[a-b]
   - 1e-07 glc-D <= 3
 2pg_c: - 13dpg + z[a<b] = -2
 empty: <= 3
Lazy Constraints
 late: 2pg + end >= -9
Bounds
 s[a-b] free
 -infinity <= end <= -1
 Constant = 1
Binaries
 z[a<b]
Generals
 13dpg end
End
"""


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "m.lp").write_text(text)
        return sumratios.read_constraints(tmp_path / "m.lp")

    return run


def terms(region, text):
    values = region.by_name(region.ratios(f"{text} / 1")["num"][0])
    return {name: value for name, value in values.items() if value}


def test_gurobi_s_names_are_kept(read):
    region = read(DEPOT)
    assert " ".join(region.names) == "x[0,0] 13dpg end Constant s[a-b] glc-D z[a<b] 2pg"
    assert terms(region, "cap[0]") == {"x[0,0]": 1, "s[a-b]": 2, "glc-D": -1e-7}
    assert terms(region, "(2pg_c - 2 2pg+3*glc-D)") == {
        "13dpg": -1, "z[a<b]": 1, "2pg": -2, "glc-D": 3,
    }  # fmt: skip
    assert region["bounds"][2:7].tolist() == [[-INF, -1], [1, 1], [-INF, INF], [0, INF], [0, 1]]
    assert region["integrality"].tolist() == [0, 1, 1, 0, 0, 0, 1, 0]
    assert (region["b_ub"].tolist(), region["b_eq"].tolist()) == ([3, 3, 9], [-2])


@pytest.mark.parametrize("name", ["13dpg_x", "s[a-c]"])
def test_an_unknown_name_is_shown_whole(read, name):
    with pytest.raises(ValueError) as caught:
        read(DEPOT).ratios(f"(1 + {name}) / 2")
    assert f"named {name!r}" in str(caught.value)


def test_the_command_takes_such_names(tmp_path, capsys):
    (path := tmp_path / "m.lp").write_text(DEPOT)
    flags = ["--maximize", "x[0,0] / 13dpg", "--bound", "x[0,0]", "0", "7", "--json"]
    assert main(["solve", str(path), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["fun"] == pytest.approx(3.5)


@pytest.mark.parametrize("comment", ["", "\\* diet *\\\n"])
def test_a_file_written_by_hand_needs_no_spaces(read, comment):
    region = read(f"{comment}min\n 2x+3*y[0]-1\nst\n a:2e1x-y[0]+x>=-1\n b: 5ht + 2 5ht<4\nend")
    assert terms(region, "a") == {"x": 21, "y[0]": -1}
    assert terms(region, "b") == {"5ht": 3}
    assert region.ratios("objective / 1")["num_const"] == [-1]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("empty:", "round: [ end ^2 ]", "line 9: row 'round' is quadratic"),
        ("empty:", "if: z[a<b] = 1 -> end", "row 'if' is an indicator"),
        ("End", "SOS\n s0: S1 :: end:1 2pg:2\nEnd", "'SOS' is not supported: 's0"),
        ("End", "General Constraints\n g: end = ABS ( 2pg )\nEnd", "'General Constraints'"),
        ("End", "Semi-continuous\n glc-D\nEnd", "glc-D is semi-continuous"),
        ("End\n", "", "cut short"),
        ("End\n", "End\n x\n", "nothing after End"),
        ("Generals", " Generals", "must stand alone"),
        ("empty:", "a: 2end", "'2end' may be a name or an expression"),
        ("empty:", "a: end+Constant", "'end.Constant' may be a name or an expression"),
        ("empty:", "a: a_b + a_b", "'a_b' occurs twice"),
        ("empty:", "a: end + 7", "move its constant"),
        ("empty:", "a: 1e999 end", "finite coefficient"),
        ("= -2", "= -2 end", "only a number on the right side of row '2pg_c'"),
        ("Constant = 1", "z[a<b] <= 5", "is binary, but"),
        ("Constant = 1", "1 <= Constant >= 0", "two relations"),
    ],
)
def test_what_cannot_be_taken_is_named(read, old, new, reason):
    with pytest.raises(ValueError, match=reason):
        read(DEPOT.replace(old, new))


@pytest.mark.parametrize("comment", [GUROBI, "\\* Problem: m *\\\n"])
def test_a_variable_may_have_the_name_of_a_heading(read, comment):
    region = read(
        f"{comment}Minimize\n a\nst\n c: bin + gen <= 1\nBounds\n bin free\nGenerals\n gen\nEnd"
    )
    assert (region.names, region["integrality"].tolist()) == (["a", "bin", "gen"], [0, 0, 1])
    assert region["bounds"][1].tolist() == [-INF, INF]


def test_what_pulp_leaves_unclear_is_refused(read):
    text = "\\* m *\\\nMinimize\nOBJ: 2pg + bin\nSubject To\nc: bin <= 1\n{}End\n"
    assert read(text.format("Bounds\n 2pg <= 4\n")).names == ["2pg", "bin"]
    with pytest.raises(ValueError, match="'2pg' may be a name"):
        read(text.format(""))
    with pytest.raises(ValueError, match="'bin' is both"):
        read(text.format("Generals\nbin\n2pg\n"))


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("5 Constant", "[ 2 x[0,0] * end + 2 13dpg ^2 ] / 2", "objective"),
        ("End", "PWLObj\n end: (0, 1) (1, 0)\nEnd", "objective"),
        ("Maximize", "Maximize multi-objectives\n A: Priority=0 Weight=1\n end\n B:", "objective"),
        ("empty", "late", "late"),
    ],
)
def test_a_form_that_is_unknown_is_refused_only_in_a_ratio(read, old, new, name):
    region = read(DEPOT.replace(old, new))
    assert terms(region, "2pg_c") == {"13dpg": -1, "z[a<b]": 1}
    with pytest.raises(ValueError, match="cannot be part of a ratio"):
        region.ratios(f"{name} / 1")


@pytest.mark.parametrize("seed", range(20))
def test_highs_reads_its_own_files_in_the_same_way(tmp_path, seed):
    rng, highs = np.random.default_rng(seed), highspy.Highs()
    highs.silent()
    ranges = [(0, INF), (-INF, INF), (-INF, -1), (2, 2), (0, 1), (-3, 7.5)]
    for j in range(40):
        highs.addCol(rng.normal(), *ranges[rng.integers(6)], 0, [], [])
        highs.changeColIntegrality(j, highspy.HighsVarType(rng.integers(2)))
    for _ in range(8):
        values = rng.normal(size=40) * 10.0 ** rng.integers(-4, 9, 40)
        highs.addRow(*ranges[rng.integers(2, 6)], 40, np.arange(40), values)
    highs.writeModel(path := str(tmp_path / "m.lp"))
    highs.readModel(path)
    text = Path(path).read_text()
    Path(path).write_text(text.replace("obj:", "obj[0]:"))  # which leaves it to our own reader
    ours, theirs = sumratios.read_constraints(path), sumratios.read_constraints(highs)
    assert ours.names == theirs.names
    for key, value in theirs.items():
        assert not (ours[key] != value).sum(), key


def test_a_damaged_file_raises_only_value_errors(read):
    rng = random.Random(0)
    for _ in range(400):
        letters = list(rng.choice([DEPOT, DEPOT.removeprefix(GUROBI)]))
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(len(letters))] = rng.choice(["", *"[]+-*^:<=\\ \n1.\0"])
        with suppress(ValueError):
            read("".join(letters))
