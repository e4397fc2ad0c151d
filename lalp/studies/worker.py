"""What a worker does with a batch of cases."""

import time
from typing import NamedTuple

import lalp
from lalp.errors import LalpError, ModelError
from lalp.kinds import build_model, engine
from lalp.optimize.availability import SolverUnavailable
from lalp.optimize.cores import one_core
from lalp.schema.model import override_parameters
from lalp.studies.family import Recipe

INVALID, ERROR, DIED = "invalid-model", "error", "worker-died"


class Answer(NamedTuple):
    lower: float | None
    upper: float | None
    gap: float | None
    status: str
    message: str
    warnings: tuple[str, ...] = ()


def failure(error: BaseException) -> Answer:
    if isinstance(error, MemoryError):
        return Answer(None, None, None, ERROR, "This case ran out of memory; use fewer workers.")
    message = str(error) if isinstance(error, LalpError) else f"{type(error).__name__}: {error}"
    return Answer(None, None, None, INVALID if isinstance(error, ModelError) else ERROR, message)


def _solve(recipe: Recipe) -> Answer:
    try:
        model = build_model(override_parameters(*recipe))
        found = engine(model).solve(model)
    except SolverUnavailable:
        raise  # every other case would fail in the same way
    except Exception as error:
        return failure(error)
    return Answer(
        found.lower, found.upper, found.gap, found.status.value, found.message, found.warnings
    )


def solve_batch(version: str, recipes: list[Recipe]) -> tuple[list[Answer], float]:
    """The answers, and the seconds that the last case took."""
    if version != lalp.__version__:
        raise LalpError(f"a worker has lalp {lalp.__version__}, not {version}; install the same")
    answers, seconds = [], 0.0
    with one_core():
        for recipe in recipes:
            start = time.perf_counter()
            answers.append(_solve(recipe))
            seconds = time.perf_counter() - start
    return answers, seconds
