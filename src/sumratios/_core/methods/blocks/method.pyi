from sumratios._core.clock import Clock
from sumratios._core.methods.blocks.solver import PieceSolver
from sumratios._core.model.model import Model
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation

class PartDecides(Exception):
    status: str
    message: str

def has_parts(model: Model) -> bool: ...
def has_linked_blocks(model: Model) -> bool: ...
def has_groups(model: Model) -> bool: ...
def by_parts(
    model: Model, incumbent: Incumbent, clock: Clock, solver: PieceSolver
) -> Relaxation: ...
def by_linked_blocks(
    model: Model, incumbent: Incumbent, clock: Clock, solver: PieceSolver
) -> Relaxation: ...
def by_groups(
    model: Model, incumbent: Incumbent, clock: Clock, solver: PieceSolver
) -> Relaxation: ...
