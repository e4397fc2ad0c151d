"""Words for the statuses of a frame that have no bounds."""

import numpy as np

from lalp.arrays import largest
from lalp.errors import listing
from lalp.frames.check.frame import WrittenFrame
from lalp.frames.check.kinematic import KinematicCheck
from lalp.frames.check.loads import WrittenLoads
from lalp.frames.fields import Mechanism


def what_moves(frame: WrittenFrame, mechanism: Mechanism, moving: KinematicCheck) -> str:
    speed = np.hypot(*mechanism.velocity[:, :2].T) / frame.span
    jumps = mechanism.jumps.take(moving.significant & ~mechanism.jumps.in_joint)
    spin = np.abs(mechanism.velocity[:, 2])
    nodes = np.flatnonzero(speed > 1e-7 * max(moving.rate, largest(speed)))
    verb = "move"
    if not len(nodes) and not len(jumps):
        nodes, verb = np.flatnonzero(spin > 1e-7 * moving.rate), "turn"
    parts = []
    if len(nodes):
        names = listing((frame.node_names[node] for node in nodes), most=12)
        parts.append(f"node {names} {verb}s" if len(nodes) == 1 else f"nodes {names} {verb}")
    if len(jumps):
        names = listing(frame.member_names[member] for member in np.unique(jumps.member))
        parts.append(f"there is no strength against it in {names}")
    remedy = "Add a support or a member, or remove a release."
    if not frame.held.any():
        remedy = "The frame has no supports at all; add them."
    elif len(jumps):
        remedy = (
            "Add a support or a member, or give that strength (Mp, to carry a load across a bar)."
        )
    return f"The loads drive a mechanism that nothing resists: {', and '.join(parts)}. {remedy}"


def why_no_collapse(loads: WrittenLoads) -> str:
    if not (loads.sizes.total[1] or loads.nodal[..., 1].any()):
        return (
            "The frame stands, and has no live load for the factor to multiply. Add a load,"
            ' remove dead = true from one, or use factor = "gravity" on members with weight.'
        )
    return (
        "The factor has no limit: the live loads go straight to the supports, or reach them by"
        " axial force alone in members with no axial limit. Give those sections Np or a shape,"
        " or check where the loads act."
    )
