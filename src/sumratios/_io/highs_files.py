"""`read_constraints`: the region of an existing linear model."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from sumratios._io.named_ratios import parse_ratio
from sumratios._problem.arrays import as_vector
from sumratios._problem.checks import sides_of, split_rows
from sumratios._problem.labels import labelled
from sumratios._types import Vector


class Constraints(dict[str, Any]):
    """Keyword arguments for `Problem`. `names` lists the variables in their order."""

    names: list[str]
    _rows: Any = None  # the model's rows, and last its objective
    _row_names: tuple[str, ...] = ()
    _offset = 0.0  # of the objective
    _constants: Any = None  # of the other rows
    _quadratic: tuple[str | None, ...] = ()  # the objective's names, if it is not linear

    def ratios(self, *ratios: str) -> dict[str, Any]:
        """`num`, `num_const`, `den` and `den_const` for ratios such as "(a + 2 b) / -c".

        A name is a column, a row's left side, or `objective`. Columns come first; `row:NAME` is
        always a row. Where COBRApy has split a flux into the columns NAME and NAME_reverse_xxxxx,
        NAME is their difference, unless the ratios name the second column too.
        """
        n = len(self.names)
        places = {name: n + k for k, name in enumerate(self._row_names)}
        places |= {f"row:{name}": place for name, place in places.items()}
        places |= {name: j for j, name in enumerate(self.names)}
        forms = np.zeros((2, len(ratios), n + 1))
        parsed = [parse_ratio(text, places) for text in ratios]
        used = {name for sides in parsed for side in sides for _, name in side}
        reverse = reverse_columns(self.names, used)
        for i, sides in enumerate(parsed):
            for form, side in zip(forms[:, i], sides, strict=True):
                for factor, name in side:
                    if name in reverse:
                        form[reverse[name]] -= factor
                    if name is None or places[name] < n:
                        form[n if name is None else places[name]] += factor
                    else:
                        form += factor * self._row(places[name] - n)
        above, below = forms
        return dict(
            num=above[:, :n], num_const=above[:, n], den=below[:, :n], den_const=below[:, n]
        )

    def _row(self, row: int) -> Vector:
        """Its coefficients, and last its constant."""
        name = self._row_names[row]
        if name != "objective" and self._row_names.count(name) > 1:
            raise ValueError(f"several rows are named {name!r}, so it cannot be part of a ratio")
        if name in self._quadratic:
            raise ValueError(
                "the model's objective is quadratic, piecewise linear or one of several, so it "
                "cannot be part of a ratio"
            )
        constant = self._offset
        if row < len(self._row_names) - 1:
            constant = 0.0 if self._constants is None else self._constants[row]
        return np.append(self._rows[[row]].toarray()[0], constant)

    def by_name(self, x: Any) -> dict[str, float]:
        """A point's values by the variables' names."""
        values = as_vector("x", x, len(self.names), "variable")
        return dict(zip(self.names, values.tolist(), strict=True))


def reverse_columns(names: list[str], used: Collection[str | None]) -> dict[str, int]:
    """For each flux that COBRApy has split, the column of its reverse, unless that is in use."""
    matches = (re.fullmatch(r"(.+)_reverse_[0-9a-f]{5}", name) for name in names)
    columns = set(names)
    return {
        match[1]: j
        for j, match in enumerate(matches)
        if match and match[1] in columns and match[0] not in used
    }


def read_constraints(path_or_highs: str | os.PathLike[str] | highspy.Highs) -> Constraints:
    """The rows, bounds and integrality of an MPS or LP file, or of a `highspy.Highs`.

    The model's own objective is ignored. Pass the result on as `Problem(..., **region)`, with
    coefficients from `region.ratios` or placed by `region.names`.
    """
    from scipy import sparse

    from sumratios._io.model_text import ModelFile, read_model

    if isinstance(path_or_highs, str | os.PathLike):
        source, model = str(path_or_highs), read_model(Path(path_or_highs))
    elif isinstance(path_or_highs, highspy.Highs):
        source, model = "the highspy model", ModelFile(path_or_highs, [], None)
    else:
        raise TypeError(
            f"path_or_highs must be a path or a highspy.Highs, not {type(path_or_highs).__name__}"
        )
    lp = model.highs.getLp()
    if lp.num_col_ == 0:
        raise ValueError(f"{source} has no variables")
    names = model.names(lp.col_names_, lp.num_col_, "c")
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
    row_names = np.array(model.names(lp.row_names_, lp.num_row_, "r"), object)
    is_free = np.array([name in model.free_rows for name in row_names], bool)
    constants = np.where(is_free, -high, 0.0)  # an N row's right side is its constant, negated
    low[is_free], high[is_free] = -np.inf, np.inf
    above, below, equal = split_rows(rows, low, high)
    upper_names, lower_names, equal_names = (row_names[side] for side in sides_of(low, high))
    region = Constraints(
        A_ub=sparse.vstack([sparse.csr_array(above[0]), sparse.csr_array(below[0])], format="csr"),
        b_ub=labelled(np.r_[above[1], below[1]], [*upper_names, *lower_names]),
        A_eq=equal[0],
        b_eq=labelled(equal[1], equal_names),
        bounds=labelled(np.c_[lp.col_lower_, lp.col_upper_], names),
        integrality=np.array([int(kind != highspy.HighsVarType.kContinuous) for kind in kinds]),
    )
    cost, offset = sparse.csr_array(np.array([lp.col_cost_])), lp.offset_
    for r in np.flatnonzero(row_names == model.objective):
        cost, offset = rows[[r]], float(constants[r])
    region.names, region._offset, region._constants = names, offset, constants
    region._rows = sparse.vstack([rows, cost], format="csr")
    region._row_names = (*row_names, "objective")
    if not model.is_linear or np.any(model.highs.getModel().hessian_.value_):
        region._quadratic = ("objective", model.objective)
    return region
