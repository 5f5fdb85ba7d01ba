"""A result as text or as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Collection
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from sumratios._errors import printable
from sumratios._explain.conflict import Conflict
from sumratios._explain.marginals import KINDS, Marginals
from sumratios._result import Result


class Answers(NamedTuple):
    result: Result
    marginals: Marginals | None = None
    conflict: Conflict | None = None
    alternatives: list[Result] | None = None


def as_text(answers: Answers) -> str:
    parts = [_result_text(answers.result)]
    parts += [repr(answer) for answer in (answers.marginals, answers.conflict) if answer]
    for k, result in enumerate((answers.alternatives or [])[1:], 2):
        parts.append(f"Alternative {k}:\n{_result_text(result)}")
    return "\n\n".join(parts)


def as_json(answers: Answers, asked: Collection[str]) -> str:
    content: dict[str, Any] = _result_content(answers.result) | dict.fromkeys(asked)
    if marginals := answers.marginals:
        content["marginals"] = {kind: _plain(getattr(marginals, kind)) for kind in KINDS}
        content["marginals"]["names"] = dict(zip(KINDS, marginals.names, strict=True))
    if found := answers.conflict:
        content["conflict"] = {f.name: _plain(getattr(found, f.name)) for f in fields(found)}
    if answers.alternatives is not None:
        content["alternatives"] = [_result_content(result) for result in answers.alternatives]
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
