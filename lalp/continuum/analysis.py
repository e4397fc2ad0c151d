"""Bracket a plane body's collapse factor, and say what the bracket rests on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lalp.arrays import norm
from lalp.continuum.fields import Proof
from lalp.continuum.proof_format import proof_from_json
from lalp.continuum.result import BodyResult
from lalp.continuum.search import Search
from lalp.continuum.verdict import Kinematic, Static, judge_fields
from lalp.errors import listing
from lalp.ground.advice import about_body
from lalp.ground.layout import ROLLER
from lalp.ground.model import Body
from lalp.optimize import Solver
from lalp.verdict import NEEDS_LIVE_LOAD

REACHING = 0.02  # of the mechanism's typical speed


def solve(model: Body) -> BodyResult:
    options = model.analysis
    solver = Solver.chosen(options.solver or "clarabel", options.time_limit)
    return certify(model, Search(model._layout, solver, model._gap, options.max_elements).proof())


def restore(model: Body, saved_proof: Any) -> BodyResult:
    return certify(model, proof_from_json(model._layout, saved_proof))


def certify(model: Body, proof: Proof) -> BodyResult:
    static = Static(proof.stresses) if proof.stresses else None
    kinematic = Kinematic(proof.velocities) if proof.velocities else None
    unlimited = Static(proof.unlimited, unlimited=True) if proof.unlimited else None
    verdict = judge_fields(model._layout, static, kinematic, model._gap, unlimited, proof.stopped)
    warnings = [*about_body(model, model._layout), *verdict.warnings]
    used = dict.fromkeys(region.material for region in model.regions)
    if brittle := [
        m for m in used if model.materials[m].tensile_strength == 0 and model.materials[m].cohesion
    ]:
        warnings.append(
            f"With no tensile strength at all in {listing(brittle)}, the lower bound may stall, be"
            " missing, or be sensitive to rounding. A few per cent of the cohesion avoids that."
        )
    if proof.needs_live_load and (verdict.lower or 0) > 0:
        warnings.append(NEEDS_LIVE_LOAD)
    if (
        kinematic
        and verdict.upper is not None
        and (reached := list(_supports_reached(model, kinematic)))
    ):
        warnings.append(
            f"The mechanism reaches {listing(reached)}. If that stands in for distant ground, the"
            " true factor may be below the lower bound: enlarge the body. If it is real, set"
            " distant = false."
        )
    return BodyResult(
        model=model,
        **verdict.fields(),
        warnings=tuple(warnings),
        _fields=proof,
        _static=static if verdict.has_forces else None,
        _kinematic=kinematic if verdict.has_mechanism else None,
    )


def _supports_reached(model: Body, kinematic: Kinematic) -> Iterator[str]:
    on, layout, drawing = kinematic.field.on, model._layout, model._layout.drawing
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
        if distant is False or (distant is None and symmetry):
            continue
        touching = np.isin(on.mesh.triangles, on.mesh.edges[np.isin(on.segment, steps)]).any(axis=1)
        if (speed * touching).max() > REACHING * typical:
            place = drawing.at(on.mesh.corners[np.argmax(speed * touching)].mean(axis=0).round(12))
            yield f"supports[{index + 1}] near {place}"
