"""Runs a solve: the choice of algorithm, limits, threads and executors."""
