"""Constraints with products that a division or a multiplication of the whole row takes away."""

import math
from typing import NamedTuple

from sumratios._bridges import polynomials as poly
from sumratios._bridges.algebra import ONE, WHOLE, Algebra, Sum, has_products, mix, whole
from sumratios._bridges.polynomials import Polynomial
from sumratios._bridges.wording import refusal


class Row(NamedTuple):
    body: Sum
    low: float
    high: float
    factors: tuple[tuple[Polynomial, int], ...] = ()  # times these powers, it is the user's row


def without_products(algebra: Algebra, row: Row) -> Row:
    row = row._replace(body=algebra.substituted(algebra.divided(row.body)))
    if has_products(row.body) and (row.low == row.high or math.isinf(row.high - row.low)):
        cleared = _multiplied(algebra, row)
        if cleared is not None and (crossed := _divided(algebra, cleared)) is not None:
            for key in row.body.keys() - {WHOLE}:
                algebra.denominators[key].needs_guard = True
            return crossed
    return row._replace(body=algebra.linear(row.body))


def _multiplied(algebra: Algebra, row: Row) -> Row | None:
    """As a polynomial against zero."""
    limit = row.low if math.isfinite(row.low) else row.high if math.isfinite(row.high) else 0.0
    body = mix((1, row.body), (-limit, ONE))
    row = Row(body, row.low - limit, row.high - limit)
    keys, rest = list(body.keys() - {WHOLE}), body.get(WHOLE, {})
    if not keys:
        return row
    below = algebra.denominators[keys[0]].affine
    if len(keys) > 1 or poly.degree(rest) == 2 or not (sign := algebra.region.sign(below)):
        return None
    product = poly.mix((sign, body[keys[0]]), (sign, poly.multiply(rest, below)))
    return row._replace(body=whole(product), factors=((poly.mix((sign, below)), -1),))


def _divided(algebra: Algebra, row: Row) -> Row | None:
    """r D + L becomes r + L / D, if the row or the rest of the model keeps D from zero."""
    polynomial, region = row.body.get(WHOLE, {}), algebra.region
    affine, products = poly.split(polynomial)
    if not products:
        return row
    if (pair := poly.factors(products)) is None:
        return None
    doubted = False
    for r, d in sorted([pair, pair[::-1]], key=lambda both: len(both[0])):
        pivot = next(iter(r))
        d = poly.mix((1, d), (affine.get(pivot, 0.0) / r[pivot], {None: 1.0}))
        rest = poly.mix((1, polynomial), (-1, poly.multiply(r, d)))
        sign, direction = region.sign(d), poly.direction(d)[0]
        is_safe = region.is_clear_of_zero(d) or any(
            known.needs_guard and poly.direction(known.affine)[0] == direction
            for known in algebra.denominators
        )
        if sign and (is_safe or not region.may_hold([(d, 0, 0), (rest, row.low, row.high)])):
            body = mix((sign, whole(r)), (sign, _over(algebra, rest, d)))
            return row._replace(body=body, factors=(*row.factors, (poly.mix((sign, d)), 1)))
        doubted = True
    hard = [both for both in products if not any(map(algebra.has_binary_factor, both))]
    if doubted and any(first != second for first, second in hard):
        cause = (
            "Dividing its constraint by one factor would change the model, since each factor can "
            "be zero or change sign"
        )
        advice = "Add a constraint that keeps one of them positive"
        raise refusal("term", algebra.term_of(products), cause, advice)
    return None


def _over(algebra: Algebra, above: Polynomial, below: Polynomial) -> Sum:
    ((key, unit),) = algebra.reciprocal(below).items()
    algebra.denominators[key].needs_guard |= not above
    return mix((unit[None], {key: above}))
