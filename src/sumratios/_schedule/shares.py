"""How the work is shared among the methods.

What is known before the run picks a leader, and says how much work it should need. Until it has had
that much it gets twelve parts of the work. A method that holds the best bound, or is still finding
better points, gets four parts, and any other one. So a wrong guess costs a bounded factor, and only
for a bounded time.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sumratios._core.model.model import Model
from sumratios._core.region.whole import is_large
from sumratios._core.region.working_set import suits_lazy_columns
from sumratios._schedule.entrant import Entrant

FIRST_TURN = 0.02  # seconds of work: a problem that takes no more never builds a second method
_LEADING, _PROMISING, _OTHER = 12, 4, 1  # parts of the work
_COLD_LP = 2e-6  # seconds for each entry of a large LP, roughly


class Lead(NamedTuple):
    name: str
    work: float  # that it is expected to need
    start: float  # the work of setting another method up, if that is more than its first turn


def choose_leader(model: Model, names: Collection[str]) -> Lead:
    """Among the methods that can take the model."""
    has_costly_lps = is_large(model) and not suits_lazy_columns(model)
    start = _COLD_LP * model.entries * has_costly_lps
    for name in ("interior tree", "linked blocks", "boxes"):
        if name in names:
            return Lead(name, 10 + 0.05 * model.p, start)
    if "groups" in names and "local search" in names:  # items are dealt out among the groups
        has_few_large_groups = model.p <= 6 and model.n >= 10 * model.p**2
        return Lead("hull", 0.6, start) if has_few_large_groups else Lead("groups", 10, start)
    if "image" in names and _has_a_small_image(model, has_costly_lps):
        return Lead("image", 10 + 100 * _COLD_LP * model.entries, start)
    if "tree" in names and model.has_caps:
        return Lead("tree", 5, start)
    return Lead("hull", 0.2 if model.has_integers else 2, start)


def _has_a_small_image(model: Model, has_costly_lps: bool) -> bool:
    """The cuts that an image needs grow sixfold with each ratio, but they spare the large LP."""
    if not model.has_integers:
        return model.p <= 5 if has_costly_lps else model.p <= 4 and model.n >= 1000
    # HiGHS's cuts and presolve pay on many rows, and on fixed charges for continuous variables.
    return model.p <= 3 and model.m > 10 and (has_costly_lps or not model.form.integer.all())


def by_urgency(entrants: Sequence[Entrant], lead: Lead) -> list[Entrant]:
    """First the one that is furthest behind its share.

    Where a start is cheap, the methods that are listed before the leader have one turn before it.
    """
    best = max(entrants, key=lambda entrant: entrant.bound)
    leader = next((entrant for entrant in entrants if entrant.method.name == lead.name), None)

    def due(entrant: Entrant) -> tuple[float, int]:
        if entrant.method.prepare is None or (entrant is leader and entrant.work < lead.work):
            return entrant.work / _LEADING, entrant.rank
        if not entrant.work and not lead.start and leader and entrant.rank < leader.rank:
            return 0, entrant.rank
        is_promising = entrant is best or entrant.work < 2 * entrant.work_to_point
        work = (entrant.work or lead.start) + FIRST_TURN
        return work / (_PROMISING if is_promising and entrant.work else _OTHER), entrant.rank

    return sorted(entrants, key=due)


def turn_length(entrant: Entrant) -> float:
    return max(entrant.work / 8, FIRST_TURN / 4) if entrant.work else FIRST_TURN
