"""Sends problems down a path that their size would not choose, so that small ones can check it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from sumratios._run.choice import CHOICES


@contextmanager
def only(*names: str) -> Iterator[None]:
    """Within it, the default method consists of these rows of the table, whatever the problem."""
    rows = {choice.name: choice for choice in CHOICES["hull"]}
    forced = tuple(replace(rows[name], suits=lambda model: model.p > 0) for name in names[:-1])
    with patch.dict(CHOICES, hull=(*forced, replace(rows[names[-1]], suits=lambda _: True))):
        yield
