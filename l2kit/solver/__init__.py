"""Solvers for the L2-relaxation problem, which work on plain NumPy arrays."""

from l2kit.solver.path import SolutionPath, solution_path
from l2kit.solver.reference import solve_dual, solve_primal

__all__ = ["SolutionPath", "solution_path", "solve_dual", "solve_primal"]
