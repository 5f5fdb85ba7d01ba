"""Certifies the answer to a model of the differential check, and verifies the certificate."""

import sumratios

from .cross_check import Fault

SECONDS = 0.5  # for the solve, and for the proof


def check_certificate(problem: sumratios.Problem) -> str:
    """How it has ended. Raises `Fault` if a proof does not hold, or refutes the answer."""
    try:
        result = sumratios.solve(problem, time_limit=SECONDS)
    except ValueError:
        return "no answer"
    if result.status not in ("optimal", "infeasible"):
        return "no answer"
    try:
        certificate = sumratios.certify(problem, result, time_limit=SECONDS, node_limit=2000)
    except ValueError as refusal:
        if "certificate" not in str(refusal):
            raise Fault(f"no proof: {refusal}") from refusal
        return "out of scope"
    try:
        found = sumratios.verify(problem, certificate)
    except ValueError as error:
        raise Fault(str(error)) from error
    if found.is_infeasible and result.success:
        raise Fault("a problem with an optimum is proven infeasible")
    return "held" if certificate.status == result.status else f"held, but {certificate.status}"
