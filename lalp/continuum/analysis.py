"""Bracket a body's collapse factor under each set of partial factors, and report the least."""

import math
from dataclasses import replace
from typing import Any

from lalp.continuum.advice import about_result
from lalp.continuum.fields import Proof
from lalp.continuum.proof_format import proof_from_json
from lalp.continuum.result import BodyResult
from lalp.continuum.search import Search
from lalp.continuum.strength_search import StrengthSearch
from lalp.continuum.verdict import Kinematic, Static, judge_fields
from lalp.errors import ModelError
from lalp.ground.layout import Layout
from lalp.ground.model import Body
from lalp.optimize import Solver
from lalp.results import Check, Status, relative_gap
from lalp.schema.saved import saved_part
from lalp.schema.types import FrozenDict
from lalp.verdict import NEEDS_LIVE_LOAD

_WORST_FIRST = (Status.SOLVER_FAILED, Status.UNSTABLE, Status.FAILS_UNDER_DEAD_LOAD)


def _layouts(model: Body) -> dict[str, Layout]:
    """Those with factors on strength come first, since they mostly govern."""
    sets = sorted(model._factor_sets.items(), key=lambda item: -item[1].friction)
    return {name: Layout.of(model, factors) for name, factors in sets}


def solve(model: Body) -> BodyResult:
    options, least = model.analysis, math.inf
    solver = Solver.chosen(options.solver or "clarabel", options.time_limit)
    search = StrengthSearch if options.factor == "strength" else Search
    if not (layouts := _layouts(model)):
        return certify(
            model, search(model._layout, solver, model._gap, options.max_elements).proof()
        )
    results = {}
    for name, layout in layouts.items():
        proof = search(layout, solver, model._gap, options.max_elements, enough=least).proof()
        results[name] = certify(model, proof, layout, name)
        least = min(least, math.inf if (upper := results[name].upper) is None else upper)
    return _governing(model, results)


def restore(model: Body, saved_proof: Any) -> BodyResult:
    if not (layouts := _layouts(model)):
        return certify(model, proof_from_json(model._layout, saved_proof))
    proofs = saved_part(saved_proof, "sets", dict) or {}
    if proofs.keys() != layouts.keys():
        raise ModelError("proof: the fields are not those of the model's partial factors")
    results = {n: certify(model, proof_from_json(x, proofs[n]), x, n) for n, x in layouts.items()}
    return _governing(model, results)


def certify(
    model: Body, proof: Proof, layout: Layout | None = None, name: str | None = None
) -> BodyResult:
    layout = layout or model._layout
    static = Static(proof.stresses) if proof.stresses else None
    kinematic = Kinematic(proof.velocities) if proof.velocities else None
    unlimited = Static(proof.unlimited, unlimited=True) if proof.unlimited else None
    verdict = judge_fields(layout, static, kinematic, model._gap, unlimited, proof.stopped)
    return BodyResult(
        model=model,
        **verdict.fields(),
        warnings=tuple(about_result(model, proof, verdict, kinematic)),
        governing=name,
        _fields=proof,
        _static=static if verdict.has_forces else None,
        _kinematic=kinematic if verdict.has_mechanism else None,
    )


def _governing(model: Body, results: dict[str, BodyResult]) -> BodyResult:
    """The least of the lower bounds and the least of the upper, with the fields of the latter."""
    sets, every = FrozenDict({name: results[name] for name in model._factor_sets}), results.values()
    for status in _WORST_FIRST:
        if failed := next((result for result in every if result.status is status), None):
            return replace(failed, sets=sets)
    if not (bounded := [result for result in every if result.status.has_bounds]):
        return replace(next(iter(every)), sets=sets)
    worst = min(bounded, key=lambda x: (x.upper is None, x.upper or 0.0, x.lower or 0.0))
    lowers = [result.lower for result in bounded if result.lower is not None]
    lower = min(lowers) if len(lowers) == len(bounded) else None
    gap = relative_gap(lower, worst.upper)
    is_solved = (gap is not None and gap <= model._gap) or (
        lower == worst.lower and worst.status is Status.SOLVED
    )
    message = worst.message or "The bounds hold, but another set has a wider gap."
    residuals = {
        key: max(x.check.residuals.get(key, 0.0) for x in every)
        for one in every
        for key in one.check.residuals
    }
    return replace(
        worst,
        lower=lower,
        status=Status.SOLVED if is_solved else Status.GAP_NOT_REACHED,
        message="" if is_solved else message,
        check=Check(FrozenDict(residuals)),
        warnings=tuple(
            dict.fromkeys(
                [*worst.warnings, *(w for x in every for w in x.warnings if w == NEEDS_LIVE_LOAD)]
            )
        ),
        sets=sets,
    )
