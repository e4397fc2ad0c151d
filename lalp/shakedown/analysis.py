"""Bracket a frame's shakedown factor."""

from dataclasses import replace
from typing import Any

import numpy as np

from lalp.frames import advice
from lalp.frames.model import Frame
from lalp.optimize import Solver
from lalp.results import Status
from lalp.schema import Fault
from lalp.schema.spec import model_error
from lalp.shakedown.check import Checked
from lalp.shakedown.fields import Proof
from lalp.shakedown.problem import Problem
from lalp.shakedown.programme import Melan
from lalp.shakedown.result import ShakedownResult
from lalp.verdict import NEEDS_LIVE_LOAD, Evidence, judge

DEFAULT_GAP = 1e-6


def _problem(model: Frame) -> Problem:
    try:
        return Problem.of(model)
    except Fault as fault:
        raise model_error(fault) from None


def solve(model: Frame) -> ShakedownResult:
    problem, options = _problem(model), model.analysis
    solver = Solver.chosen(options.solver or "highs", options.time_limit)
    return _certify(model, problem, Melan(problem).proof(solver))


def restore(model: Frame, saved_proof: Any) -> ShakedownResult:
    problem = _problem(model)
    return _certify(model, problem, Proof.from_json(problem, saved_proof))


def _explain(_: Status) -> str:
    return "The factor has no limit: no live load varies a force that has one. Add one, or give Np."


def _certify(model: Frame, problem: Problem, proof: Proof) -> ShakedownResult:
    checked = Checked.of(problem, proof)
    carried = steady = moved = unlimited = None
    if proof.factor is not None and proof.steady is not None:
        carried, steady = checked.melan(proof.factor, proof.steady)
        unlimited = checked.unlimited(steady) if proof.increments is None else None
    if proof.increments is not None and proof.movement is not None:
        moved = checked.koiter(
            proof.increments, proof.movement, dead_load_only=proof.dead_load_only
        )
    evidence = Evidence(carried, moved, unlimited, stopped=proof.stopped)
    verdict = judge(evidence, model.analysis.gap or DEFAULT_GAP, _explain)
    if verdict.status is Status.FAILS_UNDER_DEAD_LOAD:
        verdict = replace(verdict, message="The frame collapses under its dead load alone.")
    warnings = list(advice.about_model(model, problem.structure, stable=False))
    warnings += [NEEDS_LIVE_LOAD] * (proof.needs_live_load and verdict.has_forces)
    if np.isfinite(problem.elastic_range).any():
        warnings.append(
            "Shaped sections are taken as hinges, with the range of the moment kept within what"
            " their outer fibres can bear. The effect of axial force on that is not included."
        )
    return ShakedownResult(
        model=model,
        **verdict.fields(),
        warnings=tuple(warnings),
        _fields=proof,
        _checked=checked,
        _steady=steady,
    )
