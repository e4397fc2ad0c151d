"""The value of a parameter at which the factor reaches a target.

A value is sufficient if its lower bound reaches the target. Going towards it, a value is necessary
if its upper bound does not pass the target: then no weaker one can do. Both are values that were
solved and checked, never interpolated.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

from lalp.errors import LalpError, ModelError, suggestion
from lalp.kinds import engine
from lalp.results import Result, Shown, Status
from lalp.schema import Fault, Model, within
from lalp.schema.expressions import number
from lalp.schema.spec import model_error
from lalp.studies.allowance import Allowance
from lalp.studies.family import Family

RESOLUTION = 1e-9  # of the range, and of the target
OPTIMISED = 1e-4  # how far apart two equal upper bounds from trial blocks may come out
MOST_TRIALS = 60  # for each bound
PROBES = 3  # inside the range, before the target is called out of it
CUT_SHORT = (
    "The time limit, which is for the whole search, cut it short. What is said of each value was"
    " checked, but more time may find closer ones."
)

progress = logging.getLogger("lalp.progress")


class Trial(NamedTuple):
    value: float
    lower: float | None
    upper: float | None
    status: str


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Finding(Shown):
    """`value` is the sufficient value if there is one, and otherwise the necessary one."""

    model: Model
    parameter: str
    target: float
    status: str  # "found" or "out-of-range"
    increasing: bool  # whether the factor grows with the parameter
    necessary: float | None
    sufficient: float | None
    trials: tuple[Trial, ...]
    result: Result | None  # at `value`
    warnings: tuple[str, ...]
    _is_steady: bool

    @property
    def value(self) -> float | None:
        return self.necessary if self.sufficient is None else self.sufficient

    @property
    def ends(self) -> tuple[Trial, Trial]:
        return self.trials[0], self.trials[-1]

    def to_dict(self) -> dict[str, Any]:
        """The object that `lalp find --json` prints."""
        keys = ("status", "parameter", "target", "value", "necessary", "sufficient", "increasing")
        return {
            **{key: getattr(self, key) for key in keys},
            "factor": self.model.analysis.factor,
            "title": self.model.title,
            "ends": [trial._asdict() for trial in self.ends],
            "trials": [trial._asdict() for trial in self.trials],
            "warnings": list(self.warnings),
        }


def _proved(result: Result) -> tuple[float, float]:
    """The bounds, with an infinite one where nothing is proved."""
    if result.status is Status.NO_COLLAPSE:
        return math.inf, math.inf
    if result.status is Status.UNSTABLE:
        return -math.inf, 0.0
    if result.status is Status.FAILS_UNDER_DEAD_LOAD:
        return -math.inf, -math.inf
    lower = -math.inf if result.lower is None else result.lower
    return lower, math.inf if result.upper is None else result.upper


class _Search:
    def __init__(self, family: Family, name: str, fixed: dict[str, Any], target: float) -> None:
        self.family, self.name, self.fixed, self.target = family, name, fixed, target
        self.results: dict[float, Result] = {}
        self.allowance = Allowance()

    def bounds(self, value: float) -> tuple[float, float]:
        if value not in self.results:
            try:
                model = self.family.model({**self.fixed, self.name: value})
                model = self.allowance.begin_trial(model)
                self.results[value] = found = engine(model).solve(model)
                self.allowance.end_trial()
            except ModelError as error:
                raise ModelError(f"at {self.name} = {value:g}: {error}\nnarrow the range") from None
            if found.message.endswith("interrupted."):
                raise KeyboardInterrupt
            progress.info(f"{self.name} = {value:.8g}: {found.status}")
        return _proved(self.results[value])

    def proves_something(self, value: float) -> bool:
        return self.bounds(value) != (-math.inf, math.inf)

    def probe(self) -> None:
        """Solve in the widest stretch with no trial, where a peak or a trough could hide."""
        if not self.allowance.allows_another():
            return
        low, high = max(pairwise(sorted(self.results)), key=lambda pair: pair[1] - pair[0])
        self.bounds((low + high) / 2)

    def crossing(self, margin: Callable[[float], float], good: float, bad: float) -> float:
        """The value nearest to `bad` whose margin is not negative. `good` has such a margin."""
        span = abs(good - bad)
        good = min((x for x in self.results if margin(x) >= 0), key=lambda x: abs(x - bad))
        bad = min(
            (x for x in self.results if abs(x - bad) < abs(good - bad)), key=lambda x: abs(x - good)
        )
        misses = [math.inf, math.inf]
        for _ in range(MOST_TRIALS):
            # Within a share of a bracket's own width, a closer value would mean nothing.
            gap = min(self.results[good].gap or 0.0, 0.04)
            enough = max(gap / 4, RESOLUTION) * (abs(self.target) or 1.0)
            if margin(good) <= enough or abs(good - bad) <= max(RESOLUTION, gap / 100) * span:
                break
            if not self.allowance.allows_another():
                break
            near = sorted(self.results, key=lambda x: abs(margin(x)))[:2]
            trial = math.nan
            if math.isfinite(change := margin(near[1]) - margin(near[0])) and change:
                trial = near[0] + (enough / 2 - margin(near[0])) * (near[1] - near[0]) / change
            misses.append(abs(margin(near[0])))
            if not min(good, bad) < trial < max(good, bad) or misses[-1] > misses[-3] / 2:
                trial = (good + bad) / 2
            good, bad = (trial, bad) if margin(trial) >= 0 else (good, trial)
        return good


def _number(value: Any) -> float:
    return number(float(value) if isinstance(value, Real) else value, {})


def _question(parameters: dict[str, Any], target: Any) -> tuple[str, tuple[float, float], float]:
    ranged = [name for name, value in parameters.items() if isinstance(value, list | tuple)]
    if len(ranged) != 1 or len(parameters[ranged[0]]) != 2:
        raise ModelError(
            "give one parameter a range of two ends and no count, such as N0=0:200, or N0=(0, 200)"
            " in Python"
        )
    try:
        with within(ranged[0]):
            low, high = sorted(map(_number, parameters[ranged[0]]))
            if low == high:
                raise Fault("the range is empty; give two different values")
        with within("target"):
            return ranged[0], (low, high), _number(target)
    except Fault as fault:
        raise model_error(fault) from None


def find(family: Family, parameters: dict[str, Any], target: float) -> Finding:
    name, span, target = _question(parameters, target)
    for key in parameters if family.parameters is not None else ():
        if key not in (known := family.parameters or ()):
            raise ModelError(f"there is no parameter '{key}'; {suggestion(key, known)}")
    fixed = {key: value for key, value in parameters.items() if key != name}
    search = _Search(family, name, fixed, target)

    def level(value: float) -> float:
        lower, upper = search.bounds(value)
        return lower if upper == math.inf else upper

    increasing = level(span[1]) >= level(span[0])
    weak, strong = span if increasing else span[::-1]

    def reaches(value: float) -> float:
        return search.bounds(value)[0] - target

    def falls_short(value: float) -> float:
        return target - search.bounds(value)[1]

    necessary = sufficient = None
    slack = RESOLUTION * abs(target)  # a target that is met exactly at an end is within range
    may_be_in_range = falls_short(strong) <= slack and reaches(weak) <= slack
    if may_be_in_range:
        if falls_short(weak) >= 0:
            necessary = (
                strong if falls_short(strong) >= 0 else search.crossing(falls_short, weak, strong)
            )
        if reaches(strong) >= 0:
            sufficient = weak if reaches(weak) >= 0 else search.crossing(reaches, strong, weak)
    value = necessary if sufficient is None else sufficient
    # Which end is the strong one is only a guess, unless both have bounds.
    is_excluded = not may_be_in_range and all(map(search.proves_something, span))
    if value is None and search.allowance.has_cut_short and not is_excluded:
        raise LalpError(f"the time limit ended the search before any {name} was found; allow more")
    for _ in range(PROBES if value is None else 1):
        search.probe()
    results = dict(sorted(search.results.items()))
    is_steady = _is_steady(list(results.values())[:: 1 if increasing else -1])
    doubt = (
        f"The factor does not change steadily with {name}, so values that were not solved may"
        " reach the target or miss it. Sweep it, or narrow the range."
    )
    result = None if value is None else results[value]
    warnings = [] if is_steady else [doubt]
    if search.allowance.has_cut_short:
        warnings.append(CUT_SHORT)
    return Finding(
        model=(result or results[span[0]]).model,
        parameter=name,
        target=target,
        status="out-of-range" if value is None else "found",
        increasing=increasing,
        necessary=necessary if is_steady or sufficient is None else None,
        sufficient=sufficient,
        trials=tuple(
            Trial(x, one.lower, one.upper, one.status.value) for x, one in results.items()
        ),
        result=result,
        warnings=(*warnings, *(result.warnings if result else ())),
        _is_steady=is_steady,
    )


def _is_steady(results: list[Result]) -> bool:
    """Whether no factor is seen to be below an earlier one."""
    best = -math.inf
    for result in results:
        lower, upper = _proved(result)
        if result.model.analysis.method == "blocks" and result.lower is None and upper < math.inf:
            lower = upper - OPTIMISED * abs(upper)
        if upper < best * (1 - math.copysign(1e-9, best)):
            return False
        best = max(best, lower)
    return True
