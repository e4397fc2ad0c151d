"""The static programme over conic domains. Its dual variables solve the kinematic one."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Floats, Ints
from lalp.criteria.conic import ConicForm
from lalp.optimize.programme import DEAD, LIVE, Goal, Outcome, Solution
from lalp.optimize.solvers import COMPILING, Solver


@dataclass(frozen=True)
class Domain:
    """Each row of `columns` picks stresses that must lie together in the form."""

    form: ConicForm
    columns: Ints


@dataclass(frozen=True)
class ConeProgramme:
    """`equilibrium @ s == loads @ (dead, live)`, with s in its domains. All of order one."""

    equilibrium: sp.csr_array
    loads: Floats
    domains: tuple[Domain, ...]
    # Of the objective. The larger it is, the more exact the multipliers, and the less the stresses.
    weight: float = 1.0

    def for_unlimited_load(self) -> "ConeProgramme":
        """Under Goal.DEAD_LOAD, this carries the live loads with no finite strength."""
        domains = tuple(replace(domain, form=domain.form.scaled(0.0)) for domain in self.domains)
        return ConeProgramme(self.equilibrium, self.loads[:, ::-1] * [1, 0], domains)


@dataclass(frozen=True)
class Polygons:
    """How a solver of linear programmes replaces each round cone."""

    inscribed: bool
    error: float  # the greatest relative distance from the circle


def solve_cones(
    programme: ConeProgramme,
    solver: Solver,
    goal: Goal = Goal.COLLAPSE,
    polygons: Polygons | None = None,
) -> Solution:
    import cvxpy as cp

    with COMPILING:
        x = cp.Variable(programme.equilibrium.shape[1] + 1 + (goal is Goal.DEAD_LOAD))
        dead, live = programme.loads[:, DEAD], programme.loads[:, LIVE]
        varied = -live[:, None] if goal is Goal.COLLAPSE else -np.c_[live, dead]
        matrix = sp.hstack([programme.equilibrium, varied], format="csr")
        balance = matrix @ x == (dead if goal is Goal.COLLAPSE else 0)
        limits = [] if goal is Goal.COLLAPSE else [x[-1] <= 1]
        for domain in programme.domains:
            limits += _within(x, domain, polygons if solver.is_linear else None)
        problem = cp.Problem(cp.Maximize(programme.weight * x[-1]), [balance, *limits])
    outcome, _ = solver.run(problem)
    if outcome is not Outcome.OPTIMAL:
        return Solution(outcome)
    count = programme.equilibrium.shape[1]
    multipliers = np.array([1.0 if goal is Goal.COLLAPSE else x.value[-1], x.value[count]])
    return Solution(outcome, multipliers, x.value[:count], -balance.dual_value / programme.weight)


def _within(x: Any, domain: Domain, polygons: Polygons | None) -> list[Any]:
    import cvxpy as cp

    count, width = domain.columns.shape
    if not count:
        return []
    places = (np.repeat(np.arange(count), width), domain.columns.ravel())

    def slack(row: Floats, offset: float) -> Any:
        matrix = sp.csr_array((np.tile(row, count), places), shape=(count, x.size))
        matrix.eliminate_zeros()
        return offset - matrix @ x

    constraints = []
    for cone in domain.form.cones:
        entries = [slack(*pair) for pair in zip(cone.matrix, cone.offset, strict=True)]
        if cone.kind == "linear":
            constraints += [entry >= 0 for entry in entries]
        elif polygons is None:
            constraints.append(cp.SOC(entries[0], cp.vstack(entries[1:]), axis=0))
        else:
            length = entries[1]
            for entry in entries[2:]:
                length, rules = _polygonal_norm(length, entry, polygons)
                constraints += rules
            constraints.append(length <= entries[0])
    return constraints


def _polygonal_norm(first: Any, second: Any, polygons: Polygons) -> tuple[Any, list[Any]]:
    """The norm whose unit ball is a regular polygon, by folding the plane again and again.

    Each fold doubles the number of sides for one more variable (Ben-Tal and Nemirovski's device).
    """
    import cvxpy as cp

    along, across = cp.Variable(first.size), cp.Variable(first.size)
    rules = [first <= along, -first <= along, second <= across, -second <= across]
    angle = math.pi / 4
    while True:
        cos, sin = math.cos(angle), math.sin(angle)
        along, turned = cos * along + sin * across, cos * across - sin * along
        if 1 - cos <= polygons.error:
            return along / cos if polygons.inscribed else along, rules
        across, angle = cp.Variable(first.size), angle / 2
        rules += [turned <= across, -turned <= across]
