"""The response of a network to a history."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lalp.arrays import Floats, read_only
from lalp.errors import ModelError
from lalp.files.tables import write_csv
from lalp.results import Shown, as_json
from lalp.rheology.model import Rheology
from lalp.rheology.prestress import Loss
from lalp.rheology.stepping import Stretch


@dataclass(frozen=True)
class SlipEvent:
    time: float
    slider: str
    kind: str  # "slip" or "stick"
    stress: float  # of the whole network
    strain: float


class Response(NamedTuple):
    stress: Any
    strain: Any


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RheologyHistory(Shown):
    """The arrays sample an exact solution, which `at` evaluates. A step repeats its time."""

    model: Rheology
    time: Floats
    stress: Floats
    strain: Floats
    elements: Mapping[str, Response]
    energy: Mapping[str, Floats]
    events: tuple[SlipEvent, ...]
    prestress: Loss | None
    status: str = "completed"
    warnings: tuple[str, ...] = ()
    _stretches: tuple[Stretch, ...]

    def __post_init__(self) -> None:
        read_only(self)

    def at(self, time: ArrayLike) -> Response:
        """At a time, or an array of them. At a step it gives the values just after."""
        times = np.asarray(time, dtype=float)
        flat, values = times.ravel(), np.zeros((2, times.size))
        if not np.all(flat <= self.time[-1] * (1 + 1e-12)):
            raise ModelError(f"the history ends at {self.time[-1]:g}; give it a longer duration")
        rows = np.searchsorted([one.time for one in self._stretches], flat, side="right") - 1
        for row in np.unique(rows[rows >= 0]).tolist():
            one, wanted = self._stretches[row], flat[rows == row]
            sudden = one.phase.regime.sudden
            found = one.phase.at(0 * wanted + one.length if sudden else wanted - one.time)
            values[:, rows == row] = found.stress[:, -1], found.strain[:, -1]
        return Response(*(values.reshape(2, *times.shape) if times.ndim else values[:, 0].tolist()))

    def _columns(self) -> dict[str, Floats]:
        columns = {"time": self.time, "stress": self.stress, "strain": self.strain}
        if self.model.prestress:
            columns["force"] = -self.stress * self.model.prestress.concrete_area
        return columns

    def to_dict(self) -> dict[str, Any]:
        """The object that `lalp history --json` prints. An infinite modulus is None."""
        model = self.model
        moduli = {
            key: getattr(model, key) for key in ("instantaneous_modulus", "long_term_modulus")
        }
        return {
            "status": self.status,
            "warnings": list(self.warnings),
            "kind": model.kind,
            "title": model.title,
            **{key: value if math.isfinite(value) else None for key, value in moduli.items()},
            "creep": as_json(model.creep) if model.is_linear else None,
            "relaxation": as_json(model.relaxation) if model.is_linear else None,
            "prestress": as_json(self.prestress),
            "curve": {name: values.tolist() for name, values in self._columns().items()},
            "events": as_json(self.events),
            "elements": {
                name: {"stress": one.stress.tolist(), "strain": one.strain.tolist()}
                for name, one in self.elements.items()
            },
            "energy": {name: values.tolist() for name, values in self.energy.items()},
        }

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        columns = self._columns() | {f"{name} energy": x for name, x in self.energy.items()}
        for name, one in self.elements.items():
            columns |= {f"stress in {name}": one.stress, f"strain in {name}": one.strain}
        write_csv(path, list(columns), np.column_stack(list(columns.values())).tolist())
