"""Solve a frame for each combination of loads, check the fields, and report the governing one."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lalp.errors import ModelError
from lalp.frames import advice
from lalp.frames.bounds import DEFAULT_GAP, find_proof
from lalp.frames.equilibrium import Equilibrium
from lalp.frames.fields import Proof
from lalp.frames.loading import Loading
from lalp.frames.model import Frame
from lalp.frames.proof_format import proofs_from_json
from lalp.frames.result import Case, FrameResult
from lalp.frames.structure import Structure
from lalp.frames.verdict import judge
from lalp.optimize import Solver
from lalp.results import Check, Status, relative_gap
from lalp.schema.types import FrozenDict

# The first of these that any combination has is the status of the whole.
_WITHOUT_BOUNDS = (Status.UNSTABLE, Status.FAILS_UNDER_DEAD_LOAD, Status.SOLVER_FAILED)


def solve(model: Frame) -> FrameResult:
    options, structure = model.analysis, Structure.of(model)
    solver = Solver.chosen(options.solver or "highs", options.time_limit)
    found = {}
    for name, factors in model.load_sets.items():
        loading = Loading.of(model, structure, factors)
        equilibrium = Equilibrium.of(structure, loading)
        found[name] = loading, find_proof(equilibrium, solver, options.gap, options.method)
    return certify(model, structure, found)


def restore(model: Frame, saved_proof: Any) -> FrameResult:
    """The result that saved fields prove. No solver is involved."""
    structure = Structure.of(model)
    proofs = proofs_from_json(structure, saved_proof)
    if proofs.keys() != model.load_sets.keys():
        raise ModelError("proof: the fields are not those of the model's combinations")
    loadings = {name: Loading.of(model, structure, f) for name, f in model.load_sets.items()}
    return certify(model, structure, {name: (loadings[name], proofs[name]) for name in loadings})


def certify(
    model: Frame, structure: Structure, found: Mapping[str, tuple[Loading, Proof]]
) -> FrameResult:
    """The only way to a result: every status and bound comes from the check."""
    gap = model.analysis.gap or DEFAULT_GAP
    cases = {
        name: Case(structure, loading, proof, judge(structure, loading, proof, gap))
        for name, (loading, proof) in found.items()
    }
    stable = all(case.verdict.status is not Status.UNSTABLE for case in cases.values())
    general = tuple(advice.about_model(model, structure, stable=stable))
    results = {name: _result(model, name, case, general) for name, case in cases.items()}
    return _governing(results, general, gap) if model.combinations else results[""]


def _result(model: Frame, name: str, case: Case, general: tuple[str, ...]) -> FrameResult:
    verdict = case.verdict
    return FrameResult(
        model=model,
        status=verdict.status,
        lower=verdict.lower,
        upper=verdict.upper,
        check=verdict.check,
        message=verdict.message,
        warnings=(*general, *advice.about_case(case.proof, verdict)),
        combination=name if model.combinations else None,
        _case=case,
    )


def _governing(
    results: dict[str, FrameResult], general: tuple[str, ...], gap: float
) -> FrameResult:
    def severity(result: FrameResult) -> tuple[int, float]:
        if result.status in _WITHOUT_BOUNDS:
            return _WITHOUT_BOUNDS.index(result.status), 0.0
        return len(_WITHOUT_BOUNDS), math.inf if result.upper is None else result.upper

    worst = min(results.values(), key=severity)
    residuals: dict[str, float] = {}
    failures, warnings = [], list(general)
    for name, result in results.items():
        for key, value in result.check.residuals.items():
            residuals[key] = max(value, residuals.get(key, 0.0))
        failures += [f"{name}: {failure}" for failure in result.check.failures]
        warnings += [f"{name}: {warning}" for warning in result.warnings[len(general) :]]
    whole = replace(
        worst,
        check=Check(FrozenDict(residuals), tuple(failures)),
        warnings=tuple(warnings),
        combinations=FrozenDict(results),
    )
    if worst.lower is None:
        return whole
    # The lower bound must hold for every combination, not only for the least upper bound's.
    least = min(results.values(), key=lambda r: math.inf if r.lower is None else r.lower)
    if least is worst or (relative_gap(least.lower, worst.upper) or 0.0) <= gap:
        return replace(whole, lower=least.lower)
    return replace(whole, lower=least.lower, status=least.status, message=least.message)
