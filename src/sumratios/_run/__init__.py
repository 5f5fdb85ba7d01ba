"""The public calls: solve, Solver and solve_many."""
