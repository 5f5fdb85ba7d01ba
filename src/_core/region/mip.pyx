"""HiGHS's MIP solver, for one integer ratio and for signs that only integrality decides."""

import highspy
import numpy as np

from sumratios._core.clock import Watch

from libc.math cimport INFINITY

from sumratios._core.clock cimport Clock

cdef object Highs = highspy._core._Highs
cdef object STATUS = highspy.HighsModelStatus


cdef class IntegerProgram:
    """A HiGHS MIP whose costs change. Its bounds rest on HiGHS alone."""

    cdef object highs
    cdef Clock clock
    cdef object watch

    def __init__(self, Clock clock, rows, row_lower, row_upper, lower, upper, integer):
        self.clock, self.watch = clock, Watch(clock)
        self.highs = highs = Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.passModel(
            len(lower), len(row_lower), rows.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0,
            np.zeros(len(lower)), lower, upper, row_lower, row_upper,
            rows.indptr, rows.indices, rows.data, integer.astype(np.intc),
        )
        highs.setCallback(self.watch, None)
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackMipInterrupt)

    def minimise(self, cost, double gap, double relative_gap):
        """Return a lower bound, which is +inf if there is no point, and the best point or None.

        A run that the clock cuts short returns what it has; `reraise` then gives the reason.
        """
        highs = self.highs
        self.clock.check()
        self.clock.lp_solves += 1
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.intc), cost)
        highs.setOptionValue("mip_abs_gap", gap)
        highs.setOptionValue("mip_rel_gap", relative_gap)
        highs.setOptionValue("threads", Highs.getThreadSchedulerNumThreads() or 1)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self.clock.remaining(), 1e-3))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == STATUS.kInfeasible:
            return INFINITY, None
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        point = np.array(highs.getSolution().col_value) if found else None
        bounded = status in (STATUS.kOptimal, STATUS.kTimeLimit, STATUS.kInterrupt)
        return info.mip_dual_bound if bounded and info.valid else -INFINITY, point

    def reraise(self):
        self.watch.reraise()
        self.clock.check()
