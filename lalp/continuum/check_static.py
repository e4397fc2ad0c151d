"""The independent check of a stress field, and of the mesh under any field."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, Ints, components, largest, norm, ratio, totals, wrench
from lalp.continuum import bernstein
from lalp.continuum.fields import Stresses
from lalp.continuum.sampling import gradient_at, lattice, line_rule, tractions_on_edges
from lalp.criteria.solid import plane_principal
from lalp.ground.conditions import Conditions
from lalp.verdict import Residual

TOLERANCE = 1e-6


def near_triangle(on: Conditions) -> Callable[[int], str]:
    return lambda index: on.layout.drawing.at(on.mesh.corners[index].mean(axis=0))


def near_edge(on: Conditions) -> Callable[[int], str]:
    return lambda index: on.layout.drawing.at(on.mesh.points[on.mesh.edges[index]].mean(axis=0))


def check_mesh(on: Conditions) -> Residual:
    """Whether the triangles fill the body exactly once, and follow every line of its drawing.

    They do if all turn the same way, each edge is passed once in each direction or else lies on
    the boundary, and the edges on each line of the drawing add up to its length.
    """
    mesh, layout, drawing = on.mesh, on.layout, on.layout.drawing
    misplaced = (mesh.area <= 0) | (mesh.region < 0)
    if misplaced.any():
        return Residual.worst(misplaced.astype(float), near_triangle(on))
    opposed = (mesh.half_edges[mesh.sides[:, 1]] == mesh.edges[:, ::-1]).all(axis=1)
    facing = (np.vstack([layout.outward, np.zeros(2)])[on.segment] * mesh.normal).sum(axis=1)
    wrong = np.where(mesh.on_boundary, facing < 0.5, ~opposed | (facing != 0)) | (
        np.bincount(mesh.edge_of) > 2
    )
    if wrong.any():
        return Residual.worst(wrong.astype(float), near_edge(on))
    ends, on_lines = drawing.points[drawing.segments], on.segment >= 0
    covered = totals(on.segment[on_lines], mesh.length[on_lines], len(ends))
    error = np.abs(covered - norm(ends[:, 1] - ends[:, 0])) / drawing.extent
    return Residual.worst(
        np.where(error > 1e-10, np.maximum(error, 1.0), 0.0),
        lambda k: drawing.at(ends[k].mean(axis=0)),
    )


@dataclass(frozen=True)
class StaticCheck:
    residuals: dict[str, Residual]
    greatest: float  # stress
    stray_force: Floats  # (triangle,): the unbalanced force in it and on its edges
    footing_force: float  # unbalanced, on the footings
    excess: float  # the greatest stress beyond yield
    bar_excess: float


def check_stresses(field: Stresses, *, unlimited: bool = False) -> StaticCheck:
    """An `unlimited` field carries the live loads alone, with every strength taken as zero."""
    on, mesh, layout = field.on, field.on.mesh, field.on.layout
    multipliers = np.array([0.0 if unlimited else 1.0, field.factor])
    greatest = largest(field.stress)
    weight, applied = on.weight @ multipliers, on.traction @ multipliers
    scale = max(greatest, largest(applied, weight * layout.drawing.extent)) or 1.0

    slope = gradient_at(mesh, field.stress, lattice(field.degree - 1))
    imbalance = np.hypot(
        slope[..., 0, 0] + slope[..., 2, 1], slope[..., 2, 0] + slope[..., 1, 1] - weight[:, None]
    ).max(axis=1)
    height = 2 * mesh.area / mesh.length[mesh.edge_of].reshape(-1, 3).max(axis=1)

    along, weights = line_rule(field.degree + 2)
    tractions = tractions_on_edges(mesh, field.stress, along)
    given = np.c_[1 - along, along] @ applied
    pull, bar_excess = _bars(field, along, unlimited)
    mismatch = tractions[:, 0] - tractions[:, 1] - pull - given * ~on.held[:, None, None]
    asked = np.c_[~on.held, ~on.held | on.smooth][:, None]
    mismatch = norm(components(mismatch, mesh.normal[:, None]) * asked).max(axis=1)

    on_footings = []
    for index, footing in enumerate(layout.footings):
        edges, width = np.flatnonzero(on.footing == index), layout.length_of_footing(index)
        arm = np.c_[1 - along, along] @ mesh.points[mesh.edges[edges]] - footing.centre
        net = np.einsum(
            "e,q,eqf->f", mesh.length[edges], weights, wrench((given - tractions[:, 0])[edges], arm)
        )
        on_footings.append(
            largest(footing.freedoms.T @ ((net + footing.load @ multipliers) / [1, 1, width]))
        )
    widths = np.array([layout.length_of_footing(index) for index in range(len(on_footings))])

    excess = excess_of(field.stress, on.criterion, on, unlimited=unlimited).max(axis=1)
    bar_scale = max(largest(field.bar_forces), 1e-3 * scale * layout.drawing.extent)
    residuals = {
        "equilibrium": Residual.worst(imbalance * height / scale, near_triangle(on)),
        "tractions": Residual.worst(mismatch * ~mesh.on_boundary / scale, near_edge(on)),
        "boundary": Residual.worst(mismatch * mesh.on_boundary / scale, near_edge(on)),
        "yield": Residual.worst(excess / scale, near_triangle(on)),
    }
    if layout.footings:
        residuals["footings"] = Residual.worst(
            on_footings / widths / scale, lambda k: f"footing {k + 1}"
        )
    if layout.bars:
        residuals["reinforcement"] = Residual.worst(
            bar_excess / bar_scale, lambda k: f"reinforcement {layout.bars[k].item + 1}"
        )
    on_its_edges = (mismatch * mesh.length * np.where(mesh.on_boundary, 1, 0.5))[mesh.edge_of]
    stray = imbalance * mesh.area + on_its_edges.reshape(-1, 3).sum(axis=1)
    return StaticCheck(
        residuals,
        greatest,
        stray,
        3 * sum(on_footings),
        max(excess.max(), 0.0),
        largest(bar_excess),
    )


def excess_of(
    stress: Floats, criterion: Ints, on: Conditions, *, unlimited: bool = False
) -> Floats:
    """How far each of (triangle, point, 3) stresses lies outside its material's domain."""
    principal, excess = plane_principal(*np.moveaxis(stress, -1, 0)), np.zeros(stress.shape[:2])
    for index, solid in enumerate(on.layout.criteria):
        # Magnified enough, a stress outside the recession cone is outside the domain.
        strength = solid.conic_form(on.layout.state).strength
        magnified = (
            max(1.0, 1e12 * float(ratio(np.array(strength), np.array(largest(stress)))))
            if unlimited
            else 1.0
        )
        excess[criterion == index] = (
            solid.excess(principal[criterion == index] * magnified, on.layout.state) / magnified
        )
    return excess


def _bars(field: Stresses, along: Floats, unlimited: bool) -> tuple[Floats, Floats]:
    """The force per length that the bars put on each edge; how far each bar is out of bounds."""
    on, order = field.on, field.degree + 1
    pull, excess, start = np.zeros((len(on.mesh.edges), len(along), 2)), [], 0
    for index, bar in enumerate(on.layout.bars):
        edges, forward = on.bar_edges(index)
        forces = field.bar_forces[start : start + order * len(edges) + 1]
        start += len(forces)
        slope = order * np.diff(forces).reshape(len(edges), order) / on.mesh.length[edges, None]
        slope = (
            np.where(forward[:, None], slope, slope[:, ::-1])
            @ bernstein.line_basis(field.degree, along).T
        )
        pull[edges] = slope[..., None] * bar.direction
        loose_ends = np.abs(forces[[0, -1]]) * np.logical_not(bar.anchored)
        excess.append(
            max(-forces.min(), forces.max() - bar.strength * (not unlimited), *loose_ends)
        )
    return pull, np.array(excess)
