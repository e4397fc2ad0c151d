"""The independent check of a stress field, and of the mesh under any field."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lalp.arrays import Floats, components, largest, norm, totals, wrench
from lalp.continuum import bernstein
from lalp.continuum.check_structures import check_forces
from lalp.continuum.fields import Stresses
from lalp.continuum.sampling import (
    coefficients_of,
    gradient_at,
    line_rule,
    on_edges,
    pore_pressure,
    principal_of,
    tractions_on_edges,
    values_at,
)
from lalp.criteria import Coulomb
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
    outer_force: float  # unbalanced, on the footings and the beams
    excess: float  # the greatest stress beyond yield
    force_excess: float  # the same in the structures


def check_stresses(field: Stresses, *, unlimited: bool = False) -> StaticCheck:
    """An `unlimited` field carries the live loads alone, with every strength taken as zero."""
    on, mesh, layout = field.on, field.on.mesh, field.on.layout
    multipliers, extent = np.array([0.0 if unlimited else 1.0, field.factor]), layout.drawing.extent
    radius = on.radius.max(axis=1)
    greatest = largest((field.stress / radius[:, None, None])[~on.is_rigid | on.is_rigid.all()])
    force, applied = on.body_force @ multipliers, on.traction @ multipliers
    scale = max(greatest, largest(applied, force * extent)) or 1.0
    imbalance = _imbalance(field, force)
    height = 2 * mesh.area / mesh.length[mesh.edge_of].reshape(-1, 3).max(axis=1)

    along, weights = line_rule(field.degree + 2)
    hats, tractions = np.c_[1 - along, along], tractions_on_edges(mesh, field.stress, along)
    places = hats @ mesh.points[mesh.edges]
    given = hats @ applied * layout.radius(places)[..., None]
    carried = check_forces(field, along, unlimited=unlimited)
    mismatch = tractions[:, 0] - tractions[:, 1] - carried.pull - given * ~on.held[:, None, None]
    asked = np.c_[~on.held, ~on.held | on.smooth][:, None]
    mismatch = norm(components(mismatch, mesh.normal[:, None]) * asked).max(axis=1)
    on_edge = mismatch / radius[mesh.sides[:, 0] // 3] / scale

    on_footings, sizes = np.zeros((2, len(layout.footings)))
    for index, footing in enumerate(layout.footings):
        edges, width = np.flatnonzero(on.footing == index), layout.length_of_footing(index)
        actions = wrench((given - tractions[:, 0])[edges], places[edges] - footing.centre)
        net = np.einsum("e,q,eqf->f", mesh.length[edges], weights, actions)
        on_footings[index] = largest(
            footing.freedoms.T @ ((net + footing.load @ multipliers) / [1, 1, width])
        )
        sizes[index] = width * layout.radius(footing.centre)

    excess = excess_of(field, unlimited=unlimited).max(axis=1)
    in_contact = _excess_in_interfaces(field, unlimited=unlimited)
    residuals = {
        "equilibrium": Residual.worst(imbalance * height / radius / scale, near_triangle(on)),
        "tractions": Residual.worst(on_edge * ~mesh.on_boundary, near_edge(on)),
        "boundary": Residual.worst(on_edge * mesh.on_boundary, near_edge(on)),
        "yield": Residual.worst(excess / scale, near_triangle(on)),
    }
    if layout.footings:
        residuals["footings"] = Residual.worst(
            on_footings / sizes / scale, lambda k: f"footing {k + 1}"
        )
    if layout.interfaces:
        residuals["interfaces"] = Residual.worst(in_contact / scale, near_edge(on))
    forces = largest(field.bar_forces, field.link_forces, *field.in_beams[:2])
    error = (carried.excess + carried.unbalanced) / max(forces, 1e-3 * scale * extent)
    if layout.bars or layout.beams:
        residuals["structures" if layout.beams else "reinforcement"] = Residual(
            error, carried.where
        )
    on_its_edges = (mismatch * mesh.length * np.where(mesh.on_boundary, 1, 0.5))[mesh.edge_of]
    stray = imbalance * mesh.area + on_its_edges.reshape(-1, 3).sum(axis=1)
    outer = 3 * (on_footings.sum() + carried.unbalanced)
    return StaticCheck(
        residuals, greatest, stray, outer, max(excess.max(), in_contact.max(), 0.0), carried.excess
    )


def _imbalance(field: Stresses, force: Floats) -> Floats:
    """Of each triangle: the greatest unbalanced force per area, weighted by the radius."""
    on, is_round = field.on, field.on.layout.is_axisymmetric
    # Times the radius the equation is a polynomial, so points inside, off the axis, fix it.
    points = (
        bernstein.centres(max(field.degree, 2)) if is_round else bernstein.lattice(field.degree - 1)
    )
    slope, radius = gradient_at(on.mesh, field.stress, points), on.radius @ points.T
    x = slope[..., 0, 0] + slope[..., 2, 1] + radius * force[:, :1]
    y = slope[..., 2, 0] + slope[..., 1, 1] + radius * force[:, 1:]
    if is_round:
        x -= values_at(field.stress, points)[..., 3] / radius / on.layout.drawing.extent
    return np.asarray(np.hypot(x, y).max(axis=1))


def _effective(field: Stresses, *, unlimited: bool) -> tuple[Floats, Floats, Floats]:
    """Coefficients, in each triangle's own scale: of effective stress, of the radius, and of that
    times the domain's size. The criterion is convex in the first and the last together."""
    on, points = field.on, bernstein.lattice(max(field.degree, 2))
    radius, scale = on.radius @ points.T, on.radius.max(axis=1)[:, None, None]
    pore = radius * pore_pressure(field, points, dead=float(not unlimited))
    stress = (
        values_at(field.stress, points)
        + pore[..., None] * np.array([1, 1, 0, 1])[: field.stress.shape[-1]]
    )
    found = coefficients_of(np.dstack([stress, radius, radius * (on.size @ points.T)])) / scale
    return found[..., :-2], found[..., -2], found[..., -1]


