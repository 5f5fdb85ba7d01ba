from typing import Any, NamedTuple

from sumratios._types import Mask, Matrix, Vector

class Piece(NamedTuple):
    num: Matrix
    num_const: Vector
    den: Matrix
    den_const: Vector
    weights: Vector
    rows: tuple[Matrix, Vector, Vector]
    lower: Vector
    upper: Vector
    integer: Mask
    caps: Any
    activities: Matrix
    squares: bool
