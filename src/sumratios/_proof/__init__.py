"""`certify` and `verify`: a proof of a result, and its check in exact arithmetic."""

from __future__ import annotations

import math
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from sumratios._io import replacing
from sumratios._options import SolveOptions, parse_options
from sumratios._problem import Problem, require_problem
from sumratios._problem.feasibility import check_start
from sumratios._problem.form import sense_sign
from sumratios._result import Result, Status

if TYPE_CHECKING:
    from fractions import Fraction


@dataclass(frozen=True, eq=False)
class Certificate:
    """A proof of a bound, or of infeasibility. Only `verify` shows that it holds.

    Attributes:
        status: "optimal" if the bound is within the tolerances of the result's value, or
            "infeasible". Otherwise the limit that came first, or else "numerical".
        bound: What it claims, in the problem's own sense. Infinite as in a `Result`.
    """

    status: Status
    bound: float
    _content: dict[str, Any] = field(repr=False)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write it to a file. An existing file is replaced whole or not at all."""
        import gzip
        import json

        text = json.dumps(self._content, separators=(",", ":"), allow_nan=False)
        with replacing(Path(path)) as file:
            file.write(gzip.compress(text.encode(), 6, mtime=0))


@dataclass(frozen=True)
class Verification:
    """What a proof shows, in exact numbers.

    Attributes:
        bound: No feasible point is better than this. None if the problem is infeasible, or if the
            proof was stopped before it had any bound.
        is_infeasible: Whether it shows that no point is feasible.
        value: The objective at the certified point, or None without one.
        violation: The most by which that point misses a row, a bound or an integer; or None.
    """

    bound: Fraction | None
    is_infeasible: bool
    value: Fraction | None
    violation: Fraction | None


def certify(problem: Problem, result: Result, **options: Unpack[SolveOptions]) -> Certificate:
    """Prove a result's value to the tolerances, or that the problem is infeasible.

    Args:
        problem: The problem that was solved.
        result: Its result, whose point goes into the certificate.
        **options: As for `solve`. At a limit, it certifies the weaker bound that it has reached.
            It always searches by one method and on one thread, from the result's point.

    Raises:
        ValueError: If the problem is outside the scope of certificates. The message says why.
    """
    from sumratios._proof.checker import VERSION
    from sumratios._proof.prover import prove

    require_problem(problem)
    if not isinstance(result, Result):
        raise TypeError(f"result must be a sumratios.Result, not {type(result).__name__}")
    asked, sign = parse_options(options), sense_sign(problem)
    if problem.combine == "squares":
        raise ValueError("there are no certificates for combine='squares'")
    if result.status is Status.unbounded:
        raise ValueError("an unbounded problem has no bound to certify")
    x = None if result.x is None else check_start(problem, result.x, "result.x")
    has_objective = result.status is not Status.infeasible
    proof = prove(problem, x, has_objective, asked)
    if has_objective and proof.status is Status.infeasible:  # that proof may name the objective
        has_objective, proof = False, prove(problem, x, False, asked)
    if proof.better is not None and not has_objective:
        raise ValueError(
            "the constraints have a point. So the result is of another problem, or is infeasible "
            "only because a denominator is zero, which a certificate cannot show"
        )
    if proof.better is not None and result.success:
        message = f"the result is not optimal to these tolerances: a point has {proof.better:.9g}"
        warnings.warn(message, stacklevel=2)
    content = {"version": VERSION, "claim": None, "point": None if x is None else x.tolist()}
    if proof.status is Status.infeasible:
        content |= {"claim": "infeasible", **proof.parts}
    elif has_objective and proof.least > -math.inf:
        content |= {"claim": sign * proof.least + 0.0, **proof.parts}
    bound = -math.inf if content["claim"] is None else proof.least
    return Certificate(proof.status, sign * bound + 0.0, content)


def verify(problem: Problem, certificate: Certificate | str | os.PathLike[str]) -> Verification:
    """Check a certificate, or its file, against a problem. It trusts no part of the solver.

    Raises:
        ValueError: If the proof does not hold, or its file is damaged.
        OSError: If the file cannot be opened.
    """
    from sumratios._io.schema import describe
    from sumratios._proof import checker

    require_problem(problem)
    if isinstance(certificate, Certificate):
        content = certificate._content
    elif isinstance(certificate, str | os.PathLike):
        content = checker.load(certificate)
    else:
        kind = type(certificate).__name__
        raise TypeError(f"certificate must be a sumratios.Certificate or a path, not {kind}")
    return Verification(*checker.check(_as_lists(describe(problem)), content))


def _as_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_lists(part) for key, part in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value
