"""The independent check of the forces and the motions of bars, beams and links."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, largest, norm, quarter_turn, totals
from lalp.continuum import bernstein
from lalp.continuum.fields import Stresses, Velocities
from lalp.ground.boundary import freedoms_of
from lalp.ground.structures import Bar, Link


def _slope(coefficients: Floats, length: Floats, along: Floats) -> Floats:
    """(edge, point), of polynomials on edges."""
    order = coefficients.shape[1] - 1
    return np.asarray(
        order * np.diff(coefficients) / length[:, None] @ bernstein.line_basis(order - 1, along).T
    )


@dataclass(frozen=True)
class Carrying:
    pull: Floats  # (edge, point, x or y): the force per length that they put on the edges
    excess: float  # the most by which a force passes its limit
    unbalanced: float  # at the joints, and between M and V, summed
    where: str


def bar_forces(field: Stresses) -> list[Floats]:
    on = field.on
    counts = [
        (on.bar == index).sum() * (field.degree + 1) + 1 for index in range(len(on.layout.bars))
    ]
    return np.split(field.bar_forces, np.cumsum(counts, dtype=int))[:-1]


def check_forces(field: Stresses, along: Floats, *, unlimited: bool) -> Carrying:
    """Moments count as forces when divided by the body's extent."""
    on, mesh, layout, joints = field.on, field.on.mesh, field.on.layout, field.on.joints
    extent, limit = layout.drawing.extent, float(not unlimited)
    pull, excess = np.zeros((len(mesh.edges), len(along), 2)), {"": 0.0}
    on_joints = np.zeros((len(joints.points), 3))

    def hold(tie: Bar | Link, forces: Floats) -> None:
        for vertex, force in zip(tie.held_by, forces * [1, -1], strict=True):
            if vertex >= 0:
                on_joints[joints.of_vertex[vertex], :2] += force * tie.direction

    for index, (bar, forces) in enumerate(zip(layout.bars, bar_forces(field), strict=True)):
        edges, forward = on.bar_edges(index)
        each = np.lib.stride_tricks.sliding_window_view(forces, field.degree + 2)[
            :: field.degree + 1
        ]
        slopes = [_slope(each, mesh.length[edges], t) for t in (along, 1 - along)]
        pull[edges] = np.where(forward[:, None], *slopes)[..., None] * bar.direction
        hold(bar, forces[[0, -1]])
        beyond = [
            -forces,
            forces - limit * bar.strength,
            np.abs(forces[[0, -1]]) * np.logical_not(bar.anchored),
        ]
        if bar.pullout:
            gained = np.abs(np.diff(each)) * (field.degree + 1)
            beyond.append(gained - limit * bar.pullout * mesh.length[edges, None])
        excess[bar.name] = max(excess.get(bar.name, 0.0), *(float(x.max()) for x in beyond))
    for link, force in zip(layout.links, field.link_forces, strict=True):
        hold(link, np.array([force, force]))
        excess[f"anchor {link.item + 1}"] = max(
            force - limit * link.limits[0], -force - limit * link.limits[1]
        )

    (axial, shear, moment), length = field.in_beams, mesh.length[joints.edges]
    tangent, left = mesh.tangent[joints.edges], quarter_turn(mesh.tangent[joints.edges])
    pull[joints.edges] = (
        _slope(axial, length, along)[..., None] * tangent[:, None]
        - _slope(shear, length, along)[..., None] * left[:, None]
    )
    for end, sense in ((0, 1), (-1, -1)):
        forces = np.c_[
            axial[:, end, None] * tangent - shear[:, end, None] * left, moment[:, end] / extent
        ]
        on_joints += sense * totals(joints.ends[:, end], forces, len(on_joints))
    for joint, restraints in joints.restraints.items():
        on_joints[joint] = freedoms_of(restraints) @ freedoms_of(restraints).T @ on_joints[joint]
    slip = _slope(moment, length, along) - shear @ bernstein.line_basis(field.degree + 1, along).T
    for index, beam in enumerate(layout.beams):
        own = on.beam[joints.edges] == index
        squashed = largest(axial[own]) - limit * beam.Np if beam.Np else 0.0
        excess[f"beam {index + 1}"] = max(
            (largest(moment[own]) - limit * beam.Mp) / extent, squashed
        )
    unbalanced = np.abs(on_joints).sum() + np.abs(slip).max(axis=1, initial=0.0) @ length / extent
    where = max(excess, key=lambda name: np.nan_to_num(excess[name], nan=np.inf))
    return Carrying(pull, float(excess[where]), float(unbalanced), where or "a beam")


@dataclass(frozen=True)
class Resisting:
    power: float
    flow: float  # the stretch, and the turning times the extent, summed
    misfit: float  # the same of what has no finite support, and of what does not fit


def beam_rates(field: Velocities) -> tuple[Floats, Floats]:
    """(edge of a beam, place along it): extension and rotation, between the coefficients."""
    mesh, joints = field.on.mesh, field.on.joints
    steps, ends = np.diff(field.edges[joints.edges], axis=1), field.joints[joints.ends, 2]
    tangent = mesh.tangent[joints.edges, None]
    slopes = (
        (steps * quarter_turn(tangent)).sum(axis=-1)
        * field.degree
        / mesh.length[joints.edges, None]
    )
    return (steps * tangent).sum(axis=-1), np.diff(np.c_[ends[:, 0], slopes, ends[:, 1]])


def check_motions(field: Velocities) -> Resisting:
    on, mesh, layout, joints = field.on, field.on.mesh, field.on.layout, field.on.joints
    power = flow = 0.0

    def held(tie: Bar | Link) -> list[float]:
        return [
            0.0 if v < 0 else float(field.joints[joints.of_vertex[v], :2] @ tie.direction)
            for v in tie.held_by
        ]

    misfit = float(
        norm(field.edges[joints.edges][:, [0, -1]] - field.joints[joints.ends, :2]).sum()
    )
    for joint, restraints in joints.restraints.items():
        misfit += largest(restraints @ (field.joints[joint] * [1, 1, layout.drawing.extent]))
    for index, bar in enumerate(layout.bars):
        edges, forward = on.bar_edges(index)
        pulling = field.pulling[np.searchsorted(np.flatnonzero(on.bar >= 0), edges)]
        speeds, (first, last) = field.edges[edges] @ bar.direction + pulling, held(bar)
        speeds = np.where(forward[:, None], speeds, speeds[:, ::-1]).ravel()
        stretch = (
            np.diff(np.r_[[first] * bar.anchored[0], speeds, [last] * bar.anchored[1]])
            .clip(min=0)
            .sum()
        )
        pulled = np.abs(pulling).mean(axis=1)
        power += bar.strength * stretch + (bar.pullout or 0.0) * pulled @ mesh.length[edges]
        flow, misfit = flow + stretch + pulled.sum(), misfit + pulled.sum() * (not bar.pullout)
    for link in layout.links:
        stretch = float(np.diff(held(link))[0])
        power, flow = power + link.limits[int(stretch < 0)] * abs(stretch), flow + abs(stretch)
    for index, beam in enumerate(layout.beams):
        extension, rotation = (
            np.abs(x[on.beam[joints.edges] == index]).sum() for x in beam_rates(field)
        )
        power += beam.Mp * rotation + (beam.Np or 0.0) * extension
        flow, misfit = (
            flow + rotation * layout.drawing.extent + extension,
            misfit + extension * (not beam.Np),
        )
    return Resisting(float(power), float(flow), float(misfit))
