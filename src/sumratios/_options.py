"""The solve options and their checks."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypedDict

from sumratios._errors import refuse_unknown
from sumratios._result import Progress
from sumratios._types import Tolerance

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("hull", "gao-jin")
POOL_LIMIT = 2**30  # bytes
MOST_THREADS = 1024
_ATOL = 1e-6


class LocalOptions(TypedDict, total=False):
    """The options but `executor` as keyword arguments, for type checkers."""

    method: str
    atol: float | None
    rtol: float
    time_limit: float | None
    node_limit: int | None
    threads: int
    x0: Any
    callback: Callable[[Progress], object] | None
    verbose: bool
    pool_limit: int


class SolveOptions(LocalOptions, total=False):
    executor: Executor | None


@dataclass(kw_only=True)
class Options:
    """See `solve` for their meaning."""

    method: str = "hull"
    atol: float | None = None
    rtol: float = 1e-6
    time_limit: float | None = None
    node_limit: int | None = None
    threads: int = 1
    x0: Any = None
    callback: Callable[[Progress], object] | None = None
    verbose: bool = False
    executor: Executor | None = None
    pool_limit: int = POOL_LIMIT

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise ValueError(f"method must be 'hull' or 'gao-jin', not {self.method!r}")
        if self.atol is not None:
            _check_number("atol", self.atol, finite=True)
        _check_number("rtol", self.rtol, finite=True)
        check_limits(self.time_limit, self.node_limit)
        _check_count("threads", self.threads, least=1)
        if self.threads > MOST_THREADS:
            raise ValueError(f"threads must be at most {MOST_THREADS}, not {self.threads}")
        _check_count("pool_limit", self.pool_limit, least=0)
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be callable, not {self.callback!r}")
        if not isinstance(self.verbose, (int, Integral)) and self.verbose not in (True, False):
            raise TypeError(f"verbose must be True or False, not {self.verbose!r}")
        executor = self.executor
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        if executor is not None and hasattr(executor, "get_executor"):
            raise TypeError("executor is a Dask client: pass client.get_executor() instead")

    @property
    def tolerance(self) -> Tolerance:
        return _ATOL if self.atol is None else self.atol, self.rtol, self.atol is None


def parse_options(given: Mapping[str, Any]) -> Options:
    refuse_unknown("option", given, Options.__dataclass_fields__)
    return Options(**given)


def check_limits(time_limit: float | None, node_limit: int | None) -> None:
    if time_limit is not None:
        _check_number("time_limit", time_limit, finite=False)
    if node_limit is not None:
        _check_count("node_limit", node_limit, least=0)


def _check_number(name: str, value: Any, *, finite: bool) -> None:
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not float(value) >= 0 or (finite and math.isinf(value)):
        rule = "finite and at least 0" if finite else "at least 0"
        raise ValueError(f"{name} must be {rule}, not {value}")


def _check_count(name: str, value: Any, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
