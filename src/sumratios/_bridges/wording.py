"""Errors in the words of the user's own model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sumratios._errors import DenominatorError

_LONGEST = 160  # characters of one expression
_MOST_VALUES = 6


def show(term: Any) -> str:
    """An expression on one line, cut short in the middle."""
    text = "".join(c if c.isprintable() else "?" for c in " ".join(str(term).split()))
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]} ... {text[-half:]}"


def refusal(kind: str, term: Any, cause: str, advice: str) -> ValueError:
    return ValueError(f"sumratios cannot take the {kind} {show(term)}\n{cause}. {advice}.")


def reword(
    error: DenominatorError,
    index: int,
    denominator: str,
    witnesses: Sequence[tuple[float, Iterable[tuple[str, Any]]]],
) -> DenominatorError:
    """Each witness is the denominator's value at one of the error's points, with its variables'."""
    places = [f"{value:.6g} at {_assignments(values)}" for value, values in witnesses]
    if len(places) == 2:
        message = (
            f"the denominator {denominator} changes sign over the feasible region: it is "
            f"{places[0]}, and {places[1]}. If it is meant to be positive, add the constraint "
            f"{denominator} >= 1e-6, or one with a larger limit"
        )
    elif places:
        message = (
            f"the denominator {denominator} is zero at every feasible point, so its ratio is "
            "defined nowhere. Check it, and the constraints on its variables"
        )
    else:
        message = (
            f"the denominator {denominator} approaches zero or infinity, and the optimum near that "
            "limit could not be decided. Bound the variables; and if it is meant to be positive, "
            f"add the constraint {denominator} >= 1e-6, or one with a larger limit"
        )
    return DenominatorError(message, index, error.points)


def _assignments(values: Iterable[tuple[str, Any]]) -> str:
    listed = [f"{show(name)} = {show(value)}" for name, value in values]
    return ", ".join(listed[:_MOST_VALUES]) + ", ..." * (len(listed) > _MOST_VALUES) or "any point"
