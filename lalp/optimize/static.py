"""The static programme: the greatest load that stresses within their domains can balance."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Bools, Floats, Ints
from lalp.optimize.programme import DEAD, Basis, Goal, Outcome, Programme, Solution
from lalp.optimize.scaling import solve_scaled
from lalp.optimize.solvers import Solver
from lalp.optimize.supervision import SMALL, supervised


def solve_static(
    programme: Programme, solver: Solver, goal: Goal = Goal.COLLAPSE, start: Basis | None = None
) -> Solution:
    """Maximise the goal. The dual variables, returned too, are a mechanism."""
    solve = partial(_solve_and_explain, programme, goal=goal, start=start)
    return supervised(solve, solver, programme.entries, Solution)


def _solve_and_explain(
    programme: Programme, solver: Solver, goal: Goal, start: Basis | None
) -> Solution:
    def solve(scaled: Programme, rows: Ints) -> Solution:
        solution = _solve(scaled, rows, solver, goal, start)
        # Solvers do not always tell an infeasible programme from an unbounded or a hard one.
        if solution.outcome in (Outcome.NO_OPTIMUM, Outcome.FAILED) and scaled.size_of(DEAD):
            dead = _solve(scaled, rows, solver, Goal.DEAD_LOAD, None)
            if dead.outcome is not Outcome.OPTIMAL:
                return dead
            if not dead.carries_dead_load:
                return Solution(Outcome.OVERLOADED)
        return solution

    return solve_scaled(programme, solve)


@dataclass(frozen=True)
class SimpleBounds:
    """The facets that limit one stress alone. As bounds, they cost a simplex solver nothing."""

    is_bound: Bools
    lower: Floats
    upper: Floats
    facet: Ints  # (stress, side): the facet that gives each bound, or -1
    slope: Floats  # of each facet that is a bound

    @classmethod
    def of(cls, programme: Programme) -> "SimpleBounds":
        facets = programme.facets
        is_bound = (np.diff(facets.indptr) == 1) & ~programme.facet_loads.any(axis=1)
        rows = np.flatnonzero(is_bound)
        slope = np.ones(len(is_bound))
        slope[rows] = facets.data[facets.indptr[rows]]
        place = 2 * facets.indices[facets.indptr[rows]] + (slope[rows] > 0)
        reach = programme.capacity[rows] / np.abs(slope[rows])
        order = np.lexsort((reach, place))
        tightest = order[np.unique(place[order], return_index=True)[1]]
        limit, facet = np.full(2 * facets.shape[1], np.inf), np.full(2 * facets.shape[1], -1)
        limit[place[tightest]], facet[place[tightest]] = reach[tightest], rows[tightest]
        return cls(is_bound, -limit[::2], limit[1::2], facet.reshape(-1, 2), slope)

    def flow(self, deformation: Floats) -> Floats:
        """The flow on these facets that makes up a deformation."""
        facet = self.facet[np.arange(len(deformation)), (deformation > 0).astype(int)]
        flow, bounded = np.zeros(len(self.is_bound)), facet >= 0
        flow[facet[bounded]] = deformation[bounded] / self.slope[facet[bounded]]
        return flow


def _solve(
    programme: Programme, rows: Ints, solver: Solver, goal: Goal, start: Basis | None
) -> Solution:
    if solver.direct and solver.name == "HIGHS" and programme.entries <= SMALL:
        from lalp.optimize.direct import solve_direct

        return solve_direct(programme, goal) if solver.time_left > 0 else Solution(Outcome.STOPPED)
    import cvxpy as cp

    bounds = SimpleBounds.of(programme)
    general = programme.with_facets(~bounds.is_bound)
    least_dead = 1.0 if goal is Goal.COLLAPSE else 0.0
    lower, upper = np.r_[bounds.lower, least_dead, -np.inf], np.r_[bounds.upper, 1.0, np.inf]

    # One variable, (stresses, dead multiplier, live multiplier), keeps a basis easy to reuse.
    x = cp.Variable(len(lower), bounds=[lower, upper])
    balance = sp.hstack([general.equilibrium, -general.loads], format="csr") @ x == 0
    strength = (
        sp.hstack([general.facets, general.facet_loads], format="csr") @ x <= general.capacity
    )
    objective = x[-1] if goal is Goal.COLLAPSE else x[-2]
    problem = cp.Problem(cp.Maximize(objective), [c for c in (balance, strength) if c.size])

    rows = rows[~bounds.is_bound]
    if start is not None:
        start = replace(start, tight_facets=np.flatnonzero(np.isin(rows, start.tight_facets)))
    outcome, basis = solver.run(problem, start)
    if outcome is not Outcome.OPTIMAL:
        return Solution(outcome)

    velocity = -balance.dual_value if balance.size else np.zeros(0)
    general_flow = np.maximum(strength.dual_value, 0) if strength.size else np.zeros(0)
    flow = bounds.flow(general.equilibrium.T @ velocity - general.facets.T @ general_flow)
    flow[~bounds.is_bound] = general_flow
    values = np.clip(x.value, lower, upper)
    if basis is not None:
        basis = replace(basis, tight_facets=rows[basis.tight_facets])
    return Solution(outcome, values[-2:], values[:-2], velocity, flow, basis)
