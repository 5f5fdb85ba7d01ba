from enum import IntEnum

from sumratios._core.model.form import Form
from sumratios._types import Vector

class StartFault(IntEnum):
    FEASIBLE = 0
    OFF_ITS_VALUES = 1
    VIOLATES_A_ROW = 2
    UNDEFINED = 3

def value_and_ratios(form: Form, point: Vector) -> tuple[float, Vector]: ...
def check_point(form: Form, point: Vector) -> tuple[StartFault, Vector, int, int, float]: ...
def is_cone(form: Form) -> bool: ...
