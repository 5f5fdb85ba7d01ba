"""Benchmarks and the differential test. Run `python -m benchmarks --help`."""