def _sized(
    excess: Callable[[Floats], Floats], stress: Floats, size: Floats, strength: float
) -> Floats:
    """The excess over a domain of a given size. One of no size is the cone of its far reaches."""
    least = min(1e-12 * largest(stress) / strength, 1e-12) if strength and stress.any() else 1e-12
    size = np.maximum(size, least)
    return np.asarray(excess(stress / size[..., None]) * size)


def excess_of(field: Stresses, *, unlimited: bool = False) -> Floats:
    """(triangle, coefficient): how far the effective stress lies outside its domain."""
    on, (stress, _, size) = field.on, _effective(field, unlimited=unlimited)
    hull = bernstein.hull(bernstein.degree_of(size.shape[1]))
    principal, size = principal_of(hull @ stress), size @ hull.T
    excess = np.zeros(size.shape)
    for index, solid in enumerate(on.criteria):
        own = (on.criterion == index) & ~on.is_rigid
        strength = solid.conic_form(on.layout.state).strength
        outside = partial(solid.excess, state=on.layout.state)
        excess[own] = _sized(outside, principal[own], size[own] * (not unlimited), strength)
    return excess


def _excess_in_interfaces(field: Stresses, *, unlimited: bool) -> Floats:
    on, mesh, excess = field.on, field.on.mesh, np.zeros(len(field.on.mesh.edges))
    if not on.interfaces:
        return excess
    stress, radius, _ = _effective(field, unlimited=unlimited)
    along = np.linspace(0, 1, max(field.degree, 2) + 1)
    to_coefficients = np.linalg.inv(bernstein.line_basis(len(along) - 1, along))
    traction = to_coefficients @ components(
        tractions_on_edges(mesh, stress, along), mesh.normal[:, None, None]
    )
    size = (to_coefficients @ on_edges(mesh, radius[..., None], along))[..., 0] * (not unlimited)
    for index, interface in enumerate(on.interfaces):
        own = on.interface == index
        strength = interface.conic_form().strength
        found = _sized(partial(_beyond_contact, interface), traction[own], size[own], strength)
        np.maximum.at(excess, np.nonzero(own)[0], found.max(axis=1))
    return excess


def _beyond_contact(interface: Coulomb, traction: Floats) -> Floats:
    return interface.excess(traction[..., 0], traction[..., 1])
