from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region


cpdef bint is_large(Model model) except -1 nogil
cpdef Region linear_region(Model model, Clock clock)
