"""The static programme handed straight to Clarabel.

Where there are many times more facets than stresses, HiGHS takes ten times as long.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from lalp.arrays import largest
from lalp.optimize.programme import DEAD, LIVE, Goal, Outcome, Programme, Solution
from lalp.optimize.scaling import solve_scaled
from lalp.optimize.solvers import Solver
from lalp.optimize.supervision import supervised

MISFIT = 1e-10  # of the stresses, as HiGHS is allowed
SHORTFALL = 1e-9  # of the optimum, and of the flow's compatibility
MOST_ITERATIONS = 150


def solve_interior(programme: Programme, solver: Solver, goal: Goal) -> Solution | None:
    """None, unless it finds an optimum under the whole dead load. All else is for HiGHS to show.

    The flow is at no vertex, so it holds every mechanism that is as good, and it is less exact.
    """
    hasty = replace(solver, name="CLARABEL", hasty=True)
    solve = partial(_solve_in_own_units, programme, goal=goal)
    solution = supervised(solve, hasty, programme.entries, Solution)
    return solution if solution.carries_dead_load else None


def _solve_in_own_units(programme: Programme, solver: Solver, goal: Goal) -> Solution:
    return solve_scaled(programme, lambda scaled, _: _solve(scaled, solver, goal))


def _solve(programme: Programme, solver: Solver, goal: Goal) -> Solution:
    import clarabel

    from lalp.optimize.clarabel import run_clarabel

    sought = LIVE if goal is Goal.COLLAPSE else DEAD
    if not programme.size_of(sought):
        return Solution(Outcome.NO_OPTIMUM)
    # The sought multiplier comes last. A large one would cost the stresses their accuracy.
    varied = [LIVE, DEAD] if sought == DEAD and programme.size_of(LIVE) else [sought]
    sizes = np.array([1.0, programme.size_of(LIVE) or 1.0])
    loads = np.vstack([-programme.loads, programme.facet_loads]) / sizes
    stresses = sp.vstack([programme.equilibrium, programme.facets], format="csr")
    matrix = sp.hstack([stresses, sp.csr_array(loads[:, varied])], format="csr")
    equations, facets = len(programme.loads), len(programme.capacity)
    limits = np.r_[np.zeros(equations), programme.capacity]
    last = np.r_[np.zeros(matrix.shape[1] - 1), 1.0]
    if sought == LIVE:
        limits -= loads[:, DEAD]
    else:
        matrix, limits = sp.vstack([matrix, sp.csr_array(last[None])]), np.r_[limits, 1.0]

    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(limits) - equations)]
    found = run_clarabel(-last, matrix.tocsc(), limits, cones, solver, MOST_ITERATIONS)
    x, dual = np.array(found.x), np.array(found.z) / sizes[sought]
    excess = matrix @ x - limits
    if not (
        largest(excess[:equations], np.maximum(excess, 0)) <= MISFIT
        and abs(found.obj_val - found.obj_val_dual) <= SHORTFALL * abs(found.obj_val)
        and found.r_dual <= SHORTFALL
    ):
        return Solution(Outcome.FAILED)
    multipliers = np.array([1.0, 0.0])
    multipliers[varied] = x[-len(varied) :] / sizes[varied]
    velocity, flow = -dual[:equations], dual[equations : equations + facets]
    return Solution(Outcome.OPTIMAL, multipliers, x[: -len(varied)], velocity, flow)
