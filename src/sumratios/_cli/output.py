"""A result as text or as JSON."""

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from sumratios._errors import printable
from sumratios._explain.marginals import KINDS
from sumratios._result import Result


def as_text(result: Result, answers: dict[str, Any]) -> str:
    """`answers` holds what else was asked for, or None where that does not apply."""
    parts = [_result_text(result)]
    parts += [repr(answers[name]) for name in ("marginals", "conflict") if answers.get(name)]
    for k, plan in enumerate(answers.get("alternatives", [])[1:], 2):
        parts.append(f"Alternative {k}:\n{_result_text(plan)}")
    return "\n\n".join(parts)


def as_json(result: Result, answers: dict[str, Any]) -> str:
    content = _result_content(result) | answers
    if marginals := answers.get("marginals"):
        content["marginals"] = {kind: _plain(getattr(marginals, kind)) for kind in KINDS}
        content["marginals"]["names"] = dict(zip(KINDS, marginals.names, strict=True))
    if found := answers.get("conflict"):
        content["conflict"] = {f.name: _plain(getattr(found, f.name)) for f in fields(found)}
    if plans := answers.get("alternatives"):
        content["alternatives"] = list(map(_result_content, plans))
    return json.dumps(content)


def _result_text(result: Result) -> str:
    if result.x is None or result.names is None:
        abridged = result.x is not None and len(result.x) > 12
        return repr(result) + "\n(--json prints all of x)" * abridged
    values = [f"  {printable(name)} = {x:.9g}" for name, x in result.by_name().items() if x]
    return "\n".join([repr(result), "The variables that are not zero:", *values])


def _result_content(result: Result) -> dict[str, Any]:
    content = {field.name: _plain(getattr(result, field.name)) for field in fields(result)}
    if content.pop("names") is not None:
        content["variables"] = content["x"] and result.by_name()
    return content | {"success": result.success}


def _plain(value: Any) -> Any:
    """Strict JSON has no infinities, so they become null."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
