"""Errors in the words of the user's own model."""

from collections.abc import Iterable, Sequence
from typing import Any

_LONGEST = 160  # characters of one expression
_MOST_VALUES = 6
_TAKEN = (
    "Use linear terms, their ratios, abs, max and min, a binary times any of those, or a sum of "
    "squares to be minimised; or a general solver such as SCIP"
)


def show(term: Any) -> str:
    """An expression on one line, cut short in the middle."""
    text = "".join(c if c.isprintable() else "?" for c in " ".join(str(term).split()))
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]} ... {text[-half:]}"


def refusal(kind: str, term: Any, cause: str, advice: str) -> ValueError:
    return ValueError(f"sumratios cannot take the {kind} {show(term)}\n{cause}. {advice}.")


def not_a_ratio(term: Any) -> ValueError:
    return refusal("term", term, "It is neither linear nor a linear ratio", _TAKEN)


def not_linear_product(term: Any, is_square: bool) -> ValueError:
    what = (
        "the square of a variable that is not" if is_square else "a product with no factor that is"
    )
    cause = f"It is neither linear nor a linear ratio: multiplied out, it has {what} binary"
    return refusal("term", term, cause, _TAKEN)


def comes_near_zero(term: Any, denominator: Any) -> ValueError:
    name = "a denominator" if denominator is None else f"the denominator {show(denominator)}"
    cause = (
        "Here it is not exactly linear without a finite range, and the linear constraints do not "
        f"keep {name} from zero"
    )
    return refusal("term", term, cause, "Add one that does, and give its variables finite bounds")


def needs_a_range(term: Any, kind: str = "term") -> ValueError:
    cause = "Here it is not exactly linear without a finite range, and it has none"
    return refusal(kind, term, cause, "Give its variables finite bounds")


def denominator_fault(
    denominator: str, witnesses: Sequence[tuple[float, Iterable[tuple[str, Any]]]]
) -> str:
    """Each witness is the denominator's value at a point, with the values of its variables."""
    places = [f"{value:.6g} at {_assignments(values)}" for value, values in witnesses]
    remedy = f"add the constraint {denominator} >= 1e-6, or one with a larger limit"
    if len(places) == 2:
        return (
            f"the denominator {denominator} changes sign over the feasible region: it is "
            f"{places[0]}, and {places[1]}. If it is meant to be positive, {remedy}"
        )
    if places:
        return (
            f"the denominator {denominator} is zero at every feasible point, so its ratio is "
            "defined nowhere. Check it, and the constraints on its variables"
        )
    return (
        f"the denominator {denominator} approaches zero or infinity, and the optimum near that "
        "limit could not be decided. Bound the variables; and if it is meant to be positive, "
        f"{remedy}"
    )


def _assignments(values: Iterable[tuple[str, Any]]) -> str:
    listed = [f"{show(name)} = {show(value)}" for name, value in values]
    return ", ".join(listed[:_MOST_VALUES]) + ", ..." * (len(listed) > _MOST_VALUES) or "any point"
