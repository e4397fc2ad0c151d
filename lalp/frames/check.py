"""The independent check of a frame's fields.

It reads the geometry, strengths and loads, and the fields. It uses none of the programmes'
matrices and nothing that a solver said.
"""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Bools, Floats, Ints, components, from_components, largest, matches, totals
from lalp.criteria.sections import Box, SectionDomain
from lalp.frames.diagrams import Diagrams, M, N
from lalp.frames.fields import Forces, Jumps, Mechanism
from lalp.frames.loading import Loading
from lalp.frames.structure import Structure
from lalp.verdict import ROUNDING, TOLERANCE, Residual

# A strength below this share of the greatest force, zero above all, is measured against it.
WEAKEST = 1e-3
HALVES = np.array(
    [
        [[8, 4, 2, 1], [0, 4, 4, 3], [0, 0, 2, 3], [0, 0, 0, 1]],
        [[1, 0, 0, 0], [3, 2, 0, 0], [3, 4, 4, 0], [1, 2, 4, 8]],
    ]
)
HALVES = HALVES / 8


@dataclass(frozen=True)
class StaticCheck:
    diagrams: Diagrams
    reactions: Floats  # (node, 3), in global axes
    effort: float  # the force that the residuals are relative to
    residuals: dict[str, Residual]


def check_forces(
    structure: Structure, loading: Loading, forces: Forces, *, unlimited: bool = False
) -> StaticCheck:
    """Equilibrium at every node, and strength all along every member.

    An `unlimited` field carries the live loads alone, with every finite strength taken as zero.
    """
    multipliers = np.array([0.0 if unlimited else 1.0, forces.factor])
    diagrams = Diagrams.of(loading, forces, multipliers[0])
    # Each member pulls its start node by (N, -V, M), and its end node by the opposite.
    pulls = np.stack([forces.start, -diagrams.end], axis=1) * [1, -1, 1]
    pulls[..., :2] = from_components(pulls[..., :2], structure.axis[:, None])
    unbalanced = totals(structure.ends.ravel(), pulls.reshape(-1, 3), len(structure.points))
    unbalanced += loading.nodal @ multipliers
    unbalanced[:, :2] = components(unbalanced[:, :2], structure.support_axis)
    reactions = np.where(structure.held, -unbalanced, 0.0)
    reactions[:, :2] = from_components(reactions[:, :2], structure.support_axis)

    # Errors are judged beside forces that a strength limits: a load that goes straight to a
    # support, or along a member with no axial limit, can be of any size.
    load = largest(loading.magnitudes(structure.span) * multipliers)
    effort = (load if unlimited else _greatest_limited_force(structure, diagrams, load)) or 1.0
    scale = np.full(unbalanced.shape, effort) * [1, 1, structure.span]
    np.maximum.at(
        scale[:, :2], structure.ends, WEAKEST * np.abs(pulls[..., :2]).max(axis=2, keepdims=True)
    )
    error = np.abs(np.where(structure.held, 0.0, unbalanced)) / scale
    floor = effort * structure.span * (1.0 if unlimited else WEAKEST)
    excess = _excess_along_members(structure, diagrams, floor, unlimited)

    end_moments = np.c_[forces.start[:, M], diagrams.end[:, M]][..., None] * [1, -1]
    limited = np.isfinite(structure.joint_strength)
    strength = np.where(limited & (not unlimited), structure.joint_strength, 0.0)
    in_joints = np.where(limited, (end_moments - strength) / np.maximum(strength, floor), 0.0)
    excess = np.maximum(excess, in_joints.max(axis=(1, 2)))
    residuals = {
        "equilibrium": Residual.among(error.max(axis=1), "node", structure.node_names),
        "yield": Residual.among(excess, "member", structure.member_names),
    }
    return StaticCheck(diagrams, reactions, effort, residuals)


def is_safe(structure: Structure, loading: Loading, forces: Forces) -> bool:
    residuals = check_forces(structure, loading, forces).residuals
    return all(residual.value <= TOLERANCE for residual in residuals.values())


