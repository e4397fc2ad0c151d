"""The upper bound's programme: polynomial velocities with jumps, relevant at every point.

It is posed in its dual form. There is a stress for each coefficient of strain rate or of jump, and
an equation of virtual power for each velocity; the velocities are those equations' multipliers.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Floats, Ints, largest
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
from lalp.continuum.fields import Velocities
from lalp.criteria import ConicForm, Reinforcement
from lalp.ground.conditions import Conditions
from lalp.optimize import Solution
from lalp.optimize.cones import ConeProgramme, Domain

WEIGHT = 1000.0  # it is the multipliers that must be exact

# The rates that are conjugate to some stresses, each weighted by its area or length; how many
# of them make one point; and the domain of each such point.
Rates = tuple[sp.csr_array, int, ConicForm]


@dataclass(frozen=True, eq=False)
class UpperBound:
    places: "_Places"
    programme: ConeProgramme
    expansion: sp.csr_array  # from the multipliers to all the velocities

    @classmethod
    def of(cls, on: Conditions, units: Units, degree: int) -> "UpperBound":
        places = _Places(on, degree)
        groups = [*_strain_rates(places), *_jumps(places), *_stretches(places, units)]
        expansion = _expansion(places)
        equilibrium = (sp.vstack([rates for rates, _, _ in groups], "csr") @ expansion).T.tocsr()
        sizes = abs(equilibrium).max(axis=1).toarray()
        scale = sp.diags_array(1 / np.where(sizes > 0, sizes, units.length))
        expansion, domains, start = sp.csr_array(expansion @ scale), [], 0
        for rates, width, form in groups:
            if not units.is_too_strong(form):
                domains.append(
                    Domain(
                        form.scaled(1 / units.stress),
                        numbered(start, rates.shape[0] // width, width),
                    )
                )
            start += rates.shape[0]
        loads = expansion.T @ _loads(places) * units.loads
        return cls(
            places,
            ConeProgramme(sp.csr_array(scale @ equilibrium), loads, tuple(domains), WEIGHT),
            expansion,
        )

    def field(self, solution: Solution) -> Velocities:
        places, values = self.places, self.expansion @ solution.velocity
        values /= largest(values[places.velocity], values[places.footings[:, :2]]) or 1.0
        return Velocities(
            places.on, values[places.velocity], values[places.edges], values[places.footings]
        )


class _Places:
    """The numbering of all the velocities: of triangles, of edges and of footings."""

    def __init__(self, on: Conditions, degree: int) -> None:
        self.on, self.degree, mesh = on, degree, on.mesh
        self.velocity = numbered(0, len(mesh), bernstein.size(degree), 2)
        self.edges = numbered(self.velocity.size, len(mesh.edges), degree + 1, 2)
        self.footings = numbered(self.velocity.size + self.edges.size, len(on.layout.footings), 3)
        self.count = self.velocity.size + self.edges.size + self.footings.size
        materials = on.criterion[mesh.sides // 3]
        # Along a bar, or between two materials, either side may slip; elsewhere one is enough.
        self.two_sided = ~mesh.on_boundary & ((on.bar >= 0) | (materials[:, 0] != materials[:, 1]))

    def beside(self, edges: Ints, side: int) -> Ints:
        return beside(self.on.mesh, self.velocity, edges, side)


def _expansion(places: _Places) -> sp.csr_array:
    """All the velocities in terms of those that are free."""
    on, mesh = places.on, places.on.mesh
    plain = np.flatnonzero(~mesh.on_boundary & ~places.two_sided)
    bare = np.flatnonzero(mesh.on_boundary & ~on.held)
    own = numbered(places.velocity.size, int(places.two_sided.sum()), places.degree + 1, 2)
    sliding = numbered(places.velocity.size + own.size, int(on.smooth.sum()), places.degree + 1, 1)
    terms = [
        (places.velocity, places.velocity, 1.0),
        (places.edges[plain], places.beside(plain, 1), 1.0),
        (places.edges[bare], places.beside(bare, 0), 1.0),
        (places.edges[places.two_sided], own, 1.0),
        (places.edges[on.smooth], sliding, mesh.tangent[on.smooth, None]),
    ]
    count, along = (
        places.velocity.size + own.size + sliding.size,
        np.linspace(0, 1, places.degree + 1),
    )
    for index, footing in enumerate(on.layout.footings):
        edges, freedoms = np.flatnonzero(on.footing == index), footing.freedoms
        columns = numbered(count, freedoms.shape[1])
        points = np.c_[1 - along, along] @ mesh.points[mesh.edges[edges]]
        rigid = rigid_operator(points - footing.centre) @ freedoms
        if footing.smooth:  # it carries the edge along only in the direction of the normal
            rigid = np.einsum("ea,eb,ejbf->ejaf", mesh.normal[edges], mesh.normal[edges], rigid)
        terms += [
            (places.edges[edges, ..., None], columns, rigid),
            (places.footings[index, :, None], columns, freedoms),
        ]
        count += len(columns)
    return sparse((places.count, count), *terms)


def _strain_rates(places: _Places) -> list[Rates]:
    on, degree = places.on, places.degree
    points = bernstein.size(degree - 1)
    operator = traction_operator(
        gradients(on.mesh) * (degree * on.mesh.area / points)[:, None, None]
    )
    groups = []
    for index, criterion in enumerate(on.layout.criteria):
        triangles = np.flatnonzero(on.criterion == index)
        rows = numbered(0, len(triangles), points, 3)
        velocity = places.velocity[triangles][:, bernstein.raised(degree)]
        term = (rows[:, :, None, None], velocity[..., None], operator[triangles, None])
        groups.append(
            (sparse((rows.size, places.count), term), 3, criterion.conic_form(on.layout.state))
        )
    return groups


def _jumps(places: _Places) -> list[Rates]:
    on, mesh = places.on, places.on.mesh
    weighted = edge_axes(mesh) * (mesh.length / (places.degree + 1))[:, None, None]
    groups = []
    for index, criterion in enumerate(on.layout.criteria):
        form = criterion.conic_form(on.layout.state)
        is_wedge = (
            on.layout.state == "plane-strain" and len(form.cones) == 1 and criterion.dilatancy < 1
        )
        # A wedge limits (normal, shear) alone. Any other domain needs the whole stress, in the
        # edge's axes: (normal, along the edge, shear), of which the second does no work.
        form, width, used = (criterion.jump_form(), 2, [0, 1]) if is_wedge else (form, 3, [0, 2])
        for side, slips in enumerate((~mesh.on_boundary | on.held, places.two_sided)):
            edges = np.flatnonzero(slips & (on.criterion[mesh.sides[:, side] // 3] == index))
            rows, operator = (
                numbered(0, len(edges), places.degree + 1, width),
                weighted[edges, None] * (1 - 2 * side),
            )
            terms = [
                (rows[..., used, None], places.edges[edges, :, None], operator),
                (rows[..., used, None], places.beside(edges, side)[:, :, None], -operator),
            ]
            groups.append((sparse((rows.size, places.count), *terms), width, form))
    return groups


def _stretches(places: _Places, units: Units) -> list[Rates]:
    """The differences between successive coefficients along a bar, and at its anchors."""
    groups = []
    for index, bar in enumerate(places.on.layout.bars):
        edges, forward = places.on.bar_edges(index)
        nodes = np.where(
            forward[:, None, None], places.edges[edges], places.edges[edges, ::-1]
        ).reshape(-1, 2)
        rows, direction = np.arange(len(nodes))[:, None], bar.direction * units.length
        rates = sparse(
            (len(nodes) + 1, places.count), (rows, nodes, direction), (rows + 1, nodes, -direction)
        )
        kept = slice(0 if bar.anchored[0] else 1, len(nodes) + bar.anchored[1])
        groups.append((rates[kept], 1, Reinforcement(bar.strength / units.length).conic_form()))
    return groups


def _loads(places: _Places) -> Floats:
    on, mesh, loads = places.on, places.on.mesh, np.zeros((places.count, 2))
    loads[places.velocity[..., 1]] = -(
        on.weight * mesh.area[:, None] / bernstein.size(places.degree)
    )[:, None]
    bare = np.flatnonzero(mesh.on_boundary & ~on.held)
    weights = bernstein.line_moments(places.degree)
    loads[places.edges[bare]] = np.einsum(
        "e,jk,ekcl->ejcl", mesh.length[bare], weights, on.traction[bare]
    )
    loads[places.footings] = on.footing_loads()
    return loads
