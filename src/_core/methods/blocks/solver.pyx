"""How branch and price has its blocks solved, by code that lies above the methods."""

from sumratios._core.model.model cimport to_array


cdef class PieceSolver:
    cdef int solve(self, vector[Request*]& requests) except -1 nogil:
        raise NotImplementedError


cdef class PythonSolver(PieceSolver):
    """Calls a function that takes a list of requests as tuples, and yields (block, answer)."""

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int solve(self, vector[Request*]& requests) except -1 nogil:
        cdef Request* request
        cdef size_t k
        with gil:
            pending, places = [], {}
            for k in range(requests.size()):
                request = requests[k]
                if request.answer.reply == PENDING:
                    places[request.block] = k
                    pending.append((
                        request.block, <object>request.piece, to_array(request.linear),
                        request.low, request.high,
                        None if request.start.empty() else to_array(request.start),
                        request.atol, request.rtol, request.nodes, request.is_repeated,
                    ))
            for block, answer in self.function(pending):
                request = requests[places[block]]
                request.answer.x = [] if answer.x is None else answer.x.tolist()
                request.answer.bound, request.answer.is_far_out = answer.bound, answer.is_far_out
                request.answer.reply = answer.reply
        return 0
