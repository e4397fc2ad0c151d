"""The independent check of a masonry assembly's forces and mechanism."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import (
    Floats,
    components,
    from_components,
    largest,
    norm,
    rigid_velocity,
    totals,
    wrench,
)
from lalp.criteria import Interface
from lalp.masonry.assembly import Assembly, Forces
from lalp.masonry.model import Masonry
from lalp.verdict import TOLERANCE, Moved, Residual, Residuals


@dataclass(frozen=True)
class Applied:
    """Every load as a force at a point of a block."""

    forces: Forces
    share: Floats  # (force, dead or live)

    @classmethod
    def of(cls, model: Masonry) -> "Applied":
        assembly, by_gravity = model._assembly, model.analysis.factor == "gravity"
        blocks, forces = np.arange(len(assembly.weight)), assembly.forces
        fields = [(i, load.acceleration) for i, load in enumerate(model.loads) if load.acceleration]
        for item, direction in [*fields, (-1, (0.0, -1.0))]:
            force = np.outer(assembly.weight, direction)
            forces = forces.joined(
                Forces(blocks, assembly.centres, force, np.full(len(blocks), item))
            )
        # An acceleration acts on the weights, so the gravity factor multiplies it with them.
        live = [bool(load.acceleration) if by_gravity else not load.dead for load in model.loads]
        return cls(forces, np.eye(2)[np.array([*live, by_gravity], dtype=int)[forces.item]])


def check_forces(
    assembly: Assembly, joint: Interface, applied: Applied, forces: Floats, multipliers: Floats
) -> Residuals:
    """`forces` is (joint, end, tension or shear), acting on the joint's first block."""
    joints, loads, count = assembly.joints, applied.forces, len(assembly.weight)
    factored = loads.force * (applied.share @ multipliers)[:, None]
    unbalanced = totals(
        loads.block, wrench(factored, loads.point - assembly.centres[loads.block]), count + 1
    )
    pull = from_components(forces, joints.normal[:, None])
    for bodies, sign in zip(joints.bodies.T, (1, -1), strict=True):
        arm = joints.ends - assembly.centres[bodies, None]
        np.add.at(unbalanced, bodies, sign * wrench(pull, arm).sum(axis=1))
    scale = largest(factored) or 1.0
    error = np.maximum(norm(unbalanced[:count]), np.abs(unbalanced[:count, 2]) / assembly.size)
    excess = joint.excess(forces[..., 0], forces[..., 1]).max(axis=1, initial=0.0)
    return {
        "equilibrium": Residual.worst(error / scale, assembly.names.__getitem__),
        "yield": Residual.worst(excess / scale, lambda row: _joint_name(assembly, row)),
    }


def _joint_name(assembly: Assembly, row: int) -> str:
    first, second = assembly.joints.bodies[row]
    return f"the joint of {assembly.names[first]} and {assembly.names[second]}"


def jumps_of(assembly: Assembly, motion: Floats) -> Floats:
    """(joint, end, opening or slip)."""
    joints, moving = assembly.joints, np.vstack([motion, np.zeros(3)])
    first, second = (
        rigid_velocity(moving[bodies, None], joints.ends - assembly.centres[bodies, None])
        for bodies in joints.bodies.T
    )
    return components(second - first, joints.normal[:, None])


def speed_of(assembly: Assembly, motion: Floats) -> float:
    return largest(norm(motion), motion[:, 2] * assembly.size) or 1.0


def check_motion(assembly: Assembly, joint: Interface, applied: Applied, motion: Floats) -> Moved:
    jumps, speed, loads = jumps_of(assembly, motion), speed_of(assembly, motion), applied.forces
    _, shortfall = joint.resistance(jumps[..., 0], jumps[..., 1])
    velocity = rigid_velocity(motion[loads.block], loads.point - assembly.centres[loads.block])
    dead, live = (velocity * loads.force).sum(axis=1) @ applied.share
    worst = Residual.worst(
        shortfall.max(axis=1, initial=0.0) / speed, lambda row: _joint_name(assembly, row)
    )
    gross = norm(loads.force) @ applied.share * speed
    return Moved(
        resisted=0.0,  # the joints have neither cohesion nor tensile strength
        dead=float(dead),
        live=float(live),
        gross=gross,
        residuals={"flow rule": worst},
        free=largest(jumps) < TOLERANCE * speed,
        unresisted=True,
        slack=float(10 * (worst.value + 1e-15) * gross[0]),
    )
