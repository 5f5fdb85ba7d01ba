"""The little that we need to know about an executor beyond its standard interface."""

from __future__ import annotations

import os
from typing import Any


def count_workers(executor: Any) -> int:
    """How many tasks it runs at once. The interface does not say, so this may be a guess."""
    client = getattr(executor, "_client", None)  # Dask
    if hasattr(client, "nthreads"):
        try:
            allowed = getattr(executor, "_kwargs", {}).get("workers")
            return max(1, sum(client.nthreads(allowed).values()))  # type: ignore[union-attr]
        except (OSError, RuntimeError, AttributeError):  # closed: submitting will say so
            return 1
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
