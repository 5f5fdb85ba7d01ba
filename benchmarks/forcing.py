"""Gives a problem to chosen methods alone, to check and to time each by itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

from sumratios import Solver
from sumratios._core.engine.methods import DEFAULT, METHODS

NAMES = [method.name for method in DEFAULT if method.prepare is not None]
_ANYWHERE = ("descent", "image")  # wherever they are valid, even if they are of no use


@contextmanager
def only(*names: str) -> Iterator[None]:
    """Within it, the default method is these, each after the last has ended or given way."""
    listed = {method.name: method for method in DEFAULT}
    steps = [method for method in DEFAULT if method.prepare is None]
    chain = []
    for name in names:
        chain += [step for step in steps if step not in chain and _needs(listed[name], step)]
        chain.append(listed[name])
    forced = tuple(
        method.placed_after(chain[:k], method.name in _ANYWHERE) for k, method in enumerate(chain)
    )
    with patch.dict(METHODS, hull=forced):
        yield


def _needs(method, step) -> bool:
    earlier = [other for other in DEFAULT if method.waits_for(other)]
    return any(other is step or _needs(other, step) for other in earlier)


def has_started(solver: Solver) -> bool:
    """Whether any method has taken its problem."""
    return bool(solver._workspace.schedule.started)
