"""Solve one bound's programme on one mesh, as well as it can be solved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from lalp.continuum.lower import LowerBound
from lalp.continuum.upper import UpperBound
from lalp.continuum.verdict import Kinematic, Static
from lalp.optimize import Goal, Outcome, Solution, Solver
from lalp.optimize.cones import ConeProgramme, Polygons, solve_cones
from lalp.optimize.programme import DEAD, LIVE

CAREFUL_ACCURACY = 1e-9
POLYGON_ERROR_PER_GAP = 1 / 30

Field = TypeVar("Field", Static, Kinematic)


@dataclass(frozen=True)
class Attempt(Generic[Field]):
    """A programme's solution, and its field. With no optimum, they are for Goal.DEAD_LOAD."""

    solution: Solution
    field: Field
    goal: Goal

    @property
    def is_unlimited(self) -> bool:
        return self.goal is Goal.DEAD_LOAD and bool(self.solution.multipliers[DEAD] > 1 - 1e-7)


def attempt_lower(lower: LowerBound, solver: Solver, gap: float) -> Attempt[Static] | None:
    polygons = Polygons(inscribed=True, error=POLYGON_ERROR_PER_GAP * gap)
    return _attempt(lower.programme, lambda found: Static(lower.field(found)), solver, polygons)


def attempt_upper(upper: UpperBound, solver: Solver, gap: float) -> Attempt[Kinematic] | None:
    polygons = Polygons(inscribed=False, error=POLYGON_ERROR_PER_GAP * gap)
    return _attempt(upper.programme, lambda found: Kinematic(upper.field(found)), solver, polygons)


def _careful(solver: Solver) -> Solver:
    return replace(solver, accuracy=CAREFUL_ACCURACY, hasty=False)


def _attempt(
    programme: ConeProgramme, read: Callable[[Solution], Field], solver: Solver, polygons: Polygons
) -> Attempt[Field] | None:
    """A hasty solver gets a second, careful try if its field does not pass the check."""
    found = None
    for one in (solver, _careful(solver)) if solver.hasty else (_careful(solver),):
        goal, solution = Goal.COLLAPSE, solve_cones(programme, one, Goal.COLLAPSE, polygons)
        if solution.outcome is Outcome.NO_OPTIMUM:
            goal = Goal.DEAD_LOAD
            solution = solve_cones(programme, _careful(solver), goal, polygons)
        if solution.outcome is Outcome.OPTIMAL:
            found = Attempt(solution, read(solution), goal)
            # A trial strength that is too low gives stresses beyond yield, however careful.
            is_unsafe = polygons.inscribed and programme.softens and solution.multipliers[LIVE] < 0
            if goal is Goal.DEAD_LOAD or is_unsafe or found.field.passes:
                break
    return found


def unlimited_field(lower: LowerBound, solver: Solver, gap: float) -> Static | None:
    """A checked field that carries the live loads with no strength at all, if there is one."""
    if not lower.loads[:, LIVE].any():  # a solver would return rounding, which balances nothing
        found = Static(lower.no_stress(lower.units.factor), unlimited=True)
        return found if found.passes else None
    polygons = Polygons(inscribed=True, error=POLYGON_ERROR_PER_GAP * gap)
    ray = solve_cones(
        lower.programme.for_unlimited_load(), _careful(solver), Goal.DEAD_LOAD, polygons
    )
    if ray.outcome is not Outcome.OPTIMAL or ray.multipliers[DEAD] < 0.5:
        return None
    factor = float(ray.multipliers[DEAD]) * lower.units.factor
    found = Static(lower.field(ray, factor), unlimited=True)
    return found if found.passes else None


def falls_without_live_load(upper: UpperBound, solver: Solver) -> bool:
    """On a coarse mesh this finds only a clear failure."""
    if not upper.programme.loads[:, DEAD].any():
        return False
    alone = replace(upper.programme, loads=upper.programme.loads * [1, 0])
    found = solve_cones(alone, solver, Goal.DEAD_LOAD, Polygons(inscribed=False, error=1e-2))
    return found.outcome is Outcome.OPTIMAL and bool(found.multipliers[DEAD] < 0.99)
