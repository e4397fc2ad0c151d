"""What every analysis returns: a status, a bracket, and the record of its check."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from lalp.schema import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    SOLVED = "solved"
    GAP_NOT_REACHED = "gap-not-reached"
    UNSTABLE = "unstable"
    FAILS_UNDER_DEAD_LOAD = "fails-under-dead-load"
    NO_COLLAPSE = "no-collapse"
    SOLVER_FAILED = "solver-failed"

    def __repr__(self) -> str:
        return repr(self.value)

    @property
    def has_bounds(self) -> bool:
        return self in (Status.SOLVED, Status.GAP_NOT_REACHED)


@dataclass(frozen=True)
class Check:
    """The relative residuals of an independent check, and whatever it found wrong."""

    residuals: Mapping[str, float]
    failures: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        residuals = {k: v if math.isfinite(v) else None for k, v in self.residuals.items()}
        return {"passed": self.passed, "residuals": residuals, "failures": list(self.failures)}


Point = tuple[float, float]


class Velocity(NamedTuple):
    x: float
    y: float
    rotation: float


def as_json(value: Any) -> Any:
    """A dataclass, an array or a tuple as the dicts and lists that JSON holds."""
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return [as_json(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def relative_gap(lower: float | None, upper: float | None) -> float | None:
    """The width of a bracket over the mean magnitude of its ends."""
    if lower is None or upper is None:
        return None
    return 0.0 if upper == lower else 2 * (upper - lower) / (abs(lower) + abs(upper))


class Drawn:
    """Something with a picture. The views are imported only when they are asked for."""

    def plot(self, ax: Any = None, **options: Any) -> "Figure":
        """Draw on a new matplotlib figure, or on `ax`, and return the figure."""
        from lalp.views import plot

        return plot(self, ax, **options)


class Shown(Drawn):
    """Something with a picture, and a summary for a terminal or a notebook."""

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page with the input, the results and the figures."""
        from lalp.views.report import write_report

        write_report(self, path)

    def __repr__(self) -> str:
        from lalp.views import summarise

        return summarise(self).text()

    def _repr_html_(self) -> str:
        from lalp.views import summarise

        return summarise(self).html()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Shown, ABC):
    """A bracket on the collapse factor. A bound that no checked field proves is None.

    `exact` says that the fields hold to rounding, so that neither bound needed an allowance.
    `changes` has a sentence for each way in which the structure solved differs from the one
    written. Each is among the `warnings` too.
    """

    model: Model
    status: Status
    lower: float | None
    upper: float | None
    check: Check
    message: str = ""
    warnings: tuple[str, ...] = ()
    exact: bool = False
    changes: tuple[str, ...] = ()

    @property
    def factor(self) -> str:
        """What the bounds multiply."""
        return self.model.analysis.factor

    @property
    def gap(self) -> float | None:
        return relative_gap(self.lower, self.upper)

    def to_dict(self) -> dict[str, Any]:
        """The object that `lalp solve --json` prints."""
        return {
            "status": self.status.value,
            "factor": self.factor,
            "lower": self.lower,
            "upper": self.upper,
            "gap": self.gap,
            "exact": self.exact,
            "changes": list(self.changes),
            "warnings": list(self.warnings),
            "message": self.message,
            "kind": self.model.kind,
            "title": self.model.title,
            "check": self.check.to_dict(),
        }

    @abstractmethod
    def _proof(self) -> Any:
        """The fields behind the bounds, as JSON: with the model, all that a check needs."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, the result and its fields to a file that `lalp.verify` can check."""
        from lalp.files.saved import write_result

        write_result(path, self.model.to_dict(), self.to_dict(), self._proof())
