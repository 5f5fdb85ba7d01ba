"""AMPL's files: an .nl model as a graph or a problem, and an answer as a .sol file."""
