# A lower bound on an LP from any multipliers, however they were found.
#
# To minimise c @ x over row_lower <= A x <= row_upper and lower <= x <= upper, take any y, and let
# d = c - y @ A be the reduced costs. Then c @ x = y @ (A x) + d @ x. Each term on the right is
# least at one end of its range, so every feasible point has
#
#     c @ x >= sum of y[r] * (row_lower[r] if y[r] > 0 else row_upper[r])
#            + sum of d[j] * (lower[j] if d[j] > 0 else upper[j]).
#
# With c = 0, y is called a ray, and a positive right-hand side proves that there is no point.
#
# Rounding changes d[j] in proportion to its terms, |c[j]| + |y| @ |A[:, j]|, however small d[j] is
# itself. So the bound gives up a share of those terms times the variable's bound.
#
# One step rests on a tolerance. A reduced cost that is tiny beside its terms cannot be told from
# zero, yet times an infinite or distant bound it would ruin the proof. Such noise is multiplied
# by a point near the LP's solution instead.
#
# The caller owns the matrix, so it computes d and the terms. It calls `use_row` for each
# multiplier, then `use_variable` for each variable, then `proven_bound`.

from libc.math cimport INFINITY, copysign, fabs

from sumratios._core.tolerances cimport FLAT, NEGLIGIBLE_MULTIPLIER, PRODUCT_ROUNDING, PROOF_NOISE


cdef struct Proof:
    double total
    double size  # of all that was added up
    double largest  # cost or multiplier


cdef inline bint is_negligible(double multiplier, double largest) noexcept nogil:
    """Whether a ray must do without it: times a large limit, mere noise could make up a proof."""
    return fabs(multiplier) <= NEGLIGIBLE_MULTIPLIER * largest


cdef inline bint is_far_away(double bound) noexcept nogil:
    return not fabs(bound) <= 1e4


cdef inline void add_constant(Proof* proof, double term) noexcept nogil:
    proof.total += term
    proof.size += fabs(term)


cdef inline bint use_row(Proof* proof, double y, double lower, double upper) noexcept nogil:
    """Add a row's term. False if its limit is infinite, and then y must be left out of d."""
    cdef double limit = lower if y > 0 else upper
    if y == 0 or not fabs(limit) < INFINITY:
        return False
    add_constant(proof, y * limit)
    return True


cdef inline bint is_noise(
    Proof* proof, double reduced, double terms, double entries, double bound
) noexcept nogil:
    """Whether a reduced cost counts as zero, given that its cheaper bound is far away.

    `entries` is the size of its column in the rows used. A tiny multiplier may stand for zero, so
    each is taken to be as inexact as one of a thousandth of the largest.
    """
    cdef double share = FLAT if fabs(bound) == INFINITY else PROOF_NOISE
    return fabs(reduced) <= share * (terms + 1e-3 * proof.largest * entries)


cdef inline double nearby_bound(double reduced, double value) noexcept nogil:
    """What noise is multiplied by. Not 0, since far out a ratio's true slope is as small."""
    return value - copysign(4 * value, reduced)


cdef inline void use_variable(
    Proof* proof, double reduced, double terms, double bound
) noexcept nogil:
    proof.total += reduced * bound
    proof.size += terms * fabs(bound)


cdef inline double proven_bound(Proof* proof, bint from_ray) noexcept nogil:
    """The total less a margin for rounding; -INFINITY after an overflow."""
    cdef double bound = proof.total - PRODUCT_ROUNDING * (proof.size + proof.largest)
    if from_ray:  # a region that is empty by less than the LP's tolerance is not called empty
        bound -= PROOF_NOISE * (proof.size + 10 * proof.largest)
    return bound if bound < INFINITY else -INFINITY
