"""A cone programme in standard form: straight to Clarabel, or through cvxpy to any other solver."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Floats
from lalp.optimize.programme import Outcome
from lalp.optimize.solvers import COMPILING, Solver
from lalp.optimize.supervision import supervised

# How many times more entries a programme has, once polygons stand for its cones.
GROWTH_BY_POLYGONS = 20
# cvxpy takes about as long over one more constraint as over this many more entries.
ENTRIES_PER_CONSTRAINT = 200


class Rows(NamedTuple):
    """`limits - matrix @ x` is, in runs of `height`, in second-order cones; for 1, not negative."""

    matrix: sp.csr_array
    limits: Floats
    height: int


@dataclass(frozen=True)
class Standard:
    cost: Floats
    balance: Rows  # these are equations
    limits: tuple[Rows, ...]


@dataclass(frozen=True)
class Polygons:
    """How a solver of linear programmes replaces each round cone."""

    inscribed: bool
    error: float  # the greatest relative distance from the circle


def solve_standard(
    problem: Standard, solver: Solver, polygons: Polygons | None
) -> tuple[Outcome, Floats, Floats]:
    """The unknowns, and the multipliers of the equations."""
    solve = partial(_solve, problem, polygons=polygons)
    return supervised(solve, solver, _size(problem, solver), _unsolved)


def _size(problem: Standard, solver: Solver) -> int:
    """The entries of a programme that would take as long to set up."""
    entries = sum(int(rows.matrix.nnz) for rows in (problem.balance, *problem.limits))
    if solver.name == "CLARABEL":
        return entries
    entries += ENTRIES_PER_CONSTRAINT * len(problem.limits)
    return GROWTH_BY_POLYGONS * entries if solver.is_linear else entries


def _unsolved(outcome: Outcome) -> tuple[Outcome, Floats, Floats]:
    return outcome, np.zeros(0), np.zeros(0)


def _solve(
    problem: Standard, solver: Solver, polygons: Polygons | None
) -> tuple[Outcome, Floats, Floats]:
    if solver.name == "CLARABEL":
        return _by_clarabel(problem, solver)
    import cvxpy as cp

    with COMPILING:
        x = cp.Variable(len(problem.cost))
        constraints = [problem.balance.matrix @ x == problem.balance.limits]
        for rows in problem.limits:
            constraints += _within(x, rows, polygons if solver.is_linear else None)
        compiled = cp.Problem(cp.Minimize(problem.cost @ x), constraints)
    return solver.run(compiled)[0], x.value, constraints[0].dual_value


def _by_clarabel(problem: Standard, solver: Solver) -> tuple[Outcome, Floats, Floats]:
    import clarabel

    from lalp.optimize.clarabel import USABLE, run_clarabel

    equations = len(problem.balance.limits)
    cones = [clarabel.ZeroConeT(equations)]
    for _, limits, height in problem.limits:
        round_ones = (
            [clarabel.SecondOrderConeT(height)] * (len(limits) // height) if height > 1 else []
        )
        cones += round_ones or [clarabel.NonnegativeConeT(len(limits))]
    matrices, limits_of_each, _ = zip(problem.balance, *problem.limits, strict=True)
    matrix = sp.vstack(matrices, format="csr").tocsc()
    matrix.eliminate_zeros()
    found = run_clarabel(problem.cost, matrix, np.concatenate(limits_of_each), cones, solver)
    status, x = str(found.status), np.array(found.x)
    outcome = Outcome.OPTIMAL if status in USABLE and np.isfinite(x).all() else Outcome.FAILED
    if "Infeasible" in status:
        outcome = Outcome.NO_OPTIMUM
    elif outcome is Outcome.FAILED and solver.time_left <= 0:
        outcome = Outcome.STOPPED
    return outcome, x, np.array(found.z[:equations])


def _within(x: Any, rows: Rows, polygons: Polygons | None) -> list[Any]:
    import cvxpy as cp

    matrix, limits, height = rows
    head, *rest = (limits[k::height] - matrix[k::height] @ x for k in range(height))
    if not rest:
        return [head >= 0]
    if polygons is None:
        return [cp.SOC(head, cp.vstack(rest), axis=0)]
    length, constraints = rest[0], []
    for entry in rest[1:]:
        length, rules = _polygonal_norm(length, entry, polygons)
        constraints += rules
    return [*constraints, length <= head]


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
