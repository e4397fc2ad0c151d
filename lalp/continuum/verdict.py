"""Put a body's checked fields before the common judge, and word what it finds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lalp.arrays import Floats, largest, norm
from lalp.continuum.check_kinematic import KinematicCheck, check_velocities
from lalp.continuum.check_static import TOLERANCE, StaticCheck, check_mesh, check_stresses
from lalp.continuum.fields import Stresses, Velocities
from lalp.errors import listing
from lalp.ground.layout import Layout
from lalp.ground.mesh import locate
from lalp.results import Status
from lalp.verdict import Carried, Evidence, Residuals, Verdict, judge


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
    return judge(Evidence(carried, moved, ray, stopped=stopped, tolerance=TOLERANCE), gap, explain)


def _slack(static: Static, kinematic: Kinematic | None) -> float:
    """The most power that the static field's errors could do on the mechanism."""
    if kinematic is None:
        return 0.0
    errors, moving = static.check, kinematic.check
    unbalanced = (
        errors.stray_force @ _speeds(static, kinematic) + errors.footing_force * moving.speed
    )
    beyond_yield = (
        errors.excess * moving.by_triangle[:, 2].sum() + errors.bar_excess * moving.bar_stretch
    )
    return float(2 * (unbalanced + beyond_yield))


def _speeds(static: Static, kinematic: Kinematic) -> Floats:
    """In each triangle of the static field: the speed there, or a tenth of a typical one."""
    speed, mesh = norm(kinematic.field.velocity).max(axis=1), kinematic.field.on.mesh
    typical = np.average(speed, weights=kinematic.check.by_triangle[:, 2] + 1e-300)
    if static.field.on is not kinematic.field.on:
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
    loads = [layout.traction[..., 1], layout.weight[:, 1], *(f.load[:, 1] for f in layout.footings)]
    if not largest(*loads):
        return (
            "The body stands, and has no live load for the factor to multiply. Add a load, or give"
            ' unit weights and use factor = "gravity".'
        )
    if layout.locked_footings:
        return "The factor has no limit. A footing is held fast by a support that it touches."
    return (
        "The factor has no limit: pressure and friction alone carry the live loads. Check that the"
        " supports do not confine the body, and that the factor multiplies what you meant."
    )
