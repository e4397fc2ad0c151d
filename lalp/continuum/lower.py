"""The lower bound's programme: polynomial stresses in exact equilibrium, safe at every point."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from lalp.arrays import Bools, Floats, Ints, totals
from lalp.continuum import bernstein
from lalp.continuum.assembly import (
    Units,
    beside,
    edge_axes,
    gradients,
    numbered,
    rigid_operator,
    sparse,
    traction_operator,
)
from lalp.continuum.check_static import excess_of
from lalp.continuum.fields import Stresses
from lalp.criteria import Reinforcement
from lalp.ground.conditions import Conditions
from lalp.optimize import Solution
from lalp.optimize.cones import ConeProgramme, Domain
from lalp.optimize.programme import LIVE

WEIGHT = 10.0
MARGIN = 10.0

Equations = tuple[sp.csr_array, Floats]


@dataclass(frozen=True, eq=False)
class LowerBound:
    on: Conditions
    units: Units
    degree: int
    programme: ConeProgramme
    unknown: Bools  # the coefficients that are not known to be zero

    @classmethod
    def of(cls, on: Conditions, units: Units, degree: int) -> "LowerBound":
        columns = _Columns(on, degree)
        parts = [_balance(columns), _tractions(columns, units), _footings(columns)]
        matrix, loads = sp.vstack([m for m, _ in parts], "csr"), np.vstack([f for _, f in parts])
        unknown = ~_known_to_vanish(columns)
        matrix, renumbered = matrix[:, np.flatnonzero(unknown)], np.cumsum(unknown) - 1
        rows = np.flatnonzero((np.diff(matrix.indptr) > 0) | loads.any(axis=1))

        domains = []
        for index, criterion in enumerate(on.layout.criteria):
            points = columns.stress[on.criterion == index].reshape(-1, 3)
            form = units.capped(criterion.conic_form(on.layout.state))
            domains.append(Domain(form, renumbered[points[unknown[points[:, 0]]]]))
        for bar, forces in zip(on.layout.bars, columns.bars, strict=True):
            form = units.capped(Reinforcement(bar.strength / units.length).conic_form())
            domains.append(Domain(form, renumbered[forces[unknown[forces]], None]))
        programme = ConeProgramme(matrix[rows], loads[rows] * units.loads, tuple(domains), WEIGHT)
        return cls(on, units, degree, programme, unknown)

    @property
    def has_load_on_nothing(self) -> bool:
        """Whether a load acts where the stress can only be zero."""
        empty = np.diff(self.programme.equilibrium.indptr) == 0
        return bool(self.programme.loads[empty].any())

    def _whole(self, values: Floats) -> tuple[Floats, Floats]:
        whole, count = (
            np.zeros(len(self.unknown)),
            3 * len(self.on.mesh) * bernstein.size(self.degree),
        )
        whole[self.unknown] = values
        return whole[:count].reshape(len(self.on.mesh), -1, 3), whole[count:]

    def field(self, solution: Solution, factor: float | None = None) -> Stresses:
        stress, forces = self._whole(solution.stress * self.units.stress)
        factor = float(solution.multipliers[LIVE]) * self.units.factor if factor is None else factor
        return Stresses(
            self.on, factor, stress, forces * self.units.length, self._margin(solution, stress)
        )

    def _margin(self, solution: Solution, stress: Floats) -> float:
        """What the slack is worth on the programme's own multipliers, many times over.

        Where a domain has no interior, as with no tensile strength, the factor grows as a root of
        the slack. The upper bound's mechanism does not show that; these multipliers do.
        """
        programme = self.programme
        unbalanced = (
            programme.equilibrium @ solution.stress - programme.loads @ solution.multipliers
        )
        flow, _ = self._whole(programme.equilibrium.T @ solution.velocity)
        excess = np.maximum(excess_of(stress, self.on.criterion, self.on), 0) / self.units.stress
        worth = (
            np.abs(unbalanced * solution.velocity).sum() + (excess * np.abs(flow).sum(axis=2)).sum()
        )
        return float(MARGIN * worth * self.units.factor)

    def plastic_work(self, solution: Solution) -> Floats:
        """Of each triangle: the power of its shear stress on the programme's own multipliers."""
        (stress, _), (flow, _) = map(
            self._whole, (solution.stress, self.programme.equilibrium.T @ solution.velocity)
        )
        radius = np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 2])
        return np.asarray(
            (radius * np.hypot(flow[..., 0] - flow[..., 1], flow[..., 2])).sum(axis=1)
        )


class _Columns:
    """The numbering of the unknowns."""

    def __init__(self, on: Conditions, degree: int) -> None:
        self.on, self.degree = on, degree
        self.stress = numbered(0, len(on.mesh), bernstein.size(degree), 3)
        self.count, self.bars = self.stress.size, []
        for index in range(len(on.layout.bars)):
            self.bars.append(numbered(self.count, int((on.bar == index).sum()) * (degree + 1) + 1))
            self.count += len(self.bars[-1])

    def beside(self, edges: Ints, side: int) -> Ints:
        return beside(self.on.mesh, self.stress, edges, side)


def _balance(columns: _Columns) -> Equations:
    """div(stress) + weight = 0 in each triangle, multiplied by its least height."""
    mesh, degree = columns.on.mesh, columns.degree
    slopes = gradients(mesh)
    height = 1 / np.hypot(*slopes.T).max(axis=0)
    rows = numbered(0, len(mesh), bernstein.size(degree - 1), 2)
    operator = traction_operator(slopes * height[:, None, None])  # triangle, corner, row, stress
    stress = columns.stress[:, bernstein.raised(degree)]  # triangle, coefficient, corner, stress
    term = (rows[:, :, None, :, None], stress[:, :, :, None], operator[:, None])
    loads = np.zeros((*rows.shape, 2))
    loads[:, :, 1] = (columns.on.weight * height[:, None] / degree)[:, None]
    return sparse((rows.size, columns.count), term), loads.reshape(-1, 2)


