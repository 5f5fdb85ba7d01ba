"""The whole LP in HiGHS, untouched but for its costs; and when to prefer it to a working set."""

from sumratios._core.region.lp.steady import SteadyHighsLP
from sumratios._core.region.lp.tall import is_tall

from sumratios._core.region.working_set cimport WorkingSet, suits_lazy_columns

cdef int MANY_ROWS = 120, MANY_COLUMNS = 600, FEW_COLUMNS = 60, WIDE_POINT = 100


cdef class WholeLP(WorkingSet):
    cdef int _start(self) except -1:
        self.lp = SteadyHighsLP(self.clock, is_tall(self.model))
        self.include_everything()
        if self.model.memory.snapshot is not None:
            (<object>self.lp).restore(self.model.memory.snapshot)

    cdef int reset(self) except -1 with gil:
        raise NotImplementedError  # it costs nothing beside its LP to make a new one

    def snapshot(self):
        return (<object>self.lp).snapshot()


cpdef bint is_large(Model model) except -1 nogil:
    """Whether an LP over the region costs far more than one over a few dozen variables."""
    if model.m > MANY_ROWS:
        return model.n > FEW_COLUMNS
    if model.n <= MANY_COLUMNS:
        return False
    # With more ratios, a tree in the image costs more than the wide LPs that it would spare.
    cdef bint has_few_ratios = model.p <= 3 + (model.matrix.entries >= 1e5)
    return not suits_lazy_columns(model) or (has_few_ratios and _has_wide_points(model))


cdef bint _has_wide_points(Model model) noexcept nogil:
    """Whether it takes many columns to fill some row, as in a portfolio of small weights."""
    for r in range(model.m):
        row, total, largest = model.matrix.row(r), 0, 0
        limit = model.row_lower[r] if model.row_lower[r] > 0 else model.row_upper[r]
        for k in range(row.size):
            term = row.value[k] * model.upper[row.index[k]] if row.value[k] else 0
            total, largest = total + term, max(largest, term)
            if WIDE_POINT * largest > limit:
                break
        else:
            if 0 < limit < total:
                return True
    return False


cpdef Region linear_region(Model model, Clock clock):
    """The region without integrality, in the form that suits its shape."""
    if is_large(model) and not suits_lazy_columns(model):
        return WholeLP(model, clock)
    return WorkingSet(model, clock)
