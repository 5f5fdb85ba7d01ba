"""Ratios over an existing model, by the names of its columns and rows."""

import json

import pytest

import sumratios
from sumratios._cli import main

MODEL = """NAME plant
ROWS
 N cost
 L hours
 G 2nd-order
COLUMNS
 steel cost 7 hours 2
 wire/m hours 3 2nd-order 1
 wire/m cost 1
RHS
 rhs hours 12 2nd-order 1
ENDATA
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "plant.mps").write_text(MODEL)
    return tmp_path / "plant.mps"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("steel / wire/m", [[1, 0], 0, [0, 1], 0]),
        ("(5 steel + 4*wire/m)/(hours + 4)", [[5, 4], 0, [2, 3], 4]),
        ("-(1e1 - objective) / -2 2nd-order", [[7, 1], -10, [0, -2], 0]),
        ("1 / row:hours", [[0, 0], 1, [2, 3], 0]),
    ],
)
def test_ratios_by_name(path, text, expected):
    ratios = sumratios.read_constraints(path).ratios(text)
    assert [part[0].tolist() for part in ratios.values()] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steal / hours", "no column or row named 'steal'; did you mean 'steel'"),
        ("steel", "must have one /"),
        ("steel + 1 / hours", "in parentheses"),
        ("steel hours / 2", "cannot read"),
    ],
)
def test_bad_ratios(path, text, message):
    with pytest.raises(ValueError, match=message):
        sumratios.read_constraints(path).ratios(text)


def test_the_command(path, capsys):
    command = ["solve", str(path), "--maximize", "(5 steel + 4 wire/m) / (hours + 4)"]
    assert main(command) == 0
    assert "  steel = 4.5\n  wire/m = 1\n" in capsys.readouterr().out
    assert (
        main([*command, "--bound", "steel", "0", "3", "--bound", "wire/m", "2", "none", "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["variables"] == {"steel": 3, "wire/m": 2}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "needs a ratio"),
        (["--minimize", "steel / hours", "--bound", "iron", "0", "1"], "no column 'iron'"),
        (["--minimize", "steel / hours", "--bound", "steel", "0", "x"], "two numbers"),
    ],
)
def test_bad_commands(path, capsys, flags, message):
    assert main(["solve", str(path), *flags]) == 2
    assert message in capsys.readouterr().err


CELL = """Maximize
 obj: + cells
Subject To
 carbon: + 2 feed - 3 cells - gas + gas_reverse_0a1b2 = 0
Bounds
 1.5 <= feed <= 10
 1 <= cells <= 1000
 gas <= 2250
 gas_reverse_0a1b2 <= 2250
End
"""


@pytest.mark.parametrize(
    ("flags", "optimum"),
    [
        (["--maximize", "gas / feed"], 1.7),
        (["--maximize", "(gas - gas_reverse_0a1b2) / feed"], 1.7),
        (["--maximize", "(gas + gas_reverse_0a1b2) / feed"], 3000),
        (["--minimize", "gas / feed", "--bound", "gas", "-3", "none"], -2),
        (["--maximize", "gas / feed", "--bound", "gas", "-9", "-5"], -0.5),
    ],
)
def test_a_split_flux_is_the_net_flux(tmp_path, capsys, flags, optimum):
    (path := tmp_path / "cell.lp").write_text(CELL)
    assert main(["solve", str(path), *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fun"] == pytest.approx(optimum)
