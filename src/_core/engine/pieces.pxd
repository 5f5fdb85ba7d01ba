from sumratios._core.engine.method cimport Context
from sumratios._core.methods.blocks.solver cimport PieceSolver


cdef PieceSolver new_piece_solver(Context context, methods)
