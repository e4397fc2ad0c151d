"""One result from those of several load combinations.

Each combination carries an interval of factors, which need not reach down to zero. So the least
of their lower bounds is a bound for all only once every other is shown to carry it too.
"""

import math
from dataclasses import replace

from lalp.frames.check import check_mechanism, is_safe
from lalp.frames.result import FrameResult
from lalp.frames.verdict import Case
from lalp.results import Check, Status, relative_gap
from lalp.schema.types import FrozenDict
from lalp.verdict import TOLERANCE

# The first of these that any combination has is the status of the whole.
_WITHOUT_BOUNDS = (Status.UNSTABLE, Status.FAILS_UNDER_DEAD_LOAD, Status.SOLVER_FAILED)


def governing(results: dict[str, FrameResult], shared_warnings: int, gap: float) -> FrameResult:
    """The first `shared_warnings` warnings of each result are about the model as a whole."""

    def severity(result: FrameResult) -> tuple[int, float]:
        if result.status in _WITHOUT_BOUNDS:
            return _WITHOUT_BOUNDS.index(result.status), 0.0
        return len(_WITHOUT_BOUNDS), math.inf if result.upper is None else result.upper

    worst = min(results.values(), key=severity)
    residuals: dict[str, float] = {}
    failures, warnings = [], list(worst.warnings[:shared_warnings])
    for name, result in results.items():
        for key, value in result.check.residuals.items():
            residuals[key] = max(value, residuals.get(key, 0.0))
        failures += [f"{name}: {failure}" for failure in result.check.failures]
        warnings += [f"{name}: {warning}" for warning in result.warnings[shared_warnings:]]
    check = Check(FrozenDict(residuals), tuple(failures))
    whole = replace(worst, check=check, warnings=tuple(warnings), combinations=FrozenDict(results))
    if not worst.status.has_bounds:
        return whole

    bounded = [result for result in results.values() if result.status.has_bounds]
    least = min(bounded, key=lambda result: -math.inf if result.lower is None else result.lower)
    field = least._case.proof.forces
    if least.lower is None or field is None:
        return replace(whole, lower=None, status=least.status, message=least.message)
    for name, result in results.items():
        if not _also_carries(result._case, field.factor):
            return _without_common_factor(whole, name, result._case)
    if least is worst or (relative_gap(least.lower, worst.upper) or 0.0) <= gap:
        return replace(whole, lower=least.lower)
    return replace(whole, lower=least.lower, status=least.status, message=least.message)


def is_implied(case_factor: float, factor: float, *, has_dead_load: bool) -> bool:
    """Whether a field at `case_factor` shows, with no other, that `factor` is carried."""
    return math.isclose(case_factor, factor, rel_tol=TOLERANCE) or (
        factor >= 0 and not has_dead_load
    )


def _also_carries(case: Case, factor: float) -> bool:
    own, shared = case.proof.forces, case.proof.at_governing
    has_dead_load = bool(case.loading.magnitudes(1.0)[:, 0].any())
    if own and is_implied(own.factor, factor, has_dead_load=has_dead_load):
        return True
    if shared is None or shared.factor != factor:
        return False
    return is_safe(case.structure, case.loading, shared)


def _without_common_factor(whole: FrameResult, name: str, case: Case) -> FrameResult:
    if case.proof.below_governing is not None and whole.upper is not None:
        moving = check_mechanism(case.structure, case.loading, case.proof.below_governing)
        dead, live = moving.power
        fits = all(residual.value <= TOLERANCE for residual in moving.residuals.values())
        if fits and live < 0 and dead + whole.upper * live > moving.resisted.sum():
            message = (
                f"No one factor suits every combination: '{name}' needs more live load to hold up"
                f" its dead load than '{whole.combination}' can carry. Strengthen the frame."
            )
            status = Status.FAILS_UNDER_DEAD_LOAD
            return replace(whole, status=status, lower=None, upper=None, message=message)
    message = f"No lower bound was found: '{name}' was not shown to carry the governing factor."
    return replace(whole, status=Status.GAP_NOT_REACHED, lower=None, message=message)
