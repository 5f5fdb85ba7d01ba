from libcpp.vector cimport vector

from sumratios._core.methods.image.image cimport Image
from sumratios._core.methods.image.majorant cimport Majorant
from sumratios._core.model.model cimport Model
from sumratios._core.points.mixture cimport Landscape, Mixture
from sumratios._core.region.region cimport RAISED, Listener, Outcome, Region
from sumratios._core.relaxations.polygons.sketch cimport Sketcher
from sumratios._core.search.incumbent cimport Incumbent


cdef enum Separation:
    SEPARATED  # the point is cut off, or no longer below the cutoff
    SURROUNDED  # a combination of the region's points is below the cutoff too, but not integral
    STALLED
    ABANDONED  # never returned: it tells Cython of an exception


cdef class Oracle(Listener):
    # Asks a region for directions. Each answer adds a point and a cut to the image.
    cdef Model model
    cdef Region region
    cdef Incumbent incumbent
    cdef Image image
    cdef Mixture known  # the image's points of this region
    cdef Landscape objective
    cdef Majorant majorant
    cdef Sketcher sketcher
    cdef vector[double] slope, x  # the direction to ask for, by row
    cdef double least  # what the last answer proved of the slope
    cdef double sufficient  # a `least` that would do for the next question
    cdef double size  # what divides the slope in the region
    cdef bint is_fenced  # rows have been added to the region, or none may be

    cdef Outcome ask(self) except RAISED nogil
    cdef Outcome descend(self) except RAISED nogil
    cdef Separation separate(self, vector[double]& rows) except ABANDONED nogil
    cdef int recall_cuts(self) except -1 nogil
    cdef int learn_incumbent(self) except -1 nogil
    cdef int use_answer(self) except -1 nogil
    cdef bint is_exact(self) noexcept nogil
    cdef Outcome _find_start(self) except RAISED nogil
    cdef bint _reward_idle_denominators(self) noexcept nogil
    cdef int _offer_combination(self) except -1 nogil
    cdef bint _bound_denominators(self, const double* rows) except -1 nogil
    cdef bint _sketch_ceiling(self) except -1 nogil
    cdef bint _fence(self) except -1 nogil
