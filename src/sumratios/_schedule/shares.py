"""How the work is shared among the methods. Only their own progress decides."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence

from sumratios._schedule.entrant import Entrant

FIRST_TURN = 0.02  # seconds of work: a problem that takes no more never builds a second method
_LEAST_SHARE = 0.1  # for all who trail the leader, beside its own 1
_HOPELESS = 6  # doublings of its work: a leader that would need these many has no precedence


def by_urgency(entrants: Sequence[Entrant], value: float) -> list[Entrant]:
    """First the one that is furthest behind its share. `value` is the best point's."""
    leader = max(entrants, key=lambda e: (e.progress[-1][1] if e.progress else -math.inf, -e.work))
    if not leader.progress or leader.progress[-1][1] == -math.inf:
        return sorted(entrants, key=lambda entrant: entrant.work)
    doubt = max(_doubt(leader, value), _LEAST_SHARE) / max(1, len(entrants) - 1)

    def lead(entrant: Entrant) -> float:
        share = 1.0 if entrant is leader else max(_pace(entrant, leader), doubt)
        return (entrant.work + FIRST_TURN) / share

    return sorted(entrants, key=lead)


def turn_length(entrant: Entrant) -> float:
    return max(entrant.work / 8, FIRST_TURN / 4) if entrant.work else FIRST_TURN


def _pace(entrant: Entrant, leader: Entrant) -> float:
    """The work that the leader took to reach the entrant's bound, over the entrant's own."""
    if not entrant.progress:
        return 0.0
    place = bisect_left(leader.progress, entrant.progress[-1][1], key=lambda step: step[1])
    work = leader.progress[place - 1][0] if place else 0.0
    return min(1.0, work / (entrant.work + FIRST_TURN))


def _doubt(leader: Entrant, value: float) -> float:
    """From 0 to 1, by how far it is from closing the gap at the rate of its last doubling."""
    place = bisect_left(leader.progress, leader.work / 2, key=lambda step: step[0])
    earlier, now = leader.progress[max(place - 1, 0)][1], leader.progress[-1][1]
    if value == math.inf or now <= earlier:
        return 1.0
    return min(1.0, (value - now) / (now - earlier) / _HOPELESS)
