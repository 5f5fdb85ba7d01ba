from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.relaxation cimport Relaxation


cdef Relaxation new_gao_jin(Model model, Incumbent incumbent, Clock clock, lower, upper, shifts)
