from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.relaxation cimport Relaxation


cpdef bint is_convex_program(Model model) except -1 nogil
cpdef bint has_few_integers(Model model) except -1 nogil
cdef Relaxation new_interior_point(Model model, Incumbent incumbent, Clock clock, Region region)
cdef Relaxation new_interior_tree(Model model, Incumbent incumbent, Clock clock, Region region)
