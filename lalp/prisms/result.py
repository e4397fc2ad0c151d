"""The result of a prism's analysis."""

from dataclasses import dataclass
from typing import Any

from lalp.arrays import Floats, read_only
from lalp.prisms.model import Prism
from lalp.results import Result, as_json


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PrismResult(Result):
    """The fields are (layer, 3, 3), in the axes along, through the depth and across."""

    model: Prism
    stresses: Floats | None
    strain_rates: Floats | None
    powers: Floats | None  # resisted by each layer, per length

    def __post_init__(self) -> None:
        read_only(self)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), **self._proof(), "powers": as_json(self.powers)}

    def _proof(self) -> Any:
        return {"stresses": as_json(self.stresses), "strain_rates": as_json(self.strain_rates)}
