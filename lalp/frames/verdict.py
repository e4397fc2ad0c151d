"""Put a frame's checked fields before the common judge, and word what it finds."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import largest
from lalp.errors import listing
from lalp.frames.check import (
    KinematicCheck,
    StaticCheck,
    check_forces,
    check_mechanism,
    power_balance,
)
from lalp.frames.fields import Mechanism, Proof
from lalp.frames.loading import Loading
from lalp.frames.structure import Structure
from lalp.results import Status
from lalp.verdict import ROUNDING, Carried, Evidence, Moved, Residual, Verdict, judge


@dataclass(frozen=True)
class Case:
    """One combination of loads, its fields, and what they prove.

    `static` and `kinematic` are kept only for fields that prove something.
    """

    structure: Structure
    loading: Loading
    proof: Proof
    verdict: Verdict
    static: StaticCheck | None
    kinematic: KinematicCheck | None


def judge_case(structure: Structure, loading: Loading, proof: Proof, gap: float) -> Case:
    forces, mechanism = proof.forces, proof.mechanism
    static = check_forces(structure, loading, forces) if forces else None
    moving = check_mechanism(structure, loading, mechanism) if mechanism else None
    unlimited = None
    if proof.unlimited and proof.unlimited.factor > 0:
        unlimited = check_forces(structure, loading, proof.unlimited, unlimited=True).residuals

    imbalance, overstress, together = 0.0, 0.0, {}
    if forces and static and mechanism and moving and np.isfinite(moving.resisted).all():
        imbalance = abs(power_balance(static, forces.factor, mechanism.jumps, moving))
        gross = float(moving.resisted.sum() + moving.gross_power @ [1.0, abs(forces.factor)])
        together["power balance"] = Residual(imbalance / (gross or 1.0), "the hinges")
        # A section with no tensile strength resists little, yet an excess in it still does work.
        flow = np.abs(mechanism.jumps.rotation) * structure.span + np.abs(mechanism.jumps.extension)
        overstress = (
            (static.residuals["yield"].value + ROUNDING) * static.effort * float(flow.sum())
        )

    def explain(status: Status) -> str:
        if status is Status.UNSTABLE and mechanism and moving:
            return _what_moves(structure, mechanism, moving)
        return _why_no_collapse(structure, loading)

    carried = (
        Carried(forces.factor, static.residuals, imbalance + overstress)
        if forces and static
        else None
    )
    moved = _moved(moving, imbalance) if moving else None
    verdict = judge(Evidence(carried, moved, unlimited, together, proof.stopped), gap, explain)
    static, moving = (
        static if verdict.has_forces else None,
        moving if verdict.has_mechanism else None,
    )
    return Case(structure, loading, proof, verdict, static, moving)


def _moved(moving: KinematicCheck, slack: float) -> Moved:
    forward = moving.resisted[moving.significant]
    backward = moving.resisted_in_reverse[moving.significant]
    # A section with no tensile strength resists its own opening only by rounding.
    unresisted = not np.any(forward > 1e-12 * np.where(np.isfinite(backward), backward, 0.0))
    return Moved(
        resisted=float(moving.resisted.sum()),
        dead=float(moving.power[0]),
        live=float(moving.power[1]),
        gross=moving.gross_power,
        residuals=moving.residuals,
        free=unresisted and not backward.any(),
        unresisted=unresisted,
        slack=slack,
    )


def _what_moves(structure: Structure, mechanism: Mechanism, moving: KinematicCheck) -> str:
    speed = np.hypot(*mechanism.velocity[:, :2].T) / structure.span
    jumps = mechanism.jumps.take(moving.significant & ~mechanism.jumps.in_joint)
    spin = np.abs(mechanism.velocity[:, 2])
    nodes = np.flatnonzero(speed > 1e-7 * max(moving.rate, largest(speed)))
    verb = "move"
    if not len(nodes) and not len(jumps):
        nodes, verb = np.flatnonzero(spin > 1e-7 * moving.rate), "turn"
    parts = []
    if len(nodes):
        names = listing((structure.node_names[node] for node in nodes), most=12)
        parts.append(f"node {names} {verb}s" if len(nodes) == 1 else f"nodes {names} {verb}")
    if len(jumps):
        names = listing(structure.member_names[member] for member in np.unique(jumps.member))
        parts.append(f"there is no strength against it in {names}")
    remedy = "Add a support or a member, or remove a release."
    if not structure.held.any():
        remedy = "The frame has no supports at all; add them."
    elif len(jumps):
        remedy = (
            "Add a support or a member, or give that strength (Mp, to carry a load across a bar)."
        )
    return f"The loads drive a mechanism that nothing resists: {', and '.join(parts)}. {remedy}"


def _why_no_collapse(structure: Structure, loading: Loading) -> str:
    if not loading.magnitudes(structure.span)[:, 1].any():
        return (
            "The frame stands, and has no live load for the factor to multiply. Add a load,"
            ' remove dead = true from one, or use factor = "gravity" on members with weight.'
        )
    return (
        "The factor has no limit: the live loads go straight to the supports, or reach them by"
        " axial force alone in members with no axial limit. Give those sections Np or a shape,"
        " or check where the loads act."
    )
