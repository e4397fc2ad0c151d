"""Solve a frame for each combination of loads, check the fields, and report the governing one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lalp.errors import ModelError
from lalp.frames import advice
from lalp.frames.bounds import find_proof, with_governing_factor
from lalp.frames.check import is_safe
from lalp.frames.equilibrium import Equilibrium
from lalp.frames.fields import Proof
from lalp.frames.governing import governing, is_implied
from lalp.frames.loading import Loading
from lalp.frames.model import Frame
from lalp.frames.proof_format import proofs_from_json
from lalp.frames.result import FrameResult
from lalp.frames.rounds import DEFAULT_GAP
from lalp.frames.structure import Structure
from lalp.frames.verdict import Case, judge_case
from lalp.optimize import Solver
from lalp.results import Status
from lalp.verdict import NEEDS_LIVE_LOAD


def _solver(model: Frame) -> Solver:
    name = model.analysis.solver
    return replace(Solver.chosen(name or "highs", model.analysis.time_limit), is_default=not name)


def solve(model: Frame) -> FrameResult:
    options, structure, solver = model.analysis, Structure.of(model), _solver(model)
    found = {}
    for name, factors in model.load_sets.items():
        loading = Loading.of(model, structure, factors)
        equilibrium = Equilibrium.of(structure, loading)
        found[name] = loading, find_proof(equilibrium, solver, options.gap, options.method)
    reached = [p.forces.factor for _, p in found.values() if p.forces and p.mechanism]
    for name, (loading, proof) in found.items() if reached else ():
        has_dead_load = bool(loading.magnitudes(1.0)[:, 0].any())
        if proof.forces and not is_implied(
            proof.forces.factor, min(reached), has_dead_load=has_dead_load
        ):
            equilibrium = Equilibrium.of(structure, loading)
            found[name] = loading, with_governing_factor(proof, equilibrium, min(reached), solver)
    return certify(model, structure, found)


def stands_without_live_load(model: Frame) -> bool:
    """Whether a checked field carries the dead load of every combination."""
    structure, solver = Structure.of(model), _solver(model)
    for factors in model.load_sets.values():
        loading = Loading.of(model, structure, factors)
        if not loading.magnitudes(1.0)[:, 0].any():
            continue
        found = with_governing_factor(Proof(), Equilibrium.of(structure, loading), 0.0, solver)
        if found.at_governing is None or not is_safe(structure, loading, found.at_governing):
            return False
    return True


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
        name: judge_case(structure, loading, proof, gap) for name, (loading, proof) in found.items()
    }
    stable = all(case.verdict.status is not Status.UNSTABLE for case in cases.values())
    general = tuple(advice.about_model(model, structure, stable=stable))
    results = {name: _result(model, name, case, general) for name, case in cases.items()}
    return governing(results, len(general), gap) if model.combinations else results[""]


def _result(model: Frame, name: str, case: Case, general: tuple[str, ...]) -> FrameResult:
    needs_live_load = case.verdict.status.has_bounds and case.proof.needs_live_load
    return FrameResult(
        model=model,
        **case.verdict.fields(),
        warnings=(
            *general,
            *advice.about_axial_force(case),
            *case.verdict.warnings,
            *[NEEDS_LIVE_LOAD] * needs_live_load,
        ),
        combination=name if model.combinations else None,
        _case=case,
    )
