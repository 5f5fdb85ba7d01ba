"""Proven global optima of sums of linear ratios over polyhedra."""

from sumratios._errors import DenominatorError
from sumratios._problem import Problem
from sumratios._result import Progress, Result, Status
from sumratios._solver import Solver, solve

__version__ = "0.1.0"

__all__ = [
    "DenominatorError",
    "Problem",
    "Progress",
    "Result",
    "Solver",
    "Status",
    "solve",
]
