cimport cython
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.search.incumbent cimport Incumbent


@cython.final
cdef class Newton:
    cdef Model model
    cdef Incumbent incumbent
    cdef Clock clock
    cdef WorkingSet region  # None until it is needed
    cdef vector[int] cap_rows  # by term, or -1
    cdef vector[double] cap_bases
    cdef vector[double] rows, slope
    cdef vector[double] reach, last_step  # by term, as shares of its denominator
    cdef long long rest, next_rest  # chances to pass up now, and after the next failure

    cdef int consider(self, vector[double]& x, bint is_promising) except -1 nogil
    cpdef int start_from(self, vector[double] x) except -1 nogil
    cdef int _build(self) except -1 nogil
    cdef int _linearise(self) except -1 nogil
    cdef int _set_column(self, int term, int slot, double n, double d, double t, double cost,
                         double upper) except -1 nogil
    cdef double _follow(self) noexcept nogil
