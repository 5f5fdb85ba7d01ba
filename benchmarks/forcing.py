"""Gives a problem to chosen methods alone, to check and to time each by itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from sumratios import Solver
from sumratios._schedule.methods import METHODS

NAMES = [method.name for method in METHODS["hull"] if method.prepare is not None]
_ALSO = {  # wherever they are valid, even if they are of no use
    "descent": lambda model: model.p > 0 and not model.has_caps,
    "image": lambda model: model.p > 0 and not model.has_caps,
}


@contextmanager
def only(*names: str) -> Iterator[None]:
    """Within it, the default method is these, each after the last has ended or given way."""
    listed = {method.name: method for method in METHODS["hull"]}
    steps = [name for name, method in listed.items() if method.prepare is None]
    chain = []
    for name in names:
        chain += [step for step in steps if step not in chain and _needs(listed, name, step)]
        chain.append(name)
    forced = tuple(
        replace(listed[name], takes=_ALSO.get(name, listed[name].takes), after=frozenset(chain[:k]))
        for k, name in enumerate(chain)
    )
    with patch.dict(METHODS, hull=forced):
        yield


def _needs(listed: dict, name: str, step: str) -> bool:
    return any(other == step or _needs(listed, other, step) for other in listed[name].after)


def has_started(solver: Solver) -> bool:
    """Whether any method has taken its problem."""
    engine = solver._monitor.engine
    return engine is not None and bool(engine._searched)
