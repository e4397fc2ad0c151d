"""The forces and the hinges of the structures in a body, as its result reports them."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, largest, norm, read_only, totals
from lalp.continuum import bernstein
from lalp.continuum.check_structures import bar_forces, beam_rates
from lalp.continuum.fields import Stresses
from lalp.continuum.verdict import Kinematic
from lalp.ground.conditions import Conditions

PLACES = np.linspace(0, 1, 7)  # on each edge
HINGE_SHARE = 0.02  # of a beam's turning
ONE_HINGE = 0.04  # of its length: turning this close together is one hinge


@dataclass(frozen=True)
class BeamHinge:
    position: float
    x: float
    y: float
    rotation: float


@dataclass(frozen=True, eq=False)
class BeamForces:
    """Samples along a beam. M is positive when it stretches the right-hand face."""

    name: str
    position: Floats
    x: Floats
    y: Floats
    axial: Floats
    shear: Floats
    moment: Floats
    hinges: tuple[BeamHinge, ...]

    def __post_init__(self) -> None:
        read_only(self)


def _along_the_beam(
    on: Conditions, index: int, places: Floats
) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """For the places on each of its edges: distances, points; and each edge's sense and row."""
    drawing, mesh, rows = (
        on.layout.drawing,
        on.mesh,
        np.flatnonzero(on.beam[on.joints.edges] == index),
    )
    path, edges = dict(drawing.paths_of("beams"))[index], on.joints.edges[rows]
    steps, chords = drawing.steps(path), np.diff(drawing.points[path], axis=0)
    step = np.argsort(steps)[np.searchsorted(np.sort(steps), on.segment[edges])]
    points = np.c_[1 - places, places] @ mesh.points[mesh.edges[edges]]
    reached = np.cumsum(norm(chords)) - norm(chords)
    distance = reached[step, None] + norm(points - drawing.points[path[step], None])
    return (
        distance,
        points + drawing.origin,
        np.sign((mesh.tangent[edges] * chords[step]).sum(axis=1))[:, None],
        rows,
    )


def beam_forces(
    name: str, index: int, stresses: Stresses | None, kinematic: Kinematic | None
) -> BeamForces:
    hinges = _hinges(index, kinematic) if kinematic else ()
    if stresses is None:
        return BeamForces(name, *np.zeros((6, 0)), hinges)  # type: ignore[call-arg]
    distance, points, sense, rows = _along_the_beam(stresses.on, index, PLACES)
    axial, shear, moment = (
        x[rows] @ bernstein.line_basis(x.shape[1] - 1, PLACES).T for x in stresses.in_beams
    )
    order = np.lexsort((distance.ravel(), np.repeat(distance.mean(axis=1), len(PLACES))))
    columns = (distance, points[..., 0], points[..., 1], axial, shear, moment * sense)
    position, x, y, axial, shear, moment = (column.ravel()[order] for column in columns)
    return BeamForces(name, position, x, y, axial, shear, moment, hinges)


def _hinges(index: int, kinematic: Kinematic) -> tuple[BeamHinge, ...]:
    field = kinematic.field
    distance, points, sense, rows = _along_the_beam(
        field.on, index, np.linspace(0, 1, field.degree + 1)
    )
    order = np.argsort(distance.ravel())
    rotation, table = (
        (beam_rates(field)[1][rows] * sense).ravel()[order],
        np.dstack([distance, points]).reshape(-1, 3)[order],
    )
    length, turning = table[-1, 0], np.abs(rotation).sum()
    if turning * length < 1e-3 * kinematic.check.speed:
        return ()
    kept = np.abs(rotation) > 1e-3 * turning
    rotation, table = rotation[kept], table[kept]
    group = (
        np.cumsum(
            (np.diff(table[:, 0], prepend=-length) > ONE_HINGE * length)
            | (np.diff(np.sign(rotation), prepend=0) != 0)
        )
        - 1
    )
    sums = totals(
        group, np.c_[table, np.ones(len(table))] * rotation[:, None], group.max(initial=-1) + 1
    )
    return tuple(
        BeamHinge(s / turn, x / turn, y / turn, turn)
        for s, x, y, turn in sums.tolist()
        if abs(turn) > HINGE_SHARE * turning
    )


def tie_forces(stresses: Stresses) -> dict[str, float]:
    """The greatest force in each line of reinforcement, and that in each anchor or prop."""
    layout, forces = stresses.on.layout, dict[str, float]()
    for bar, values in zip(layout.bars, bar_forces(stresses), strict=True):
        forces[bar.name] = max(forces.get(bar.name, 0.0), largest(values[:: stresses.degree + 1]))
    return forces | {
        f"anchor {link.item + 1}": f
        for link, f in zip(layout.links, stresses.link_forces.tolist(), strict=True)
    }
