"""`sumratios benchmark [SUITE ...]`, which has a parser of its own."""

from importlib import import_module
from typing import Any


def add_parser(commands: Any) -> Any:
    return commands.add_parser("benchmark", help="time sumratios, and the peers that are installed")


def run(options: dict[str, Any]) -> int:
    return import_module("sumratios._benchmarks.__main__").main(options["arguments"]) or 0