def _greatest_limited_force(structure: Structure, diagrams: Diagrams, load: float) -> float:
    """Of the field, with moments over the span; at least the weakest strength or the load."""
    boxes, span = [domain.limits for domain in structure.domains], structure.span
    limits = np.array(
        [(b.sagging / span, b.hogging / span, b.tension, b.compression) for b in boxes]
    )
    weakest = min(limits[(limits > 0) & (limits < np.inf)].tolist(), default=load)
    limited = np.isfinite(limits[:, 2:]).all(axis=1)[structure.domain[diagrams.pieces.member]]
    points = diagrams.control_points()
    return max(largest(points[limited, 0], points[:, 1] / span), min(weakest, load or weakest))


def _without_strength(domain: SectionDomain) -> Box:
    box = domain.limits
    return Box(0.0, 0.0, *(x if x == np.inf else 0.0 for x in (box.tension, box.compression)))


def _excess_along_members(
    structure: Structure, diagrams: Diagrams, floor: float, unlimited: bool
) -> Floats:
    """An upper bound on how far each member's forces pass its strength, anywhere along it.

    The excess is convex, so over a stretch it is at most its greatest value at the control
    points. Stretches are halved until that bound is harmless or meets the value at their ends.
    """
    worst = np.zeros(len(structure.length))
    every = diagrams.control_points()
    for domain, rows in structure.by_domain(diagrams.pieces.member):
        strength = _without_strength(domain) if unlimited else domain
        member, points = diagrams.pieces.member[rows], every[rows]
        for depth in range(41):
            excess = strength.excess(points[:, 0], points[:, 1], structure.span, floor)
            bound, reached = excess.max(axis=1), np.maximum(excess[:, [0, 3]].max(axis=1), 0)
            is_open = (bound > 1.01 * reached + 20 * ROUNDING) & (depth < 40)
            if is_open.sum() > 64 * len(rows):
                is_open[:] = False
            np.maximum.at(worst, member[~is_open], np.nan_to_num(bound[~is_open], nan=np.inf))
            if not is_open.any():
                break
            member = np.tile(member[is_open], 2)
            points = np.concatenate([points[is_open] @ half for half in HALVES])
    return worst


@dataclass(frozen=True)
class KinematicCheck:
    resisted: Floats  # by each jump
    resisted_in_reverse: Floats
    significant: Bools  # the jumps that are more than rounding
    power: Floats  # of the dead and of the live loads
    gross_power: Floats  # the same if every load moved at the greatest speed: a scale for errors
    rate: float  # a scale for rotations
    residuals: dict[str, Residual]

    @property
    def plastic(self) -> Bools:
        """The jumps that are hinges, not releases."""
        return self.significant & ((self.resisted > 0) | (self.resisted_in_reverse > 0))


def check_mechanism(structure: Structure, loading: Loading, mechanism: Mechanism) -> KinematicCheck:
    """Compatibility of every member and support; the powers resisted and done."""
    jumps, velocity, span = mechanism.jumps, mechanism.velocity, structure.span
    count, length = len(structure.length), structure.length
    size = np.maximum(np.abs(jumps.rotation), np.abs(jumps.extension) / span)
    turning = np.where(structure.pinned & ~loading.nodal[:, 2].any(axis=1), 0.0, velocity[:, 2])
    rate = largest(size, turning, velocity[:, :2] / structure.extent) or 1.0

    arrival = member_velocity(structure, mechanism, np.arange(count), length, through=True)
    at_end = velocity[structure.ends[:, 1]]
    at_end[:, :2] = components(at_end[:, :2], structure.axis)
    misfit = (np.abs(arrival - at_end) / [span, span, 1]).max(axis=1) / rate
    at_an_end = (jumps.position == 0) | (jumps.position == length[jumps.member])
    on_member = (jumps.position >= 0) & (jumps.position <= length[jumps.member])
    misplaced = ~on_member | (jumps.in_joint & (~at_an_end | (jumps.extension != 0)))
    misfit[jumps.member[misplaced]] = np.inf
    at_support = np.c_[components(velocity[:, :2], structure.support_axis) / span, velocity[:, 2]]
    slip = np.abs(np.where(structure.held, at_support, 0.0)).max(axis=1) / rate

    resisted = _resisted(structure, jumps, 1.0)
    misfit[jumps.member[~np.isfinite(resisted)]] = np.inf
    at_jumps = member_velocity(structure, mechanism, jumps.member, jumps.position, through=True)
    speed = max(largest(velocity[:, :2], at_jumps[:, :2]), rate * span)
    return KinematicCheck(
        resisted=resisted,
        resisted_in_reverse=_resisted(structure, jumps, -1.0),
        significant=size > TOLERANCE * rate,
        power=_power_of_loads(structure, loading, mechanism),
        gross_power=loading.magnitudes(span).sum(axis=0) * speed,
        rate=rate,
        residuals={
            "compatibility": Residual.among(misfit, "member", structure.member_names),
            "supports": Residual.among(slip, "node", structure.node_names),
        },
    )


