"""The `sumratios` command.

Each subcommand is a module with `add_parser`, and with `run`, which returns the exit code.
"""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from sumratios import __version__
from sumratios._cli import ampl, benchmark, solve, verify
from sumratios._cli.exits import CTRL_C, fail

_SUBCOMMANDS = (solve, verify, benchmark)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["benchmark"]:  # argparse cannot pass on arguments that start with a flag
        return benchmark.run({"arguments": arguments[1:]})
    options: dict[str, Any]
    if ampl.FLAG in arguments:
        arguments.remove(ampl.FLAG)
        options = {"run": ampl.run, "file": (arguments or [""])[0], "words": arguments[1:]}
    else:
        options = vars(_parser().parse_args(arguments))
    return _guarded(options.pop("run"), options)


def _guarded(run: Callable[[dict[str, Any]], int], options: dict[str, Any]) -> int:
    """Run a subcommand, and turn what a user can cause into a message and an exit code."""
    path = options.get("file")
    try:
        return run(options)
    except KeyboardInterrupt:
        print("sumratios: interrupted", file=sys.stderr)
        return CTRL_C
    except BrokenPipeError:  # the reader has seen enough; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return fail(f"{error.filename or path}: {error.strerror or error}")
    except (ValueError, TypeError) as error:
        return fail(str(error))
    except MemoryError:
        return fail(f"{path}: the problem does not fit in memory")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sumratios",
        description="Proven global optima of sums of linear ratios.",
        epilog=ampl.HELP,
    )
    parser.add_argument("-v", "--version", action="version", version=f"sumratios {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _SUBCOMMANDS:
        module.add_parser(commands).set_defaults(run=module.run)
    return parser
