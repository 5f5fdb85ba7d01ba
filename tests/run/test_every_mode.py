"""A seeded slice of the differential check: every kind of model, in every mode, by every method."""

import os
import time

import pytest

from benchmarks import differential
from benchmarks.isolation import run_isolated

COSTLY = ("shipping", "sparse", "blocks", "wide", "plants_mixed")  # their own tests have them


def test_every_kind_in_every_mode():
    cases = [(kind, 3, False) for kind in differential.KINDS if kind not in COSTLY]
    answers = dict(run_isolated(differential.check_and_count, cases, 2, differential.HANG_SECONDS))
    assert {case: fault for case, fault in answers.items() if isinstance(fault, str)} == {}
    modes = {mode for _, counts in answers.values() for _, mode, _ in counts}
    assert modes == {"plain", "threads", "executor", "resumed", "updated", "batch", "certificate"}


@pytest.mark.parametrize(
    ("function", "argument", "fault"),
    [(os._exit, 3, "crashed"), (time.sleep, 600, "hung"), (int, "x", "ValueError")],
)
def test_a_fault_of_any_kind_is_reported(function, argument, fault):
    ((_, answer),) = run_isolated(function, [(argument,)], 1, 3 if fault == "hung" else 60)
    assert fault in answer
