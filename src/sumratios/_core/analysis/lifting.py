"""Turns ratios in constraints, and the worst ratio, into linear rows and capped terms.

A row with one ratio and nothing else is linear once its denominator's sign is known. In any other
row a new variable stands for the ratio, and caps it from each side that the rows press on.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.analysis.signs import lift_denominators, orient_denominators
from sumratios._core.clock import Clock
from sumratios._core.model.decimals import without_residue
from sumratios._core.model.form import Block, Form
from sumratios._core.model.model import Model
from sumratios._types import Mask, Matrix, Sparse, Tolerance, Vector


class _Rows:
    """low <= on_x @ x + on_t @ t <= high, for the rows that hold a ratio."""

    def __init__(self, form: Form) -> None:
        p, n = form.num.shape
        none = Block(np.empty((0, n)), np.empty(0), np.empty(0), np.empty((0, p)))
        blocks = [block for block in (none, *form.blocks) if block.ratios is not None]
        shares = [_sparse(block.ratios) for block in blocks if block.ratios is not None]
        on_t = sparse.vstack(shares, "csr")
        chosen = np.flatnonzero(np.diff(on_t.indptr))
        on_x = sparse.vstack([_sparse(block.matrix) for block in blocks], "csr")
        self.on_x, self.on_t = on_x[chosen], on_t[chosen]
        self.low = np.concatenate([block.lower for block in blocks])[chosen]
        self.high = np.concatenate([block.upper for block in blocks])[chosen]

    def keep(self, kept: Mask) -> None:
        self.on_x, self.on_t = self.on_x[np.flatnonzero(kept)], self.on_t[np.flatnonzero(kept)]
        self.low, self.high = self.low[kept], self.high[kept]


def linear_part(form: Form) -> Form:
    """The form without the rows that hold ratios, and with every ratio in use at weight 1."""
    used, blocks = form.weights != 0, []
    for block in form.blocks:
        if block.ratios is not None:
            entries = _sparse(block.ratios)
            used[entries.indices] = True
            kept = np.flatnonzero(np.diff(entries.indptr) == 0)
            block = Block(block.matrix[kept], block.lower[kept], block.upper[kept])
        blocks.append(block)
    return form.replace(blocks=tuple(blocks), weights=used + 0.0, worst=False)


def lift(given: Form, clock: Clock, tolerance: Tolerance) -> Form:
    rows, form = _Rows(given), linear_part(given).replace(weights=given.weights)
    num, den = _sparse(form.num), _sparse(form.den)
    is_linear = (np.diff(den.indptr) == 0) & (form.den_const != 0)
    is_linear |= (np.diff(num.indptr) == 0) & (form.num_const == 0)
    _substitute(rows, form, is_linear)
    form, may_vanish = _multiply_out(rows, form, clock, tolerance)
    return _add_caps(rows, form, given.worst, is_linear, may_vanish)


def _substitute(rows: _Rows, form: Form, is_linear: Mask) -> None:
    """Ratios that are linear in x join the rows' linear parts."""
    factors = is_linear / np.where(form.den_const == 0, 1.0, form.den_const)
    shares = rows.on_t @ sparse.diags_array(factors)
    num = _sparse(form.num)
    rows.on_x = _entries(rows.on_x + shares @ num, abs(rows.on_x) + abs(shares) @ abs(num))
    constants, sizes = shares @ form.num_const, np.asarray(abs(shares) @ abs(form.num_const))
    rows.low = without_residue(rows.low - constants, sizes, -1)
    rows.high = without_residue(rows.high - constants, sizes, 1)
    rows.on_t = _sparse(rows.on_t @ sparse.diags_array(~is_linear + 0.0))


def _multiply_out(rows: _Rows, form: Form, clock: Clock, tolerance: Tolerance) -> tuple[Form, Mask]:
    """Move the rows that are linear in disguise to the form. Say which of their ratios need a guard
    against a denominator of zero, which the linear row would admit.
    """
    counts = np.diff(rows.on_t.indptr)
    plain, single = counts == 0, (counts == 1) & (np.diff(rows.on_x.indptr) == 0)
    block = Block(rows.on_x[np.flatnonzero(plain)], rows.low[plain], rows.high[plain])
    form = form.replace(blocks=(*form.blocks, block))
    may_vanish = np.zeros(len(form.weights), bool)
    if single.any():
        entries, limits = rows.on_t[np.flatnonzero(single)], rows.high[single]
        signs, may_vanish = _signs(form, entries.indices, clock, tolerance)
        sign = sparse.diags_array(signs[entries.indices])
        below = (sparse.diags_array(limits) @ _sparse(form.den)[entries.indices]).tocsr()
        above, constants = entries @ _sparse(form.num), np.asarray(entries @ form.num_const)
        matrix = _entries(sign @ (above - below), abs(above) + abs(below))
        limit = sign @ (limits * form.den_const[entries.indices] - constants)
        sizes: Vector = np.abs(constants)
        low, high = (without_residue(limit, sizes, outward) for outward in (-1, 1))
        low[np.isinf(rows.low[single])] = -np.inf
        form = form.replace(blocks=(*form.blocks, Block(matrix, low, high)))
    rows.keep(~plain & ~single)
    return form, may_vanish


