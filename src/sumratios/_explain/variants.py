"""Problems that differ from a given one in a few rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from sumratios._problem import Problem, arrays
from sumratios._problem.checks import is_unused
from sumratios._types import Vector


def with_row(problem: Problem, row: Vector, limit: float) -> Problem:
    """And with row @ x <= limit."""
    changes: dict[str, Any] = {}
    if not is_unused("ratios_ub", problem.ratios_ub):
        changes["ratios_ub"] = arrays.stack(
            [problem.ratios_ub, np.zeros((1, len(problem.weights)))]
        )
    rows = arrays.stack([problem.A_ub, row[None]])
    return problem.replace(A_ub=rows, b_ub=np.r_[problem.b_ub, limit], **changes)
