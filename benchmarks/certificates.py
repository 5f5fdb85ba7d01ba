"""The suite on certificates: what making and checking one costs, beside the hull method's solve."""

import tempfile
import time
from pathlib import Path

import sumratios

from .families import paper_example
from .forcing import only
from .report import Session, call, heading, row
from .suites import SMALL, random_cases


def certificates(session: Session) -> None:
    heading("Certificates, in seconds", ["problem", "hull alone", "`certify`", "`verify`", "kB"])
    cases = [call(paper_example, number) for number in (1, 2, 3)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        for name, make in cases + random_cases(session, SMALL, 50, 150):
            problem, times = sumratios.Problem(**make()), [time.perf_counter()]
            with only("hull"):
                result = sumratios.solve(problem, time_limit=session.limit)
            times.append(time.perf_counter())
            certificate = sumratios.certify(problem, result, time_limit=session.limit)
            times.append(time.perf_counter())
            certificate.write(path)
            found = sumratios.verify(problem, path)
            times.append(time.perf_counter())
            if certificate.status != result.status or found.bound != certificate.bound:
                session.faults.append(
                    f"the certificate of {name} has ended as {certificate.status}"
                )
            seconds = [f"{times[k + 1] - times[k]:.2g}" for k in range(3)]
            row([name, *seconds, f"{path.stat().st_size / 1000:.0f}"])
