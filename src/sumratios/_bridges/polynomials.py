"""Polynomials of degree two at most, without terms that are zero."""

from collections.abc import Hashable, Sequence
from math import inf
from typing import Any

from sumratios._core.model.decimals import without_residue

Polynomial = dict[Any, float]  # by a variable, by an ascending pair of them, or by None

_ROUNDING = 4e-15  # of its parts: a sum that is smaller is zero


def mix(*parts: tuple[float, Polynomial]) -> Polynomial:
    """The sum of multiples."""
    total: Polynomial = {}
    for factor, polynomial in parts:
        for key, value in polynomial.items():
            if key not in total:
                if value := factor * value:
                    total[key] = value
                continue
            before = total[key]
            value = before + factor * value
            if abs(value) <= _ROUNDING * abs(before) < inf:
                del total[key]
            elif abs(value) < 1e-2 * abs(before):
                total[key] = float(without_residue(value, abs(before)))
            else:
                total[key] = value
    return total


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    """Their degrees may add up to two at most."""

    def join(a: Any, b: Any) -> Any:
        return b if a is None else a if b is None else (min(a, b), max(a, b))

    return mix(*((f, {join(a, b): g for b, g in second.items()}) for a, f in first.items()))


def degree(polynomial: Polynomial) -> int:
    if tuple in map(type, polynomial):
        return 2
    return int(len(polynomial) > (None in polynomial))


def is_constant(polynomial: Polynomial) -> bool:
    return len(polynomial) == (None in polynomial)


def split(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The affine part, and the products."""
    products = {key: value for key, value in polynomial.items() if type(key) is tuple}
    return {key: value for key, value in polynomial.items() if key not in products}, products


def divide(polynomial: Polynomial, divisor: Polynomial) -> tuple[Polynomial, Polynomial] | None:
    """A quotient and a remainder that are both affine, if there are such."""
    pivot = max((key for key in divisor if key is not None), key=lambda key: abs(divisor[key]))
    leading = polynomial.get((pivot, pivot), 0.0) / divisor[pivot]
    rest = mix((1, polynomial), (-leading, multiply({pivot: 1.0}, divisor)))
    partners = {
        sum(key) - pivot: value / divisor[pivot]
        for key, value in split(rest)[1].items()
        if pivot in key
    }
    remainder = mix((1, rest), (-1, multiply(partners, divisor)))
    quotient = mix((1, partners), (leading, {pivot: 1}))
    return None if degree(remainder) == 2 else (quotient, remainder)


def factors(products: Polynomial) -> tuple[Polynomial, Polynomial] | None:
    """Two linear functions of different variables whose product this is."""
    (first, second), value = next(iter(products.items()))
    a, b = (
        {sum(key) - j: entry / size for key, entry in products.items() if j in key}
        for j, size in ((second, value), (first, 1.0))
    )
    is_product = len(a) * len(b) == len(products) and not mix((1, products), (-1, multiply(a, b)))
    return (a, b) if is_product else None


def as_multiple(polynomial: Polynomial, unit: Polynomial) -> tuple[float, float] | None:
    """The f and c for which it is f * unit + c."""
    key = next((key for key in unit if key is not None), None)
    if key is None or key not in polynomial or abs(len(polynomial) - len(unit)) > 1:
        return None
    factor = polynomial[key] / unit[key]
    rest = mix((1, polynomial), (-factor, unit))
    return None if degree(rest) else (factor, rest.get(None, 0.0))


def direction(affine: Polynomial) -> tuple[Hashable, float]:
    """What its multiples have in common, barring unlucky rounding; and which multiple it is."""
    scale = affine[min((key for key in affine if key is not None), default=None)] if affine else 1
    return frozenset((key, value / scale) for key, value in affine.items()), scale


def value_at(affine: Polynomial, x: Sequence[float]) -> float:
    return sum(value * (1.0 if key is None else x[key]) for key, value in affine.items())
