"""Nodes and blocks that go to other threads and processes."""
