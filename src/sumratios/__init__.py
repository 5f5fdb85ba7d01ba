"""Proven global optima of sums of linear ratios over polyhedra."""

import sys

from sumratios._errors import DenominatorError
from sumratios._explain.alternatives import alternatives
from sumratios._explain.conflict import Conflict, conflict
from sumratios._explain.marginals import Marginals, marginals
from sumratios._io import read, write
from sumratios._io.highs_files import read_constraints
from sumratios._problem import Problem
from sumratios._proof import Certificate, Verification, certify, verify
from sumratios._result import Progress, Result, Status
from sumratios._run.batch import BatchError, BatchResult, solve_batch, solve_many
from sumratios._run.solver import Solver, solve

# Pickles name a class's module, and these have moved since a release.
sys.modules["sumratios._batch.tally"] = sys.modules[BatchError.__module__]
sys.modules["sumratios._batch"] = sys.modules["sumratios._run.batch"]
sys.modules["sumratios._highs_files"] = sys.modules[read_constraints.__module__]

__version__ = "0.2.0"

__all__ = [
    "BatchError",
    "BatchResult",
    "Certificate",
    "Conflict",
    "DenominatorError",
    "Marginals",
    "Problem",
    "Progress",
    "Result",
    "Solver",
    "Status",
    "Verification",
    "alternatives",
    "certify",
    "conflict",
    "marginals",
    "read",
    "read_constraints",
    "solve",
    "solve_batch",
    "solve_many",
    "verify",
    "write",
]
