"""Put a body's checked fields before the common judge, and word what it finds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lalp.arrays import Floats, largest, norm
from lalp.continuum.check_kinematic import KinematicCheck, check_velocities
from lalp.continuum.check_static import TOLERANCE, StaticCheck, check_mesh, check_stresses
from lalp.continuum.fields import Stresses, Velocities
from lalp.continuum.sampling import principal_of, total_stress
from lalp.errors import listing
from lalp.ground.layout import Layout
from lalp.ground.mesh import locate
from lalp.results import Status
from lalp.verdict import Carried, Evidence, Moved, Residual, Residuals, Verdict, judge

LEAST_FACTOR, MOST_FACTOR = 0.02, 1e6  # on strength: the ends of the search


@dataclass(frozen=True, eq=False)
class Static:
    field: Stresses
    unlimited: bool = False

    @property
    def factor(self) -> float:
        return self.field.factor - abs(self.field.margin)

    @cached_property
    def check(self) -> StaticCheck:
        return check_stresses(self.field, unlimited=self.unlimited)

    @cached_property
    def residuals(self) -> Residuals:
        return {"mesh": check_mesh(self.field.on), **self.check.residuals}

    @property
    def passes(self) -> bool:
        return all(residual.value <= TOLERANCE for residual in self.residuals.values())

    @cached_property
    def softening(self) -> Floats:
        """Of each triangle: about the shear stress lost if log(strength factor) rises by 1."""
        on, principal = (
            self.field.on,
            principal_of(total_stress(self.field, np.full((1, 3), 1 / 3))),
        )
        share = np.array([max(1 - criterion.dilatancy**2, 0.05) for criterion in on.criteria])
        return np.asarray(np.ptp(principal[:, 0], axis=1) / 2 * share[on.criterion])


@dataclass(frozen=True, eq=False)
class Kinematic:
    field: Velocities

    @cached_property
    def check(self) -> KinematicCheck:
        return check_velocities(self.field)

    @property
    def passes(self) -> bool:
        return all(
            residual.value <= TOLERANCE for residual in self.check.moved(None).residuals.values()
        )


def judge_fields(
    layout: Layout,
    static: Static | None,
    kinematic: Kinematic | None,
    gap: float,
    unlimited: Static | None = None,
    stopped: str = "",
) -> Verdict:
    def explain(status: Status) -> str:
        if status is Status.UNSTABLE and kinematic:
            return _what_moves(kinematic)
        return _why_no_collapse(layout)

    carried = (
        Carried(static.factor, static.residuals, _slack(static, kinematic)) if static else None
    )
    moved = kinematic.check.moved(static.check.greatest if static else None) if kinematic else None
    ray = unlimited.residuals if unlimited and unlimited.field.factor > 0 else None
    evidence = Evidence(carried, moved, ray, stopped=stopped, tolerance=TOLERANCE)
    if not layout.on_strength:
        return judge(evidence, gap, explain)
    verdict = judge(_on_strength(evidence, static, kinematic), gap, explain)
    if verdict.upper is not None and verdict.upper < 1.001 * LEAST_FACTOR:
        message = (
            f"The body collapses even with {1 / LEAST_FACTOR:g} times its shear strength. Look at"
            " the mechanism: a structure may be too weak, or soil may be in tension or afloat."
        )
        return Verdict(Status.FAILS_UNDER_DEAD_LOAD, verdict.check, message)
    return verdict


def _on_strength(
    evidence: Evidence, static: Static | None, kinematic: Kinematic | None
) -> Evidence:
    """Each field is for the whole load and one reduced strength, which is then its bound."""
    carried, moved = evidence.carried, evidence.moved
    if carried and static:
        reduction, allowance = static.field.on.reduction, 0.0
        if kinematic:
            mesh, rates = kinematic.field.on.mesh, kinematic.check.by_triangle[:, 2]
            is_same = static.field.on.mesh is mesh
            rows = (
                slice(None)
                if is_same
                else locate(static.field.on.mesh, mesh.corners.mean(axis=1))[0]
            )
            allowance = carried.slack / max(
                float(static.softening[rows] @ rates), carried.slack, 1e-300
            )
        carried = Carried(reduction * (1 - allowance) - abs(static.field.margin), carried.residuals)
        evidence = replace(evidence, unlimited={} if reduction > 0.999 * MOST_FACTOR else None)
    if moved and kinematic and not moved.free:
        spare = moved.dead - moved.resisted - moved.slack - moved.noise[0]
        collapses = {
            "collapse": Residual(0.0 if spare > 0 else 1.0, "the mechanism, which resists")
        }
        reduction, residuals = kinematic.field.on.reduction, {**moved.residuals, **collapses}
        moved = Moved(reduction, 0.0, 1.0, np.array([0.0, 1.0]), residuals, False, False)
    return replace(evidence, carried=carried, moved=moved)


def _slack(static: Static, kinematic: Kinematic | None) -> float:
    """The most power that the static field's errors could do on the mechanism."""
    if kinematic is None:
        return 0.0
    errors, moving = static.check, kinematic.check
    unbalanced = errors.stray_force @ _speeds(static, kinematic) + errors.outer_force * moving.speed
    beyond_yield = (
        errors.excess * moving.by_triangle[:, 2].sum()
        + errors.force_excess * moving.structures.flow
    )
    return float(2 * (unbalanced + beyond_yield))


def _speeds(static: Static, kinematic: Kinematic) -> Floats:
    """In each triangle of the static field: the speed there, or a tenth of a typical one."""
    speed, mesh = norm(kinematic.field.velocity).max(axis=1), kinematic.field.on.mesh
    typical = np.average(speed, weights=kinematic.check.by_triangle[:, 2] + 1e-300)
    if static.field.on.mesh is not mesh:
        speed = speed[locate(mesh, static.field.on.mesh.corners.mean(axis=1))[0]]
    return np.asarray(np.maximum(speed, typical / 10))


def _what_moves(kinematic: Kinematic) -> str:
    field, speed = kinematic.field, kinematic.check.speed
    regions = np.unique(field.on.mesh.region[norm(field.velocity).max(axis=1) > 1e-3 * speed])
    names = [f"regions[{region + 1}]" for region in regions]
    names += [
        f"footing {k + 1}"
        for k, motion in enumerate(field.footings)
        if largest(motion) > 1e-3 * speed
    ]
    remedy = "Give the material some cohesion, or a dead load that presses it together."
    if kinematic.check.moved(None).free:
        remedy = (
            "Add a support; check that regions touch, and that a footing pushed sideways is rough."
        )
    return f"The loads drive a mechanism that nothing resists. It moves {listing(names)}. {remedy}"


def _why_no_collapse(layout: Layout) -> str:
    if layout.on_strength:
        return (
            "The body stands with a millionth of its strength, as level ground or a fluid would."
            " Check that it has weight, and loads or a slope."
        )
    loads = [
        layout.traction[..., 1],
        layout.body_force[..., 1],
        *(f.load[:, 1] for f in layout.footings),
    ]
    if not largest(*loads):
        return (
            "The body stands, and has no live load for the factor to multiply. Add a load; or in"
            ' [analysis], set factor = "strength" for a factor of safety, or "gravity".'
        )
    if layout.locked_footings:
        return "The factor has no limit. A footing is held fast by a support that it touches."
    return (
        "The factor has no limit: pressure and friction alone carry the live loads. Check that the"
        " supports do not confine the body, and that the factor multiplies what you meant."
    )
