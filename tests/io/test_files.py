"""`read`, `write` and `read_constraints`."""

import gzip
import io
import json
import os
import zipfile

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import ROOT, assert_optimum, solve

import sumratios
from sumratios._io import json_format
from sumratios._problem import arguments

STORED = sumratios.Problem(
    [[0.1, 1 / 3, -0.0], [1e-300, 2, 3]], [1, 2], sp.csr_array([[1.0, 0, 0], [0, 0, 2.5]]), [4, 5],
    weights=[1, -2], linear=[0, 0.25, 0], sense="max", A_ub=sp.csr_array([[1.0, 0, 1]]), b_ub=[3],
    A_eq=[[0, 1, -1]], b_eq=[0], bounds=[(0, None), (None, None), (-1, 2)], integrality=[0, 0, 1],
)  # fmt: skip
TEXT = """{
"num": [[1, 2]],
"num_const": [0],
"den": [[2, 1]],
"den_const": [1],
"bounds": [1, null]
}"""


def assert_same(first, second):
    for name, value in arguments(first).items():
        other = getattr(second, name)
        assert sp.issparse(value) == sp.issparse(other), name
        if sp.issparse(value):
            value, other = value.toarray(), other.toarray()
        assert np.shape(value) == np.shape(other), name
        assert np.asarray(value).tobytes() == np.asarray(other).tobytes(), name


@pytest.mark.parametrize("name", ["p.json", "p.npz", "P.JSON", "P.NPZ"])
def test_round_trips_are_exact(tmp_path, name, example):
    for problem in (STORED, example):
        sumratios.write(problem, tmp_path / name)
        assert_same(sumratios.read(str(tmp_path / name)), problem)
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize("name", ["format1.json", "format1.npz"])
def test_stored_files_still_open(name):
    assert_same(sumratios.read(ROOT / "tests" / "files" / name), STORED)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("null", "Infinity").encode(),
        TEXT.replace("{", '{"sense": " MIN",').encode(),
        TEXT.replace("null", '"inf"').encode(),
        TEXT.replace("{", '{"format": 1, "weights": null,').encode(),
    ],
)
def test_json_as_people_save_it(tmp_path, data):
    (tmp_path / "p.json").write_bytes(data)
    expected = sumratios.Problem([1, 2], 0, [2, 1], 1, bounds=(1, None))
    assert_same(sumratios.read(tmp_path / "p.json"), expected)


def test_constraints_in_json(tmp_path):
    extra = {"constraints": [{"A": [[1, 1]], "lb": [None], "ub": 5}]}
    (tmp_path / "p.json").write_text(json.dumps(json.loads(TEXT) | extra))
    assert sumratios.read(tmp_path / "p.json").b_ub.tolist() == [5]


def sparse_num(**parts):
    matrix = dict(shape=[1, 2], row=[0], col=[1], data=[1]) | parts
    return TEXT.replace("[[1, 2]]", json.dumps(matrix))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace("bounds", "bonds"), "unknown key 'bonds'; did you mean 'bounds'"),
        (TEXT.replace("bounds", "a_ub"), "did you mean 'A_ub'"),
        (TEXT.replace('"den":', '"num":'), "'num' is repeated; did you mean 'den'"),
        ('{"num": [[1]], "den_const": [1]}', "'den' is missing"),
        (TEXT.replace("[0],", "[0]"), "line 4"),
        (TEXT.replace("[0]", "[NaN]"), "num_const must be finite"),
        (TEXT.replace("{", '{"format": 4,'), "format is 4"),
        (TEXT.replace("{", '{"format": "1",'), "format must be a number"),
        (sparse_num(col=[2]), "num is not a valid sparse matrix"),
        (sparse_num(col=[0.5]), "num.col must be a list of integers"),
        (sparse_num(shape=[1, 2 * 10**9]), "too large"),
        pytest.param("[" * 100_000, "nested more than 8", id="deep"),
        ("[1]", "one JSON object"),
        ("", "empty"),
    ],
)
def test_bad_json(tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=f"bad.json: .*{cause}"):
        sumratios.read(tmp_path / "bad.json")


