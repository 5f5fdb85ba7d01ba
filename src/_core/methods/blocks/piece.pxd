from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line
from sumratios._core.methods.blocks.partition cimport Block
from sumratios._core.model.model cimport Model


cdef object cut_out(Model model, Block& block, vector[Line]& activities, bint is_linked)
cdef Line local_row(Model model, int row, vector[int]& variables) except *
