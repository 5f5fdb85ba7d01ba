"""Outcomes that end a solve without an exhausted search."""

from __future__ import annotations

from sumratios._result import Status

# In a denominator whose largest coefficient is 1, what an LP and a MIP cannot tell from zero.
LP_ZERO = 1e-10
MIP_ZERO = 1e-6

NO_POINT = "No point satisfies the constraints and has a defined objective."


class Decided(Exception):
    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status, self.message = status, message


def infeasible() -> Decided:
    return Decided(Status.infeasible, NO_POINT)
