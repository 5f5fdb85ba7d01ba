"""Solves a batch's problems where they are sent."""

from __future__ import annotations

import pickle
from typing import Any

from sumratios._result import Progress, Result
from sumratios._run.solver import solve_or_stop

Outcome = Result | BaseException


class CallbackFailure(Exception):
    """Carries a callback's exception, which stops the batch, past the per-problem handler."""


def solve_chunk(parcel: bytes | list[Any], options: dict[str, Any]) -> list[Outcome]:
    problems = pickle.loads(parcel)[0] if isinstance(parcel, bytes) else parcel
    try:
        return [solve_one(problem, options) for problem in problems]
    except Exception as error:
        raise CallbackFailure(error) from None


def solve_one(problem: Any, options: dict[str, Any]) -> Outcome:
    """The result or the problem's own error. A callback's exception propagates."""
    callback, raised = options.get("callback"), []

    def call_back(progress: Progress) -> object:
        try:
            return callback is not None and callback(progress)
        except Exception as error:
            raised.append(error)
            raise

    try:
        return solve_or_stop(problem, options | {"callback": callback and call_back})
    except Exception as error:
        if raised:
            raise
        return error
