"""Linear coefficients: readers, checks, writers and solvers."""
