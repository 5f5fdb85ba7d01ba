"""A result as text or as JSON."""

from __future__ import annotations

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from sumratios._result import Result


def as_text(result: Result, names: list[str] | None) -> str:
    if result.x is None or names is None:
        abridged = result.x is not None and len(result.x) > 12
        return repr(result) + "\n(--json prints all of x)" * abridged
    values = [
        f"  {name if name.isprintable() else ascii(name)} = {value:.9g}"
        for name, value in zip(names, result.x.tolist(), strict=True)
        if value
    ]
    return "\n".join([repr(result), "The variables that are not zero:", *values])


def as_json(result: Result, names: list[str] | None) -> str:
    content = {field.name: _plain(getattr(result, field.name)) for field in fields(result)}
    if names is not None:
        content["variables"] = content["x"] and dict(zip(names, content["x"], strict=True))
    return json.dumps(content | {"success": result.success})


def _plain(value: Any) -> Any:
    """Strict JSON has no infinities, so they become null."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
