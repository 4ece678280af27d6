"""The semidefinite program of one step, with all the others fixed, and its solvers."""
