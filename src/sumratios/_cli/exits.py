"""The command's exit codes."""

import sys

from sumratios._result import Status

BAD_INPUT = 2
CTRL_C = 130
EXIT_CODES = {
    Status.optimal: 0,
    Status.infeasible: 3,
    Status.unbounded: 4,
    Status.time_limit: 5,
    Status.node_limit: 5,
    Status.numerical: 6,
    Status.interrupted: CTRL_C,
}
EPILOG = """exit codes:
  0    optimal
  2    bad arguments, file or model
  3    infeasible
  4    unbounded
  5    stopped at the time or node limit
  6    numerical: the gap could not be closed
  130  interrupted"""


def fail(message: str) -> int:
    print(f"sumratios: error: {message}", file=sys.stderr)
    return BAD_INPUT
