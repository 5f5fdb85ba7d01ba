from sumratios._core.clock cimport Clock
from sumratios._core.methods.image.image cimport Image
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.relaxation cimport Relaxation


cpdef bint has_an_image(Model model) except -1 nogil
cdef Relaxation new_survey(
    Model model, Incumbent incumbent, Clock clock, Region region, Image image
)
cdef Relaxation new_image_search(
    Model model, Incumbent incumbent, Clock clock, Region region, Image image
)
