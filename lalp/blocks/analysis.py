"""Evaluate a trial mechanism, and search its parameters for the least upper bound."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from lalp.arrays import Floats
from lalp.blocks.check import check_motion
from lalp.blocks.cuts import Assembly
from lalp.blocks.motion import best_motion, nearest_motion
from lalp.blocks.result import BlocksResult
from lalp.errors import LalpError, ModelError, listing
from lalp.ground.advice import about_body
from lalp.ground.model import Body
from lalp.optimize import Outcome, Solver
from lalp.optimize.search import minimise
from lalp.results import Status
from lalp.schema import Fault
from lalp.schema.saved import saved_array, saved_part
from lalp.schema.spec import model_error
from lalp.schema.types import FrozenDict
from lalp.verdict import Evidence, judge

_SHAPE_KEYS = {"blocks", "parameters", "optimize"}


class _Finished(Exception):
    """Ends the search over shapes."""


def solve(model: Body) -> BlocksResult:
    solver = Solver.chosen(model.analysis.solver or "highs", model.analysis.time_limit)
    if model.optimize:
        return _optimised(model, solver)
    assembly = _assembly(model)
    outcome, motion = best_motion(model, assembly, solver)
    if motion is None:
        raise _why_no_motion(model, assembly, outcome, solver)
    return _certify(model, assembly, motion, [], "")


def restore(model: Body, saved_proof: Any) -> BlocksResult:
    assembly = _assembly(model)
    motion = saved_array(saved_proof, "motion", len(assembly.centres), 3)
    names = [
        name
        for name in model.parameters
        if name in (saved_part(saved_proof, "optimized", list) or ())
    ]
    return _certify(model, assembly, motion, names, saved_part(saved_proof, "stopped", str) or "")


def _assembly(model: Body) -> Assembly:
    try:
        return Assembly.of(model)
    except Fault as fault:
        raise model_error(fault) from None


def _optimised(model: Body, solver: Solver) -> BlocksResult:
    names, (low, high) = list(model.optimize), np.array(list(model.optimize.values())).T
    best: tuple[float, Body, Assembly, Floats] | None = None

    def shaped(point: Floats) -> Body:
        return model.with_parameters(
            **dict(zip(names, (low + point * (high - low)).tolist(), strict=True))
        )

    def factor(point: Floats) -> float:
        nonlocal best
        try:
            trial = shaped(point)
            assembly = Assembly.of(trial)
        except ModelError:
            return math.inf
        _refuse_another_body(model, trial)
        outcome, motion = best_motion(trial, assembly, solver)
        if outcome is Outcome.STOPPED:
            raise _Finished
        if motion is None:
            return math.inf
        evidence = Evidence(moved=check_motion(assembly, motion).moved, upper_only=True)
        verdict = judge(evidence, 0.0, lambda _: "")
        value = math.inf
        if verdict.has_mechanism:  # one with no bound proves a collapse under any factor
            value = -math.inf if verdict.upper is None else verdict.upper
        if value < (best[0] if best else math.inf):
            best = value, trial, assembly, motion
        if value == -math.inf:
            raise _Finished
        return value

    start = np.clip(([model.parameters[name] for name in names] - low) / (high - low), 0, 1)
    stopped = ""
    try:
        with suppress(_Finished):
            minimise(factor, start)
    except KeyboardInterrupt:
        if best is None:
            raise
        stopped = "it was interrupted"
    if best is None and solver.time_left <= 0:
        raise LalpError(
            "the time limit was reached before any mechanism was found; allow more time"
        )
    if best is None:
        try:
            return solve(shaped(start))
        except ModelError as error:
            note = (
                "optimize: no values tried in these ranges give a mechanism; narrow them around one"
            )
            raise ModelError(f"{error}\n{note}") from None
    stopped = "the time limit was reached" if solver.time_left <= 0 else stopped
    return _certify(*best[1:], [name for name in model.parameters if name in names], stopped)


def _refuse_another_body(model: Body, trial: Body) -> None:
    """An upper bound for some other body would be no bound for this one."""
    for key in model.known_keys():
        if key not in _SHAPE_KEYS and getattr(model, key) != getattr(trial, key):
            raise ModelError(
                f"optimize: {listing(model.optimize)} must shape only the blocks, but changes"
                f" '{key}' too; use separate parameters"
            )


def _why_no_motion(model: Body, assembly: Assembly, outcome: Outcome, solver: Solver) -> LalpError:
    if outcome is not Outcome.NO_OPTIMUM:
        return LalpError("the solver failed or ran out of time before it found a mechanism")
    motion = nearest_motion(model, assembly, solver)
    if motion is None:
        what = "unit weights do" if model.analysis.factor == "gravity" else "live loads do"
        return ModelError(
            f"blocks: the {what} no positive work on any motion of these blocks, so they give no"
            " bound; place the blocks under the loads, check any given velocity, or change factor"
        )
    checked, cuts = check_motion(assembly, motion), assembly.cuts
    if not len(cuts) or not checked.shortfall.any():
        return ModelError("blocks: these blocks cannot move as the loads drive them; reshape them")
    cut, end = np.unravel_index(np.argmax(checked.shortfall), checked.shortfall.shape)
    jump = checked.jumps[cut, end] * ([1, 0] if cuts.smooth[cut] else 1)
    materials = [model.regions[region].material for region in cuts.regions[cut]]
    material = min(materials, key=lambda name: model.materials[name].strength.dilatancy)
    reason = model.materials[material].strength.why_jump_irrelevant(jump, [1, 0], "plane-strain")
    start, stop = map(assembly.layout.drawing.at, cuts.ends[cut])
    first, second = (assembly.names[body] for body in cuts.bodies[cut])
    return ModelError(
        f"blocks: no motion that the loads drive is relevant. The nearest fails between {first} and"
        f" {second}, from {start} to {stop}, in '{material}': {reason}. Reshape the blocks"
    )


def _certify(
    model: Body, assembly: Assembly, motion: Floats, optimized: list[str], stopped: str
) -> BlocksResult:
    checked = check_motion(assembly, motion)

    def explain(_: Status) -> str:
        moving = listing(
            name for name, row in zip(assembly.names, motion, strict=False) if row.any()
        )
        return f"The loads drive a mechanism that nothing resists. It moves {moving}."

    verdict = judge(Evidence(moved=checked.moved, stopped=stopped, upper_only=True), 0.0, explain)
    warnings = [*about_body(model, assembly.layout), *verdict.warnings]
    if verdict.upper is not None:
        warnings.append(
            "This is an upper bound from one family of mechanisms. The true factor may be far"
            " lower, so a value above 1 proves nothing safe."
        )
    return BlocksResult(
        model=model,
        **verdict.fields(),
        warnings=tuple(warnings),
        optimized=FrozenDict({name: model.parameters[name] for name in optimized}),
        _assembly=assembly,
        _motion=motion,
        _checked=checked,
        _stopped=stopped,
    )
