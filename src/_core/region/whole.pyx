"""The whole LP in HiGHS, untouched but for its costs; and when to prefer it to a working set."""

from sumratios._core.region.lp.highs cimport SteadyHighsLP
from sumratios._core.region.lp.tall cimport TallLP, is_tall
from sumratios._core.region.working_set cimport WorkingSet, suits_lazy_columns

cdef int MANY_ROWS = 120, MANY_COLUMNS = 600, FEW_COLUMNS = 60


cdef class WholeLP(WorkingSet):
    cdef int _start(self) except -1:
        self.lp = (TallLP if is_tall(self.model) else SteadyHighsLP)(self.clock)
        self.include_everything()
        if self.model.memory.snapshot is not None:
            (<SteadyHighsLP>self.lp).restore(self.model.memory.snapshot)
        return 0

    def snapshot(self):
        return (<SteadyHighsLP>self.lp).snapshot()


cpdef bint is_large(Model model) except -1:
    """Whether an LP over the region costs far more than one over a few dozen variables."""
    if model.m > MANY_ROWS:
        return model.n > FEW_COLUMNS
    return model.n > MANY_COLUMNS and not suits_lazy_columns(model)


cpdef Region linear_region(Model model, Clock clock):
    """The region without integrality, in the form that suits its shape."""
    if is_large(model) and not suits_lazy_columns(model):
        return WholeLP(model, clock)
    return WorkingSet(model, clock)
