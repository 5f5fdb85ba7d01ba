"""The commonest nodes, found many at a time, so that matrix operations can write their rows.

Their arguments hold only variables. Any node that algebra might simplify is left to the algebra.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sumratios._bridges.graph import Graph, matrix_of
from sumratios._bridges.region import Region
from sumratios._explain.matrices import stacked
from sumratios._types import Indices, Mask, Sparse, Vector

_FEWEST = 30  # nodes for which matrices are quicker


class Functions(NamedTuple):
    """Affine functions, one to a row."""

    matrix: Sparse
    constants: Vector

    def take(self, chosen: Indices | Mask) -> "Functions":
        rows = np.arange(len(self.constants))[chosen]
        return Functions(self.matrix[rows], self.constants[rows])


class Batch(NamedTuple):
    nodes: Indices
    first: Functions
    second: Functions

    def take(self, chosen: Mask) -> "Batch":
        return Batch(self.nodes[chosen], self.first.take(chosen), self.second.take(chosen))


def maxima(graph: Graph, region: Region) -> Batch | None:
    """Maxima of two arguments, of which either may be larger, with a kink that no other has."""
    if (batch := _pairs(graph, "max")) is None:
        return None
    _, first, second = batch
    matrix, constants = stacked(first.matrix - second.matrix), first.constants - second.constants
    is_open = region.intervals(matrix) + constants < 0
    is_open &= region.intervals(-matrix) - constants < 0
    # Multiples of one difference have the same quotient of their values at two points.
    points = np.random.default_rng(0).uniform(1, 2, (2, matrix.shape[1]))
    with np.errstate(all="ignore"):
        marks = (matrix @ points[0] + constants) / (matrix @ points[1] + constants)
        order = np.argsort(marks)
        is_repeated = np.diff(marks[order]) <= 1e-11 * abs(marks[order[1:]])
    is_open[order[1:][is_repeated]] = is_open[order[:-1][is_repeated]] = False
    return batch.take(is_open) if is_open.any() else None


def products(graph: Graph, region: Region) -> Batch | None:
    """Products of a binary, which comes first and is in no other product, and a bounded term."""
    if (batch := _pairs(graph, "product")) is None:
        return None
    count, is_binary = len(batch.nodes), region.binaries()
    both = Functions(
        stacked(batch.first.matrix, batch.second.matrix),
        np.r_[batch.first.constants, batch.second.constants],
    )
    is_switch = (np.diff(both.matrix.indptr) == 1) & (both.constants == 0)
    is_switch &= abs(both.matrix) @ is_binary > 0
    places = np.arange(count) + np.where(is_switch[:count], 0, count)
    first, second = both.take(places), both.take((places + count) % (2 * count))
    uses = np.bincount(both.matrix.indices, minlength=len(is_binary))
    is_taken = is_switch[places] & (abs(first.matrix) @ (uses > 1) == 0)
    widths = -region.intervals(second.matrix) - region.intervals(-second.matrix)
    is_taken &= (widths > 0) & (widths < np.inf)
    # With another product of the same variables, it may be part of a division that comes out even.
    is_shared = np.zeros(len(is_binary) + len(graph.nodes), bool)
    for k in np.delete(np.arange(len(graph.nodes)), batch.nodes[is_taken]).tolist():
        if graph.nodes[k].kind in ("product", "square"):
            is_shared[[j for form in graph.nodes[k].arguments for j in form if j is not None]] = (
                True
            )
    is_taken &= (abs(first.matrix) + abs(second.matrix)) @ is_shared[: len(is_binary)] == 0
    return Batch(batch.nodes, first, second).take(is_taken) if is_taken.any() else None


def _pairs(graph: Graph, kind: str) -> Batch | None:
    """The nodes of a kind that have two arguments, with no node in either."""
    nodes, size = graph.nodes, len(graph.lower)
    chosen = [k for k, node in enumerate(nodes) if node.kind == kind and len(node.arguments) == 2]
    if len(chosen) < _FEWEST:
        return None
    forms = [nodes[k].arguments[side] for side in (0, 1) for k in chosen]
    matrix, constants = matrix_of(forms, size + len(nodes))
    is_plain = (np.diff(matrix[:, size:].indptr) == 0).reshape(2, -1).all(axis=0)
    both, places = Functions(stacked(matrix[:, :size]), constants), np.flatnonzero(is_plain)
    if not is_plain.any():
        return None
    return Batch(np.array(chosen)[places], both.take(places), both.take(places + len(chosen)))


def scaled(factors: Vector, matrix: Sparse) -> Sparse:
    """Each row times its factor."""
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
