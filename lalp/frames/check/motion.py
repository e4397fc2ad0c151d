"""The velocity along the members of a mechanism, and the power of the loads on it."""

from typing import Protocol

import numpy as np

from lalp.arrays import Floats, Ints, components, matches, totals
from lalp.frames.check.loads import WrittenLoads
from lalp.frames.diagrams import intensity_at
from lalp.frames.fields import Mechanism

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Members(Protocol):
    @property
    def ends(self) -> Ints: ...

    @property
    def axis(self) -> Floats: ...


def member_velocity(
    members: Members, mechanism: Mechanism, member: Ints, position: Floats, *, through: bool
) -> Floats:
    """(place, 3): velocity in the member's axes, and rotation, reached from the start node.

    A jump at the very position counts if `through`, or if a load there lies after the jump.
    """
    jumps = mechanism.jumps.take(np.argsort(mechanism.jumps.member, kind="stable"))
    velocity = mechanism.velocity[members.ends[member, 0]]
    velocity[:, :2] = components(velocity[:, :2], members.axis[member])
    velocity[:, 1] += velocity[:, 2] * position
    place, jump = matches(member, jumps.member)
    jumps = jumps.take(jump)
    arm = position[place] - jumps.position
    passed = (arm > 0) | ((arm == 0) & (through | ~jumps.after_load))
    change = np.c_[jumps.extension, jumps.rotation * arm, jumps.rotation] * passed[:, None]
    return np.asarray(velocity + totals(place, change, len(member)))


def power_on_members(loads: WrittenLoads, mechanism: Mechanism) -> Floats:
    """(dead or live): the power of the loads that act between the nodes."""
    frame, points, lines = loads.frame, loads.points, loads.lines
    moved = member_velocity(frame, mechanism, points.member, points.position, through=False)
    power = (moved * points.action).sum(axis=1) @ points.share

    # Between two jumps, intensity and velocity are both linear: two Gauss points are exact.
    order = np.argsort(mechanism.jumps.member, kind="stable")
    line, jump = matches(lines.member, mechanism.jumps.member[order])
    cuts = np.clip(mechanism.jumps.position[order][jump], *lines.over[line].T)
    line = np.r_[line, np.repeat(np.arange(len(lines)), 2)]
    cuts = np.r_[cuts, lines.over.ravel()]
    order = np.lexsort((cuts, line))
    line, cuts = line[order], cuts[order]
    first = np.flatnonzero(np.diff(line) == 0)
    stretch = lines.take(line[first])
    length = cuts[first + 1] - cuts[first]
    for fraction in _GAUSS:
        position = cuts[first] + fraction * length
        moved = member_velocity(frame, mechanism, stretch.member, position, through=False)
        per_length = (moved[:, :2] * intensity_at(stretch, position)).sum(axis=1)
        power += (length / 2 * per_length) @ stretch.share
    return np.asarray(power)
