"""Solve a programme in units that suit it, whatever the units of the model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lalp.arrays import Ints
from lalp.optimize.programme import DEAD, LIVE, Outcome, Programme, Solution

# A solver's tolerances are absolute, so the unit of stress starts at the weakest strength. Far
# stronger facets, such as those of a member made "rigid" with 1e12, are left out until needed.
STRENGTH_RANGE = 1e5
UNIT_STEP = 1e3
# More facets would change none of these.
_FINAL = (Outcome.STOPPED, Outcome.OVERLOADED, Outcome.OUT_OF_MEMORY)


def solve_scaled(programme: Programme, solve: Callable[[Programme, Ints], Solution]) -> Solution:
    """Call `solve` with a scaled programme and the facets kept in it; undo the scaling."""
    strengths = programme.capacity[programme.capacity > 0]
    dead, live = programme.size_of(DEAD), programme.live_unit or programme.size_of(LIVE)
    unit = programme.least_strength or (float(strengths.min()) if len(strengths) else dead or 1.0)
    while True:
        kept = programme.capacity <= STRENGTH_RANGE * unit
        rows = np.flatnonzero(kept)
        scaled = programme.scaled(1 / unit, 1 / (live or 1.0), 1 / unit)
        solution = solve(scaled if kept.all() else scaled.with_facets(rows), rows)
        if solution.outcome is Outcome.OPTIMAL:
            flow = np.zeros(len(kept))
            flow[rows] = solution.flow
            multipliers = solution.multipliers * [1.0, unit / (live or 1.0)]
            stress = solution.stress * unit
            solution = replace(solution, multipliers=multipliers, stress=stress, flow=flow)
            if np.all(kept | (programme.demand(solution) <= programme.capacity)):
                return solution
        elif kept.all() or solution.outcome in _FINAL:
            return solution
        unit *= UNIT_STEP