def test_an_oversized_file(tmp_path):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(json_format.LARGEST_FILE + 1)
    with pytest.raises(ValueError, match="256 MiB"):
        sumratios.read(tmp_path / "big.json")


def test_bad_npz(tmp_path):
    path = tmp_path / "bad.npz"
    np.savez(path, num=np.array([{}], object))
    with pytest.raises(ValueError, match="never loaded"):
        sumratios.read(path)
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("num.npy", header.getvalue())
    with pytest.raises(ValueError, match="cut short"):
        sumratios.read(path)
    sumratios.write(STORED, path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="not an intact"):
        sumratios.read(path)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, example):
    sumratios.write(example, tmp_path / "p.json")
    before = (tmp_path / "p.json").read_bytes()
    monkeypatch.setattr(json_format, "LARGEST_FILE", 100)
    with pytest.raises(ValueError, match=r"use \.npz"):
        sumratios.write(STORED, tmp_path / "p.json")
    assert (tmp_path / "p.json").read_bytes() == before
    assert os.listdir(tmp_path) == ["p.json"]


def test_bad_paths(tmp_path):
    with pytest.raises(ValueError, match=r"\.json or \.npz"):
        sumratios.write(STORED, tmp_path / "p.txt")
    with pytest.raises(FileNotFoundError, match=r"p\.json"):
        sumratios.write(STORED, tmp_path / "nowhere" / "p.json")


@pytest.fixture
def model():
    highs = highspy.Highs()
    highs.silent()
    z = highs.addVariable(-1, 9, name="zinc")
    a = highs.addIntegral(0, 4, name="alloy")
    b = highs.addVariable(-highspy.kHighsInf, name="brass")
    highs.addConstr(2 <= z + a <= 5.5)
    highs.addConstr(b - z == 1)
    highs.setObjective(z + a + b)
    return highs


@pytest.mark.parametrize("name", [None, "m.mps", "m.lp", "M.MPS", "m.mps.gz", "bom.mps"])
def test_read_constraints(tmp_path, model, name, capfd):
    source = model
    if name:
        plain = tmp_path / ("plain.lp" if name.endswith("lp") else "plain.mps")
        model.writeModel(str(plain))
        data, source = plain.read_bytes(), tmp_path / name
        if name.startswith("bom"):
            data = data.decode().replace("\n", "\r\n").encode("utf-8-sig")
        source.write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    region = sumratios.read_constraints(source)
    assert region.names == ["zinc", "alloy", "brass"]
    assert region["integrality"].tolist() == [0, 1, 0]
    assert_optimum(solve([0, 0, 1], 0, [0, 1, 0], 1, **region, sense="max"), 6.5, "max")
    assert_optimum(solve([1, 1, 0], 0, [0, 0, 0], 1, **region), 2)
    assert capfd.readouterr() == ("", "")


def test_read_constraints_refusals(tmp_path, model):
    with pytest.raises(FileNotFoundError):
        sumratios.read_constraints(tmp_path / "missing.mps")
    for name in ("junk.mps", "junk.lp"):
        (tmp_path / name).write_text("this is no model\n")
        with pytest.raises(ValueError, match=name):
            sumratios.read_constraints(tmp_path / name)
    model.changeColIntegrality(0, highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(ValueError, match="zinc is semi-continuous"):
        sumratios.read_constraints(model)


def test_the_constraints_that_are_read_may_be_edited(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("min\n obj: x\nst\n a: 2 x + 3 y <= 12\n b: y >= 1\nend\n")
    rows = sumratios.read_constraints(path)["A_ub"]
    rows.data *= 2
    assert rows.toarray().tolist() == [[4, 6], [0, -2]]


def test_constants_and_bounds_in_their_short_forms(tmp_path):
    path = tmp_path / "short.json"
    path.write_text(
        '{"num": [[1], [2]], "den": [[3], [4]], "den_const": 5, "bounds": [[1], ["inf"]]}'
    )
    sumratios.write(sumratios.read(path), path)
    written = json.loads(path.read_text())  # in full, as the first release needs them
    assert (written["num_const"], written["den_const"]) == ([0, 0], [5, 5])
    assert (written["format"], written["bounds"]) == (1, [[1, None]])
