"""How the work is shared among the methods. Only their own progress decides."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sumratios._schedule.entrant import Entrant

FIRST_TURN = 0.02  # seconds of work: a problem that takes no more never builds a second method
# Beside the 1 of the most promising:
_LEAST_SHARE = 0.1
_FAIR_SHARE = 0.5  # for one that holds the bound, or finds points


def by_urgency(entrants: Sequence[Entrant], value: float) -> list[Entrant]:
    """First the one that is furthest behind its share. `value` is the best point's."""
    shares = _shares(entrants, value) if any(entrant.work for entrant in entrants) else {}
    return sorted(entrants, key=lambda e: (e.work and (e.work + FIRST_TURN) / shares[e], e.rank))


def _shares(entrants: Sequence[Entrant], value: float) -> dict[Entrant, float]:
    gaps = {entrant: value - entrant.bound_after(entrant.work) for entrant in entrants}
    gaps = {entrant: gap for entrant, gap in gaps.items() if 0 < gap < math.inf}
    if not gaps:
        return dict.fromkeys(entrants, 1.0)
    outlooks = {entrant: _outlook(entrant, value) for entrant in gaps}
    least, widest, best = min(gaps.values()), 2 * max(gaps.values()), min(outlooks.values())
    doubt = best / least  # 1 if no gap is shrinking
    shares, floor = {}, _LEAST_SHARE + _FAIR_SHARE * doubt**3
    for entrant in entrants:
        claims = [floor, min(_FAIR_SHARE, entrant.work_to_point / (entrant.work or 1))]
        if entrant not in gaps or (entrant.is_preparing and gaps[entrant] > least):
            claims.append(_LEAST_SHARE + 3 * _FAIR_SHARE * math.sqrt(doubt))
        if entrant in gaps:
            claims.append((best / outlooks[entrant]) ** 2 if outlooks[entrant] > best else 1.0)
            claims.append(_FAIR_SHARE * math.log(widest / gaps[entrant], widest / least))
        shares[entrant] = max(claims)
    return shares


def turn_length(entrant: Entrant) -> float:
    return max(entrant.work / 8, FIRST_TURN / 4) if entrant.work else FIRST_TURN


def _outlook(entrant: Entrant, value: float) -> float:
    """Its gap after 64 times its work, if that goes on shrinking as over the last factor of 4."""
    gap = value - entrant.bound_after(entrant.work)
    earlier = max(entrant.bound_after(entrant.work / 4), entrant.progress[0][1])
    return gap * (gap / max(value - earlier, gap)) ** 3