def _tractions(columns: _Columns, units: Units) -> Equations:
    """Across each edge, the normal and the shear stress change by what is applied there."""
    on, degree = columns.on, columns.degree
    mesh, axes = on.mesh, edge_axes(on.mesh)
    every, inner = np.arange(len(mesh.edges)), np.flatnonzero(~mesh.on_boundary)
    rows, operator = numbered(0, len(every), degree + 1, 2), axes @ traction_operator(mesh.normal)
    terms = [
        (rows[..., None], columns.beside(every, 0)[:, :, None], operator[:, None]),
        (rows[inner, ..., None], columns.beside(inner, 1)[:, :, None], -operator[inner, None]),
    ]
    for index, forces in enumerate(columns.bars):
        # The shear stress jumps by the slope of the bar's force.
        edges, forward = on.bar_edges(index)
        shear = np.where(forward[:, None], rows[edges, :, 1], rows[edges, ::-1, 1])
        slope = (np.where(forward, 1, -1) * (degree + 1) * units.length / mesh.length[edges])[
            :, None
        ]
        terms += [
            (shear, forces[:-1].reshape(shear.shape), slope),
            (shear, forces[1:].reshape(shear.shape), -slope),
        ]
    along = np.linspace(0, 1, degree + 1)
    applied = np.einsum("jk,eac,ekcl->ejal", np.c_[1 - along, along], axes, on.traction)
    applied[on.held] = 0.0
    needed = np.broadcast_to(np.c_[~on.held, ~on.held | on.smooth][:, None], rows.shape).copy()
    needed &= ~_dependent_rows(on, degree, needed)
    matrix = sparse((rows.size, columns.count), *terms)
    return matrix[rows[needed]], applied[needed]


def _dependent_rows(on: Conditions, degree: int, needed: Bools) -> Bools:
    """Where two straight lines of edges cross, one of the shear equations follows from the rest."""
    mesh = on.mesh
    count = len(mesh.points)
    vertex = mesh.edges.ravel()
    outward = (mesh.tangent[:, None] * np.array([[1.0], [-1.0]])).reshape(-1, 2)
    plain = np.repeat(~mesh.on_boundary & (on.bar < 0), 2)
    crossing = (np.bincount(vertex, minlength=count) == 4) & (
        np.bincount(vertex[plain], minlength=count) == 4
    )
    crossing &= np.abs(totals(vertex, outward, count)).max(axis=1) < 1e-11
    first = np.unique(vertex, return_index=True)[1]
    first = first[crossing[vertex[first]]]
    dependent = np.zeros(needed.shape, dtype=bool)
    dependent[first // 2, degree * (first % 2), 1] = True
    return dependent


def _footings(columns: _Columns) -> Equations:
    """The tractions under each footing balance its loads, in the freedoms that it has."""
    on, mesh = columns.on, columns.on.mesh
    matrices, loads = [sp.csr_array((0, columns.count))], [np.zeros((0, 2))]
    for index, (footing, applied) in enumerate(
        zip(on.layout.footings, on.footing_loads(), strict=True)
    ):
        edges, width = np.flatnonzero(on.footing == index), on.layout.length_of_footing(index)
        motions = footing.freedoms / np.array([[1], [1], [width]]) / width
        at_ends = rigid_operator(mesh.points[mesh.edges[edges]] - footing.centre) @ motions
        weights = bernstein.line_moments(columns.degree)
        operator = np.einsum(
            "e,jk,ekcf,ecs->ejfs",
            mesh.length[edges],
            weights,
            at_ends,
            traction_operator(mesh.normal[edges]),
        )
        rows = np.arange(motions.shape[1])[:, None]
        matrices.append(
            sparse(
                (len(rows), columns.count), (rows, columns.beside(edges, 0)[:, :, None], operator)
            )
        )
        loads.append(motions.T @ applied)
    return sp.vstack(matrices, "csr"), np.vstack(loads)


def _known_to_vanish(columns: _Columns) -> Bools:
    """Forces at the free ends of bars, and stresses that can only be at a cone's apex.

    With no cohesion, a traction of zero leaves no stress at all; and so on from triangle to
    triangle around a vertex. Left in, these points would leave the programme no interior.
    """
    on, mesh, layout = columns.on, columns.on.mesh, columns.on.layout
    vanishes = np.zeros(columns.count, dtype=bool)
    for bar, forces in zip(layout.bars, columns.bars, strict=True):
        vanishes[forces[[0, -1]]] = np.logical_not(bar.anchored)
    loose = np.array(
        [not c.conic_form(layout.state).strength and c.dilatancy < 1 for c in layout.criteria]
    )
    loose = loose[on.criterion][mesh.sides // 3]
    edges = np.flatnonzero(mesh.on_boundary & ~on.held & loose[:, 0])
    along = np.linspace(0, 1, columns.degree + 1)
    unloaded = np.c_[1 - along, along] @ np.abs(on.traction[edges]).sum(axis=(2, 3)).T == 0
    seeds = columns.beside(edges, 0)[unloaded.T, 0] // 3
    inner = np.flatnonzero(~mesh.on_boundary & (on.bar < 0) & loose.all(axis=1))
    first, second = (columns.beside(inner, side)[:, [0, -1], 0].ravel() // 3 for side in (0, 1))
    count = columns.stress.size // 3
    links = sp.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    group = connected_components(links, directed=False)[1]
    vanishes[: 3 * count] = np.repeat(np.isin(group, group[seeds]), 3)
    return vanishes
