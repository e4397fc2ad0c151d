"""The static programme over conic domains. Its dual variables solve the kinematic one."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Floats, Ints
from lalp.criteria.conic import Cone, ConicForm
from lalp.optimize.programme import DEAD, LIVE, Goal, Outcome, Solution
from lalp.optimize.solvers import Solver
from lalp.optimize.standard import Polygons, Rows, Standard, solve_standard

__all__ = ["ConeProgramme", "Domain", "Narrowing", "Polygons", "solve_cones"]


@dataclass(frozen=True)
class Domain:
    """Each row of `columns` picks stresses that must lie together in the form."""

    form: ConicForm
    columns: Ints
    size: Floats | None = None  # for each row: what the form is enlarged by
    softening: Floats | None = None  # the shear strength that a unit of the live multiplier takes
    # If given, it mixes the rows of `columns` first; `size` and `softening` are for the mixes.
    mixing: sp.csr_array | None = None

    def __len__(self) -> int:
        return len(self.columns) if self.mixing is None else int(self.mixing.shape[0])


@dataclass(frozen=True)
class ConeProgramme:
    """`equilibrium @ s == loads @ (dead, live)`, with s in its domains. All of order one."""

    equilibrium: sp.csr_array
    loads: Floats
    domains: tuple[Domain, ...]
    # Of the objective. The larger it is, the more exact the multipliers, and the less the stresses.
    weight: float = 1.0

    @property
    def softens(self) -> bool:
        return any(domain.softening is not None for domain in self.domains)

    def for_unlimited_load(self) -> "ConeProgramme":
        """Under Goal.DEAD_LOAD, this carries the live loads with no finite strength."""
        domains = tuple(replace(domain, form=domain.form.scaled(0.0)) for domain in self.domains)
        return ConeProgramme(self.equilibrium, self.loads[:, ::-1] * [1, 0], domains)


@dataclass(frozen=True)
class Narrowing:
    """How far inside every cone the stresses, or the rates that are dual to them, must stay."""

    stresses: float = 0.0
    rates: float = 0.0


def solve_cones(
    programme: ConeProgramme,
    solver: Solver,
    goal: Goal = Goal.COLLAPSE,
    polygons: Polygons | None = None,
    narrowing: Narrowing | None = None,
) -> Solution:
    problem = standard_form(programme, goal, narrowing or Narrowing())
    outcome, x, dual = solve_standard(problem, solver, polygons)
    if outcome is not Outcome.OPTIMAL:
        return Solution(outcome)
    count = programme.equilibrium.shape[1]
    multipliers = np.array([1.0 if goal is Goal.COLLAPSE else x[count + 1], x[count]])
    return Solution(outcome, multipliers, x[:count], -dual / programme.weight)


def standard_form(programme: ConeProgramme, goal: Goal, narrowing: Narrowing) -> Standard:
    """The unknowns: stresses, the live multiplier, the dead one if it varies, and auxiliaries."""
    (equations, live), by_dead_load = programme.equilibrium.shape, goal is Goal.DEAD_LOAD
    start = live + 1 + by_dead_load
    total = start + sum(len(x) * x.form.auxiliary for x in programme.domains)
    varied = -programme.loads[:, [LIVE, DEAD][: 1 + by_dead_load]]
    blocks = [programme.equilibrium, sp.csr_array(varied), sp.csr_array((equations, total - start))]
    balance = Rows(
        sp.hstack(blocks, format="csr"), programme.loads[:, DEAD] * (not by_dead_load), 1
    )

    cost, limits = np.zeros(total), []
    cost[live + by_dead_load] = -programme.weight
    if by_dead_load or programme.softens:
        limits.append(Rows(sp.csr_array(cost[None] / -programme.weight), np.ones(1), 1))
    for domain in filter(len, programme.domains):
        for cone in domain.form.cones:
            matrix, offsets, height = _rows(cone, domain, start, live, total)
            axis = np.arange(len(offsets)) % height == 0
            limits.append(Rows(matrix, offsets - narrowing.stresses * axis, height))
            # To shift a multiplier along its cone's axis is to change the cost.
            cost += narrowing.rates * (axis @ matrix)
        start += len(domain) * domain.form.auxiliary
    return Standard(cost, balance, tuple(limits))


def _rows(cone: Cone, domain: Domain, start: int, live: int, total: int) -> Rows:
    """`start` is the first of the domain's auxiliary unknowns."""
    count, height, width = len(domain), len(cone.offset), domain.columns.shape[1]
    mixing = sp.coo_array(sp.eye_array(count) if domain.mixing is None else domain.mixing)
    first = height * np.arange(count)[:, None]
    row, entry = np.nonzero(cone.matrix[:, :width])
    values = np.outer(mixing.data, cone.matrix[row, entry])
    terms = [(first[mixing.row] + row, domain.columns[mixing.col][:, entry], values)]
    row, entry = np.nonzero(cone.matrix[:, width:])
    own = start + domain.form.auxiliary * np.arange(count)[:, None] + entry
    terms.append((first + row, own, np.tile(cone.matrix[row, width + entry], (count, 1))))
    if domain.softening is not None and cone.shear is not None:
        rows = first + np.flatnonzero(cone.shear)
        terms.append((rows, np.full(rows.shape, live), domain.softening[:, None] + 0 * rows))
    rows, places, values = (
        np.concatenate([x.ravel() for x in part]) for part in zip(*terms, strict=True)
    )
    matrix = sp.csr_array((values, (rows, places)), shape=(count * height, total))
    limits = np.outer(np.ones(count) if domain.size is None else domain.size, cone.offset)
    return Rows(matrix, limits.ravel(), 1 if cone.kind == "linear" else height)
