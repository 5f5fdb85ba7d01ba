from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.solver cimport PieceSolver
from sumratios._core.model.model cimport Model
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.relaxation cimport Relaxation


# Parts need no analysis of the model. The other two need its signs and ranges.
cdef bint has_parts(Model model) except -1 nogil
cdef bint has_linked_blocks(Model model) except -1 nogil
cdef bint has_groups(Model model) except -1 nogil

# The method for each. Its nodes mean nothing to any other instance, so a search keeps to one.
cpdef Relaxation by_parts(Model model, Incumbent incumbent, Clock clock, PieceSolver solver)
cpdef Relaxation by_linked_blocks(Model model, Incumbent incumbent, Clock clock, PieceSolver solver)
cpdef Relaxation by_groups(Model model, Incumbent incumbent, Clock clock, PieceSolver solver)
