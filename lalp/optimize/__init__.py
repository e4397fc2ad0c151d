"""The static and kinematic programmes that every kind of structure shares."""

from lalp.optimize.kinematic import solve_kinematic
from lalp.optimize.programme import Basis, Goal, Outcome, Programme, Solution
from lalp.optimize.solvers import Solver
from lalp.optimize.static import solve_static

__all__ = [
    "Basis",
    "Goal",
    "Outcome",
    "Programme",
    "Solution",
    "Solver",
    "solve_kinematic",
    "solve_static",
]
