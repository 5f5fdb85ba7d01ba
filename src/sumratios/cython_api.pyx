"""Solving from Cython, Numba and other compiled code, without the GIL.

Make a `Workspace` in Python, and give its `handle` to `write`, `solve` and `read`. Cython cimports
those. Imported in Python, they are ctypes functions, which Numba calls in nopython mode.
"""

import ctypes

from sumratios._core.engine.series import FIELDS
from sumratios._errors import add_names
from sumratios._options import parse_options
from sumratios._problem import require_problem
from sumratios._problem.checks import is_unused
from sumratios._problem.feasibility import check_start
from sumratios._result import Status
from sumratios._run.series import new_series

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, NAN
from libcpp.algorithm cimport copy, fill
from libcpp.atomic cimport atomic

from sumratios._core.engine.conclusion cimport Conclusion
from sumratios._core.engine.series cimport Field, Series


cdef extern from "Python.h" nogil:
    void* PyGILState_GetThisThreadState()
    int PyGILState_Ensure()
    void* PyEval_SaveThread()


@cython.final
cdef class Workspace:
    """A problem whose numbers compiled code can overwrite, and the memory to solve it.

    Args:
        problem: Gives the shape and the first numbers. It is copied.
        **options: Those of `sumratios.solve`, but for `verbose` and `executor`. The limits apply
            to each call of `solve`.

    Attributes:
        handle: An integer for the functions, valid for as long as this object lives. One thread
            at a time may use it.
        error: The exception behind the last `BAD_INPUT` or `FAILED`, or None.
    """

    cdef Series series
    cdef object problem
    cdef readonly object error
    cdef atomic[bint] is_busy
    cdef bint has_result

    def __init__(self, problem, **options):
        require_problem(problem)
        asked = parse_options(options)
        if asked.verbose or asked.executor is not None:
            raise ValueError("a Workspace takes neither verbose nor executor")
        writable = [
            name for name in FIELDS
            if not (name.startswith("ratios") and is_unused(name, getattr(problem, name)))
        ]
        self.problem, self.series = problem, new_series(problem, writable, asked)
        if asked.x0 is not None:
            self.series.start = check_start(problem, asked.x0).tolist()

    @property
    def handle(self):
        if self.series is None:
            raise TypeError("this Workspace has not been initialised")
        return <size_t><PyObject*>self


cdef int write(size_t handle, int field, const double* values, Py_ssize_t size) noexcept nogil:
    cdef int code = _claim(handle)
    return code or _release(handle, _write(<Workspace><PyObject*>handle, field, values, size))


cdef int solve(size_t handle) noexcept nogil:
    cdef int code = _claim(handle)
    return code or _release(handle, _solve(<Workspace><PyObject*>handle))


cdef int read(size_t handle, int field, double* values, Py_ssize_t size) noexcept nogil:
    cdef int code = _claim(handle)
    return code or _release(handle, _read(<Workspace><PyObject*>handle, field, values, size))


cdef int _claim(size_t handle) noexcept nogil:
    if handle == 0:
        return BAD_INPUT
    return BUSY if (<Workspace><PyObject*>handle).is_busy.exchange(True) else 0


cdef int _release(size_t handle, int code) noexcept nogil:
    (<Workspace><PyObject*>handle).is_busy.store(False)
    return code


cdef int _write(Workspace owner, int field, const double* values, Py_ssize_t size) noexcept nogil:
    if NUM <= field <= X0 and size == owner.series.targets[field].size >= 0:
        if owner.series.write(<Field>field, values):
            return 0
    with gil:
        return _refuse(owner, _why_not_written(owner, field, size))


cdef str _why_not_written(Workspace owner, int field, Py_ssize_t size):
    if not NUM <= field <= X0:
        return f"{field} is no field that can be written"
    name, expected = FIELDS[field], owner.series.targets[field].size
    if expected < 0:
        return f"the workspace's problem has no {name}, so that cannot be written"
    if size != expected:
        return f"{name} must have {expected} numbers, not {size}"
    rules = {
        BOUNDS: "must be pairs (lower, upper) that admit a value",
        INTEGRALITY: "must be 0 or 1",
        WEIGHTS: "must be finite, and not negative with combine='squares'",
    }
    return f"{name} {rules.get(field, 'must be finite')}"


cdef int _solve(Workspace owner) noexcept nogil:
    if PyGILState_GetThisThreadState() == NULL:
        # The core unwinds by exceptions, which live in the thread's Python state. A thread that
        # Python has not started, as in OpenMP, would lose that whenever it lets go of the GIL.
        PyGILState_Ensure()
        PyEval_SaveThread()
    with nogil:
        status = owner.series.solve()
    owner.has_result = status >= 0
    if status < 0:
        with gil:
            if status == BAD_INPUT:
                return _refuse(owner, "x0 is infeasible, or makes a denominator zero")
            owner.error = owner.series.error
            add_names(owner.error, owner.problem.names, owner.problem.names_ratios)
    return status


cdef int _read(Workspace owner, int field, double* values, Py_ssize_t size) noexcept nogil:
    cdef Conclusion* end = &owner.series.workspace.conclusion
    cdef Py_ssize_t expected = 1
    if field == X or field == RATIOS:
        expected = owner.series.form.numbers.n if field == X else owner.series.form.numbers.p
    if not X <= field <= RATIOS or size != expected:
        with gil:
            if X <= field <= RATIOS:
                return _refuse(owner, f"that field has {expected} numbers, not {size}")
            return _refuse(owner, f"{field} is no field that can be read")
    if field == BOUND:
        values[0] = owner.series.sign * (end.bound if owner.has_result else -INFINITY)
    elif not owner.has_result or end.value == INFINITY:
        fill(values, values + size, <double>NAN)
    elif field == FUN:
        values[0] = owner.series.sign * end.value + 0.0
    elif field == X:
        copy(end.x.begin(), end.x.end(), values)
    else:
        copy(end.ratios.begin(), end.ratios.end(), values)
    return 0


cdef int _refuse(Workspace owner, str reason) noexcept:
    owner.error = ValueError(reason)
    return BAD_INPUT


# The same names for Python, and so for Numba.
_transfer = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_size_t, ctypes.c_int, ctypes.c_void_p, ctypes.c_ssize_t
)
globals().update(
    write=_transfer(<size_t>&write),
    read=_transfer(<size_t>&read),
    solve=ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_size_t)(<size_t>&solve),
    X=X, FUN=FUN, BOUND=BOUND, RATIOS=RATIOS, BAD_INPUT=BAD_INPUT, FAILED=FAILED, BUSY=BUSY,
)
globals().update({name.upper(): field for field, name in enumerate(FIELDS)})
globals().update({status.upper(): code for code, status in enumerate(Status)})