def _resisted(structure: Structure, jumps: Jumps, sign: float) -> Floats:
    rotation = sign * jumps.rotation
    end, sense = (jumps.position > 0).astype(int), (rotation < 0).astype(int)
    joint = np.where(rotation == 0, 0.0, structure.joint_strength[jumps.member, end, sense])
    section = structure.support(jumps.member, sign * jumps.extension, rotation)
    return np.where(jumps.in_joint, joint * np.abs(rotation), section)


def member_velocity(
    structure: Structure, mechanism: Mechanism, member: Ints, position: Floats, *, through: bool
) -> Floats:
    """(place, 3): velocity in the member's axes, and rotation, reached from the start node.

    A jump at the very position counts if `through`, or if a load there lies after the jump.
    """
    jumps = mechanism.jumps.take(np.argsort(mechanism.jumps.member, kind="stable"))
    velocity = mechanism.velocity[structure.ends[member, 0]]
    velocity[:, :2] = components(velocity[:, :2], structure.axis[member])
    velocity[:, 1] += velocity[:, 2] * position
    place, jump = matches(member, jumps.member)
    jumps, arm = jumps.take(jump), position[place] - jumps.position[jump]
    passed = (arm > 0) | ((arm == 0) & (through | ~jumps.after_load))
    change = np.c_[jumps.extension, jumps.rotation * arm, jumps.rotation] * passed[:, None]
    return np.asarray(velocity + totals(place, change, len(member)))


def _power_of_loads(structure: Structure, loading: Loading, mechanism: Mechanism) -> Floats:
    points, lines = loading.points, loading.lines
    power = np.einsum("nfl,nf->l", loading.nodal, mechanism.velocity)
    moved = member_velocity(structure, mechanism, points.member, points.position, through=False)
    power += (moved * points.action).sum(axis=1) @ points.share

    # Between two jumps, intensity and velocity are both linear: two Gauss points are exact.
    order = np.argsort(mechanism.jumps.member, kind="stable")
    line, jump = matches(lines.member, mechanism.jumps.member[order])
    cuts = np.clip(mechanism.jumps.position[order][jump], *lines.over[line].T)
    line, cuts = np.r_[line, np.repeat(np.arange(len(lines)), 2)], np.r_[cuts, lines.over.ravel()]
    order = np.lexsort((cuts, line))
    line, cuts = line[order], cuts[order]
    first = np.flatnonzero(np.diff(line) == 0)
    stretch, start, length = lines.take(line[first]), cuts[first], cuts[first + 1] - cuts[first]
    for fraction in 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3):
        position = start + fraction * length
        moved = member_velocity(structure, mechanism, stretch.member, position, through=False)
        power += (length / 2 * (moved[:, :2] * stretch.at(position)).sum(axis=1)) @ stretch.share
    return np.asarray(power)


def forces_at_jumps(diagrams: Diagrams, jumps: Jumps) -> Floats:
    """(jump, N or V or M)."""
    piece = diagrams.pieces.holding(jumps.member, jumps.position, jumps.after_load)
    return diagrams.within(piece, jumps.position)


def power_balance(
    static: StaticCheck, factor: float, jumps: Jumps, moving: KinematicCheck
) -> float:
    """The power of the forces in the hinges less that of the loads: zero, by virtual power."""
    forces = forces_at_jumps(static.diagrams, jumps)
    internal = forces[:, N] @ jumps.extension + forces[:, M] @ jumps.rotation
    return float(internal - moving.power @ [1.0, factor])
