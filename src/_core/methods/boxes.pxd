from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.relaxation cimport Relaxation


cpdef bint suits_boxes(Model model) except -1 nogil
cdef Relaxation new_boxes(Model model, Incumbent incumbent, Clock clock, Region region)
