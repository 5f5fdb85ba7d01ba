from typing import NamedTuple

from sumratios._core.model.model import Model

class Partition(NamedTuple):
    variables: list[list[int]]
    rows: list[list[int]]
    terms: list[list[int]]
    links: list[int]

def find_parts(model: Model) -> Partition | None: ...
def find_linked_blocks(model: Model) -> Partition | None: ...
def find_groups(model: Model) -> Partition | None: ...
