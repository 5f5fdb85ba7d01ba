"""Makes a checkout's benchmarks/ importable under the name that a wheel gives it."""

from pathlib import Path

__path__ = [str(Path(__file__).parents[2] / "benchmarks")]