def _signs(
    form: Form, ratios: np.ndarray, clock: Clock, tolerance: Tolerance
) -> tuple[Vector, Mask]:
    """Each of these ratios' denominator's sign, and whether it may vanish."""
    weights = np.zeros(len(form.weights))
    weights[ratios] = 1
    analysis = Analysis(Model(form.replace(weights=weights), clock, False), clock, tolerance)
    orient_denominators(analysis)
    lift_denominators(analysis)
    model, may_vanish = analysis.model, np.zeros(len(weights), bool)
    for term in range(model.p):
        index, row = model.term_origin(term), model.term_rows(term)[1]
        weights[index] = np.sign(model.denominator_factor(term))
        # With integers the analysis may have kept D from zero by a constraint of its own.
        may_vanish[index] = model.get_ranges(term)[0] == 0 or model.row_data[1][row] > -np.inf
    return weights, may_vanish


def _add_caps(rows: _Rows, form: Form, is_worst: bool, is_linear: Mask, may_vanish: Mask) -> Form:
    (p, n), weights = form.num.shape, form.weights
    lifted = np.unique(rows.on_t.indices)
    worst = np.flatnonzero(weights * is_worst)
    added = len(lifted) + bool(len(worst))
    variable = np.full(p, -1)
    variable[lifted] = n + np.arange(len(lifted))
    # In a sum, a lifted ratio's weight goes to its variable.
    moves = (variable >= 0) & (not form.squares)
    costs = np.where(moves & (not is_worst), weights, 0.0)
    in_equality = abs(rows.on_t).T @ np.isfinite(rows.low) > 0
    summed = np.flatnonzero((weights != 0) & ~moves & (not is_worst))
    guards = np.flatnonzero(may_vanish & (variable < 0) & (weights == 0))
    # Each group is (ratios, the numerators' factors, weights, caps).
    groups: list[tuple[Any, ...]] = [
        (summed, 1.0, weights[summed], -1),
        (worst, weights[worst], 1.0, n + added - 1),
    ]
    for sign in (1.0, -1.0):
        is_pressed = ((sign * rows.on_t) > 0).sum(axis=0).astype(bool) | (sign * costs > 0)
        pressed = np.flatnonzero(is_pressed | in_equality)
        groups.append((pressed, 1.0, sign, variable[pressed]))
    origins, factors, new_weights, caps = (
        np.concatenate([np.broadcast_to(group[k], len(group[0])) for group in groups])
        for k in range(4)
    )
    num = sparse.diags_array(factors) @ _sparse(form.num)[origins]
    terms = np.r_[origins, guards]
    # A zero numerator is zero whatever its denominator does.
    is_zero = is_linear & (np.diff(_sparse(form.num).indptr) == 0) & (form.num_const == 0)
    den: Any = _sparse(sparse.diags_array(np.where(is_zero, 0.0, 1.0)) @ _sparse(form.den))
    den_const = np.where(is_zero, 1.0, form.den_const)
    # A guard is D / D, less 1: a term that only has to be defined.
    tiny = 1e-9 * (abs(weights).max(initial=0) or abs(form.linear).max() or 1.0)
    block = Block(sparse.hstack([rows.on_x, rows.on_t[:, lifted]], "csr"), rows.low, rows.high)
    return Form(
        _widen(sparse.vstack([num, den[guards]], "csr"), n + added),
        np.r_[factors * form.num_const[origins], den_const[guards]],
        _widen(den[terms], n + added),
        den_const[terms],
        np.r_[new_weights, np.full(len(guards), tiny)],
        np.r_[form.linear, costs[lifted], [1.0] * bool(len(worst))],
        tuple(b._replace(matrix=_widen(b.matrix, n + added)) for b in (*form.blocks, block)),
        np.r_[form.lower, np.full(added, -np.inf)],
        np.r_[form.upper, np.full(added, np.inf)],
        np.r_[form.integer, np.zeros(added, bool)],
        squares=form.squares,
        constant=-tiny * len(guards),
        origins=terms.tolist(),
        caps=np.r_[caps, np.full(len(guards), -1)].astype(np.intc) if added else None,
    )


def _sparse(matrix: Matrix) -> Sparse:
    """A canonical copy without stored zeros."""
    copy: Sparse = sparse.csr_array(matrix, copy=True)
    copy.sum_duplicates()
    copy.eliminate_zeros()
    return copy


def _entries(totals: Sparse, sizes: Sparse) -> Sparse:
    """A sum of matrices, given the sum of their absolute values. See `without_residue`."""
    entries = _sparse(totals)
    if entries.nnz:
        entries.data = without_residue(entries.data, _sparse(sizes)[entries.nonzero()])
    return _sparse(entries)


def _widen(matrix: Matrix, columns: int) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return np.pad(matrix, ((0, 0), (0, columns - matrix.shape[1])))
    matrix = _sparse(matrix)
    return sparse.csr_array(
        (matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns)
    )
