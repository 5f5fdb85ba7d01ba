from typing import NamedTuple

from sumratios._core.methods.blocks.piece import Piece
from sumratios._types import Vector

class Request(NamedTuple):
    block: int
    piece: Piece
    prices: list[float]
    low: list[float]
    high: list[float]
    atol: float
    rtol: float
    nodes: int
    start: Vector | None
