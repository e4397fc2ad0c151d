"""The result of a crosscheck: how far the fibres and the programmes agree."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lalp.fibres.result import FrameHistory
from lalp.frames.model import Frame
from lalp.frames.result import FrameResult, Hinge
from lalp.results import Shown, as_json
from lalp.schema.types import FrozenDict


@dataclass(frozen=True)
class HingeCheck:
    """A hinge of the optimal mechanism, as the fibres see it."""

    hinge: Hinge
    axial: float
    moment: float
    use: float  # the power of the fibres' forces in it, over the most that it can resist
    flow: str  # "same sense", "opposite", or "none" where the fibres took a tied mechanism


@dataclass(frozen=True)
class MomentCheck:
    section: str
    least: float | None  # by association; None if it has no limit
    most: float | None
    fibres: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Crosscheck(Shown):
    model: Frame
    limit: FrameResult
    history: FrameHistory
    hinges: tuple[HingeCheck, ...] = ()
    moments: tuple[MomentCheck, ...] = ()
    power: dict[str, float] = field(default_factory=FrozenDict)
    disagreements: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def agrees(self) -> bool:
        return not self.disagreements

    def __bool__(self) -> bool:
        return self.agrees

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.limit.warnings

    @property
    def difference(self) -> float | None:
        """Of the fibres' factor from the bracket, as a share."""
        factor, upper = self.history.collapse_factor, self.limit.upper
        if factor is None or not upper or self.limit.lower is None:
            return None
        return (factor - float(np.clip(factor, self.limit.lower, upper))) / abs(upper)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": "agree" if self.agrees else "disagree",
            "agrees": self.agrees,
            "factor": self.limit.factor,
            "lower": self.limit.lower,
            "upper": self.limit.upper,
            "collapse_factor": self.history.collapse_factor,
            "difference": self.difference,
            "limit_status": self.limit.status.value,
            "history_status": self.history.status.value,
            "combination": self.history.combination,
            **{key: as_json(getattr(self, key)) for key in ("hinges", "moments", "notes")},
            "power": dict(self.power),
            "disagreements": list(self.disagreements),
            "warnings": list(self.warnings),
            "title": self.model.title,
        }
