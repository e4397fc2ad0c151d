"""Warnings about what a body's bracket rests on."""

from collections.abc import Iterator

import numpy as np

from lalp.arrays import norm
from lalp.continuum.fields import Proof
from lalp.continuum.verdict import Kinematic
from lalp.errors import listing
from lalp.ground.advice import about_body
from lalp.ground.boundary import ROLLER
from lalp.ground.conditions import Conditions
from lalp.ground.model import Body
from lalp.verdict import NEEDS_LIVE_LOAD, Verdict

REACHING = 0.02  # of the mechanism's typical speed


def about_result(
    model: Body, proof: Proof, verdict: Verdict, kinematic: Kinematic | None
) -> Iterator[str]:
    yield from about_body(model, model._layout)
    yield from verdict.warnings
    if brittle := [
        name for name, m in model._used.items() if m.tensile_strength == 0 and m.cohesion
    ]:
        yield (
            f"With no tensile strength at all in {listing(brittle)}, the lower bound may stall, be"
            " missing, or be sensitive to rounding. A few per cent of the cohesion avoids that."
        )
    if kinematic and (sealed := _sealed_interfaces(model, kinematic.field.on)):
        yield (
            f"No water pressure acts in {listing(sealed)} where only undrained material is beside"
            " it. If water can get in as it opens, the true factor may be below the lower bound."
        )
    if kinematic and verdict.upper is not None and _resists(model.seismic.kh, kinematic):
        yield "kh acts against the mechanism, and so helps. Try it with the other sign."
    if proof.needs_live_load and (verdict.lower or 0) > 0:
        yield NEEDS_LIVE_LOAD
    if (
        kinematic
        and verdict.upper is not None
        and (reached := list(_supports_reached(model, kinematic)))
    ):
        yield (
            f"The mechanism reaches {listing(reached)}. If that stands in for distant ground, the"
            f" true factor may be below the lower bound: enlarge the body. If it is real,"
            " set distant = false on that support, or bedrock = true in [section] or [dxf]."
        )


def _sealed_interfaces(model: Body, on: Conditions) -> list[str]:
    if not model.water:
        return []
    mesh, layout = on.mesh, on.layout
    x, y = (mesh.points[mesh.edges].mean(axis=1) + layout.drawing.origin).T
    is_wet = y < np.interp(x, *np.transpose(model.water.table))
    is_sealed = ~layout.is_drained[mesh.region[mesh.sides // 3]] & is_wet[:, None]
    return [f"interfaces[{k + 1}]" for k in np.unique(on.interface[is_sealed]) if k >= 0]


def _resists(kh: float, kinematic: Kinematic) -> bool:
    field = kinematic.field
    mass, velocity = field.on.weight.sum(axis=1) * field.on.mesh.area, field.velocity.mean(axis=1)
    return bool(np.sign(kh) * mass @ velocity[:, 0] < -0.05 * mass @ norm(velocity))


def _supports_reached(model: Body, kinematic: Kinematic) -> Iterator[str]:
    on = kinematic.field.on
    layout, drawing = on.layout, on.layout.drawing
    speed = norm(kinematic.field.velocity.mean(axis=1))
    typical = np.average(speed, weights=speed * on.mesh.area + 1e-300)
    loaded = drawing.segments[layout.traction.any(axis=(1, 2, 3)) | (layout.footing >= 0)]
    for index, path in drawing.paths_of("supports"):
        steps, distant = drawing.steps(path), model.supports[index].distant
        ends = drawing.points[path[[0, -1]]]
        straight = norm(np.diff(drawing.points[path], axis=0)).sum() < norm(ends[1] - ends[0]) * (
            1 + 1e-9
        )
        # A straight roller that runs up to a load is taken for a line of symmetry.
        symmetry = straight and layout.support[steps[0]] == ROLLER and np.isin(path, loaded).any()
        if distant is False or layout.on_axis[steps].all() or (distant is None and symmetry):
            continue
        plain = np.isin(on.segment, steps) & (on.interface < 0).all(axis=1)  # else it is real
        touching = np.isin(on.mesh.triangles, on.mesh.edges[plain]).any(axis=1)
        if (speed * touching).max() > REACHING * typical:
            place = drawing.at(on.mesh.corners[np.argmax(speed * touching)].mean(axis=0).round(12))
            yield f"supports[{index + 1}] near {place}"
