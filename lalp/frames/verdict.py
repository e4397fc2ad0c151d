"""What a frame's fields prove, once checked: the status, and the bounds recomputed from them."""

from dataclasses import dataclass, field

import numpy as np

from lalp.arrays import largest
from lalp.errors import listing
from lalp.frames.check import (
    ROUNDING,
    TOLERANCE,
    KinematicCheck,
    Residual,
    StaticCheck,
    check_forces,
    check_mechanism,
    power_balance,
)
from lalp.frames.fields import Mechanism, Proof
from lalp.frames.loading import Loading
from lalp.frames.structure import Structure
from lalp.results import Check, Status, relative_gap
from lalp.schema.types import FrozenDict


@dataclass(frozen=True)
class Verdict:
    """`static` and `kinematic` are kept only for fields that passed."""

    status: Status
    check: Check
    message: str = ""
    lower: float | None = None
    upper: float | None = None
    static: StaticCheck | None = None
    kinematic: KinematicCheck | None = None


@dataclass
class _Record:
    residuals: dict[str, float] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)

    def accepts(self, residuals: dict[str, Residual]) -> bool:
        failed = {name: r for name, r in residuals.items() if not r.value <= TOLERANCE}
        for name, residual in residuals.items():
            self.residuals[name] = float(np.maximum(residual.value, self.residuals.get(name, 0.0)))
        self.failures += [
            f"{name} is out by {r.value:.1e} at {r.where}" for name, r in failed.items()
        ]
        return not failed

    @property
    def check(self) -> Check:
        return Check(FrozenDict(self.residuals), tuple(self.failures))

    def failed(self, reason: str) -> Verdict:
        self.failures = self.failures or [reason]
        message = f"No bound is given: {'; '.join(self.failures)}."
        return Verdict(Status.SOLVER_FAILED, self.check, message)


def judge(structure: Structure, loading: Loading, proof: Proof, gap: float) -> Verdict:
    record = _Record()
    static = proof.forces and check_forces(structure, loading, proof.forces)
    if static and not record.accepts(static.residuals):
        static = None
    if static and proof.unlimited and proof.unlimited.factor > 0:
        unlimited = check_forces(structure, loading, proof.unlimited, unlimited=True)
        if record.accepts(unlimited.residuals):
            return Verdict(Status.NO_COLLAPSE, record.check, _why_no_collapse(structure, loading))
    moving = proof.mechanism and check_mechanism(structure, loading, proof.mechanism)
    if not (proof.mechanism and moving and record.accepts(moving.residuals)):
        return record.failed(proof.stopped or "the solver found no field to check")

    resisted, (dead, live) = float(moving.resisted.sum()), moving.power.tolist()
    error = ROUNDING + sum(residual.value for residual in moving.residuals.values())
    dead_noise, live_noise = (100 * error * moving.gross_power).tolist()
    if _is_unresisted(structure, proof.mechanism, moving, dead_noise, live_noise):
        message = _what_moves(structure, proof.mechanism, moving)
        return Verdict(Status.UNSTABLE, record.check, message, kinematic=moving)
    if abs(live) <= live_noise and dead > resisted + dead_noise:
        message = (
            "No factor on the live loads can be carried: they do no work on a mechanism that"
            f" resists only {100 * resisted / dead:.4g} % of the dead load."
            " Strengthen its hinges or reduce the dead load."
        )
        return Verdict(Status.FAILS_UNDER_DEAD_LOAD, record.check, message, kinematic=moving)
    if not (static and proof.forces and live > live_noise):
        return record.failed(proof.stopped or "the fields do not bound the factor")

    # Each bound moves to its safe side by the first-order effect of its field's residuals.
    upper, lower = (resisted - dead) / live, proof.forces.factor
    gross = resisted + float(moving.gross_power @ [1.0, max(abs(upper), abs(lower))])
    imbalance = abs(power_balance(static, lower, proof.mechanism.jumps, moving))
    if not record.accepts({"power balance": Residual(imbalance / (gross or 1.0), "the hinges")}):
        return record.failed("")
    turnover = resisted + abs(dead) + abs(upper * live)
    slack = 4 * ROUNDING + sum(residual.value for residual in static.residuals.values())
    upper += (4 * ROUNDING * turnover + error * turnover + imbalance) / live
    lower -= (slack * turnover + imbalance) / live
    if not lower <= upper:
        return record.failed("the lower bound exceeds the upper")

    # A factor of zero has no relative gap; it is solved when the bracket is only rounding.
    if (relative_gap(lower, upper) or 0.0) <= gap or (
        lower <= 0 <= upper and upper - lower <= TOLERANCE * turnover / live
    ):
        return Verdict(Status.SOLVED, record.check, "", lower, upper, static, moving)
    reason = proof.stopped or "rounding allows no closer bracket"
    message = f"The bounds hold, but the gap is wider than {gap:g}: {reason}."
    return Verdict(Status.GAP_NOT_REACHED, record.check, message, lower, upper, static, moving)


def _is_unresisted(
    structure: Structure,
    mechanism: Mechanism,
    moving: KinematicCheck,
    dead_noise: float,
    live_noise: float,
) -> bool:
    """Whether the loads drive the mechanism and nothing, not even a dead load, holds it."""
    forward = moving.resisted[moving.significant]
    backward = moving.resisted_in_reverse[moving.significant]
    # A section with no tensile strength resists its own opening only by rounding.
    if np.any(forward > 1e-12 * np.where(np.isfinite(backward), backward, 0.0)):
        return False
    dead, live = moving.power
    if not backward.any():
        return bool(abs(dead) > dead_noise or abs(live) > live_noise)
    if abs(live) <= live_noise:
        return bool(dead > dead_noise)
    return bool(live > 0 and dead >= -dead_noise)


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
    return (
        f"The loads drive a mechanism that nothing resists: {', and '.join(parts)}."
        " Add a support or a member, or remove a release."
    )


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
