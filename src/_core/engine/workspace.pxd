cimport cython
from cpython.ref cimport PyObject
from libc.math cimport NAN
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, Watcher
from sumratios._core.engine.conclusion cimport Conclusion
from sumratios._core.engine.crew cimport Crew
from sumratios._core.engine.history cimport History
from sumratios._core.engine.schedule cimport Schedule
from sumratios._core.model.form cimport Form
from sumratios._core.search.incumbent cimport Incumbent, Tolerance


@cython.final
cdef class Workspace(Watcher):
    # Solves one form after another. `load`, `search` and `solve` need no GIL, and one thread at a
    # time may call them. Nothing that was proven for one form is kept for the next.
    cdef readonly Clock clock
    cdef readonly Schedule schedule
    cdef Crew crew  # None with one thread
    cdef History history
    cdef Tolerance tolerance
    cdef bint simplifies  # the paper's method takes the ratios as they are

    cdef PyObject* form  # borrowed from whoever has loaded it
    cdef Form held_form  # where that was Python
    cdef bint is_set_up  # the model is built
    cdef object handover  # from the form before, or None
    cdef public object listener  # of the run in hand, or None
    cdef vector[double] reported  # the point whose value it has last heard, in the searched model
    cdef object reported_x  # the same in the form's variables, or None until someone asks

    cdef Conclusion conclusion  # of the last `solve`
    cdef object message  # where its status does not say it all; or None
    cdef bint was_stopped  # by the listener
    cdef readonly bint got_ctrl_c

    # `is_similar` lets it try first what has worked on the last form.
    cdef int load(self, Form form, const vector[double]& start, bint is_similar) except -1 nogil
    cdef int search(self, long long node_limit) except -1 nogil
    cdef int solve(self, double time_limit, long long node_limit) except -1 nogil
    cdef int _judge_failure(self) except -1 nogil
    cdef double _note_point(self, Incumbent best) except? NAN nogil
