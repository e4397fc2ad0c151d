"""The kinematic programme: the mechanism that resists least for the power of the loads."""

from functools import partial
from typing import Any

import numpy as np

from lalp.optimize.programme import DEAD, LIVE, Goal, Outcome, Programme, Solution
from lalp.optimize.scaling import solve_scaled
from lalp.optimize.solvers import Solver
from lalp.optimize.supervision import supervised


def solve_kinematic(programme: Programme, solver: Solver, goal: Goal = Goal.COLLAPSE) -> Solution:
    """Minimise over mechanisms. The dual variables, returned too, are the associated stresses."""
    solve = partial(_solve_in_own_units, programme, goal=goal)
    return supervised(solve, solver, programme.entries, Solution)


def _solve_in_own_units(programme: Programme, solver: Solver, goal: Goal) -> Solution:
    return solve_scaled(programme, lambda scaled, _: _solve(scaled, solver, goal))


def _solve(programme: Programme, solver: Solver, goal: Goal) -> Solution:
    import cvxpy as cp

    equations, facets = len(programme.loads), len(programme.capacity)
    if not equations + facets:
        return Solution(Outcome.NO_OPTIMUM)
    least = np.r_[np.full(equations, -np.inf), np.zeros(facets)]
    x = cp.Variable(equations + facets, bounds=[least, np.full(len(least), np.inf)])
    velocity, flow = x[:equations], x[equations:]

    deformation = programme.equilibrium.T @ velocity if equations else 0
    compatibility: Any = deformation - (programme.facets.T @ flow if facets else 0) == 0
    resisted = np.r_[np.zeros(equations), programme.capacity] @ x
    loads = np.vstack([programme.loads, programme.facet_loads])
    dead_power, live_power = loads[:, DEAD] @ x, loads[:, LIVE] @ x
    if goal is Goal.COLLAPSE:
        live = live_power == 1
        problem = cp.Problem(cp.Minimize(resisted - dead_power), [compatibility, live])
    else:
        live = live_power == 0
        problem = cp.Problem(cp.Minimize(resisted), [compatibility, live, dead_power == 1])

    outcome, _ = solver.run(problem)
    if outcome is not Outcome.OPTIMAL:
        return Solution(outcome)
    multipliers = np.array([1.0 if goal is Goal.COLLAPSE else problem.value, -live.dual_value])
    values = np.maximum(x.value, least)
    stress = compatibility.dual_value
    return Solution(outcome, multipliers, stress, values[:equations], values[equations:])
