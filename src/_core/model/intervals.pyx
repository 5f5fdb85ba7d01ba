"""What the variables' bounds alone show of the ratios. For most problems that is all it takes."""

from libc.math cimport INFINITY, isfinite

from sumratios._core.model.model cimport Model, Ranges, denominator_row, numerator_row

cdef double WIDER = 1 + 1e-14  # covers the rounding of a division


def orient_by_intervals(Model model):
    """Give each denominator its likelier sign. Return the terms whose sign needs an LP or a MIP."""
    cdef double low, high
    cdef int term
    doubtful = []
    for term in range(model.p):
        low, high = model.interval(denominator_row(model, term))
        if high <= 0 or (low < 0 and low + high < 0):
            model.negate(term)
            low, high = -high, -low
        if low < 0 or low == high == 0:
            doubtful.append(term)
        else:
            model.ranges[term].d_low, model.ranges[term].d_high = low, high
    return doubtful


def bound_by_intervals(Model model):
    """Narrow each term's range of t by those of its numerator and denominator."""
    cdef double low, high
    cdef int term
    for term in range(model.p):
        low, high = model.interval(numerator_row(model, term))
        bound_by_numerator(model, term, low, high)


cpdef void bound_by_numerator(Model model, int term, double low, double high) noexcept:
    cdef Ranges* known = &model.ranges[term]
    known.t_low = max(known.t_low, _least_quotient(low, known.d_low, known.d_high))
    known.t_high = min(known.t_high, -_least_quotient(-high, known.d_low, known.d_high))


def is_closed(Model model):
    """Whether every term has finite ranges, with a denominator that stays clear of zero."""
    cdef Ranges known
    for known in model.ranges:
        if not (known.d_low > 0 and isfinite(known.d_high + known.t_low + known.t_high)):
            return False
    return True


def open_terms(Model model):
    """The terms whose denominator may vanish or grow without bound."""
    return [
        term for term in range(model.p)
        if model.ranges[term].d_low == 0 or model.ranges[term].d_high == INFINITY
    ]


def falling_terms(Model model):
    """The terms that have no lower bound."""
    return [term for term in range(model.p) if model.ranges[term].t_low == -INFINITY]


cdef double _least_quotient(double n_low, double d_low, double d_high) noexcept:
    if n_low >= 0:
        return n_low / d_high / WIDER
    return n_low / d_low * WIDER if d_low > 0 else -INFINITY
