"""`read_constraints`: the region of an existing linear model."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from sumratios._io.named_ratios import parse_ratio
from sumratios._problem.arrays import as_vector
from sumratios._problem.checks import split_rows

SUFFIXES = (".mps", ".lp", ".mps.gz", ".lp.gz")


class Constraints(dict[str, Any]):
    """Keyword arguments for `Problem`. `names` lists the variables in their order."""

    names: list[str]
    _rows: Any = None  # the model's rows, and last its objective
    _row_names: tuple[str, ...] = ()
    _offset = 0.0  # of the objective

    def ratios(self, *ratios: str) -> dict[str, Any]:
        """`num`, `num_const`, `den` and `den_const` for ratios such as "(a + 2 b) / -c".

        A name is a column, a row's left side, or `objective`. Columns come first; `row:NAME` is
        always a row.
        """
        n = len(self.names)
        places = {name: n + k for k, name in enumerate(self._row_names)}
        places |= {f"row:{name}": place for name, place in places.items()}
        places |= {name: j for j, name in enumerate(self.names)}
        forms = np.zeros((2, len(ratios), n + 1))
        for i, text in enumerate(ratios):
            for form, side in zip(forms[:, i], parse_ratio(text, places), strict=True):
                for factor, name in side:
                    if name is None or places[name] < n:
                        form[n if name is None else places[name]] += factor
                    else:
                        row = places[name] - n
                        form[:n] += factor * self._rows[[row]].toarray()[0]
                        form[n] += factor * self._offset * (row == len(self._row_names) - 1)
        above, below = forms
        return dict(
            num=above[:, :n], num_const=above[:, n], den=below[:, :n], den_const=below[:, n]
        )

    def by_name(self, x: Any) -> dict[str, float]:
        """A point's values by the variables' names."""
        values = as_vector("x", x, len(self.names), "variable")
        return dict(zip(self.names, values.tolist(), strict=True))


def read_constraints(path_or_highs: str | os.PathLike[str] | highspy.Highs) -> Constraints:
    """The rows, bounds and integrality of an MPS or LP file, or of a `highspy.Highs`.

    The model's own objective is ignored. Pass the result on as `Problem(..., **region)`, with
    coefficients from `region.ratios` or placed by `region.names`.
    """
    from scipy import sparse

    if isinstance(path_or_highs, str | os.PathLike):
        source, lp = str(path_or_highs), _read_model(Path(path_or_highs)).getLp()
    elif isinstance(path_or_highs, highspy.Highs):
        source, lp = "the highspy model", path_or_highs.getLp()
    else:
        raise TypeError(
            f"path_or_highs must be a path or a highspy.Highs, not {type(path_or_highs).__name__}"
        )
    if lp.num_col_ == 0:
        raise ValueError(f"{source} has no variables")
    given = lp.col_names_ + [""] * (lp.num_col_ - len(lp.col_names_))
    names = [name or f"c{j}" for j, name in enumerate(given)]
    kinds = lp.integrality_ or [highspy.HighsVarType.kContinuous] * lp.num_col_
    for name, kind in zip(names, kinds, strict=True):
        if kind in (highspy.HighsVarType.kSemiContinuous, highspy.HighsVarType.kSemiInteger):
            raise ValueError(
                f"{source}: variable {name} is semi-continuous or semi-integer; "
                "model it with a binary variable instead"
            )
    entries, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    parts = np.array(entries.value_), np.array(entries.index_, int), np.array(entries.start_, int)
    if entries.format_ == highspy.MatrixFormat.kColwise:
        rows = sparse.csc_array(parts, shape=shape).tocsr()
    else:
        rows = sparse.csr_array(parts, shape=shape)
    low, high = np.array(lp.row_lower_, float), np.array(lp.row_upper_, float)
    above, below, equal = split_rows(rows, low, high)
    region = Constraints(
        A_ub=sparse.vstack([sparse.csr_array(above[0]), sparse.csr_array(below[0])], format="csr"),
        b_ub=np.r_[above[1], below[1]],
        A_eq=equal[0],
        b_eq=equal[1],
        bounds=np.c_[lp.col_lower_, lp.col_upper_],
        integrality=np.array([int(kind != highspy.HighsVarType.kContinuous) for kind in kinds]),
    )
    region.names, region._offset = names, lp.offset_
    region._rows = sparse.vstack([rows, sparse.csr_array(np.array([lp.col_cost_]))], format="csr")
    row_names = lp.row_names_ + [""] * (lp.num_row_ - len(lp.row_names_))
    region._row_names = (*(name or f"r{r}" for r, name in enumerate(row_names)), "objective")
    return region


def _read_model(path: Path) -> highspy.Highs:
    """HiGHS reads a plain copy, since it knows neither upper-case suffixes nor encodings."""
    import gzip
    import json
    import tempfile
    import zlib

    suffix = next((end for end in SUFFIXES if path.name.lower().endswith(end)), None)
    if suffix is None:
        raise ValueError(f"{path}: the name must end in .mps or .lp, with or without .gz")
    data = path.read_bytes()
    try:
        data = gzip.decompress(data) if suffix.endswith(".gz") else data
        encoding = json.detect_encoding(data)
        data = data if encoding == "utf-8" else data.decode(encoding).encode()
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    data = data.decode(errors="replace").encode()  # names come back to Python as UTF-8
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", np.inf)
    log: list[str] = []
    highs.cbLogging.subscribe(lambda event: log.append(event.message.strip()))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model" + suffix.removesuffix(".gz"))
        copy.write_bytes(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
        status = highs.readModel(str(copy))
    if status == highspy.HighsStatus.kError:
        reasons = "; ".join(line for line in log if line.startswith("ERROR"))
        raise ValueError(f"HiGHS cannot read {path}: {reasons.replace(str(copy), path.name)}")
    return highs
