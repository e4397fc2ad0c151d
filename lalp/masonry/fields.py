"""The fields that prove the bounds of a masonry assembly."""

from dataclasses import dataclass

from lalp.arrays import Floats, read_only

STILL = 1e-7  # of the greatest speed, or of the greatest force


@dataclass(frozen=True)
class Proof:
    """Forces are (joint, end, tension or shear). `unlimited` carries the live loads alone."""

    factor: float = 0.0
    forces: Floats | None = None
    motion: Floats | None = None
    unlimited: Floats | None = None
    stopped: str = ""
    needs_live_load: bool = False

    def __post_init__(self) -> None:
        read_only(self)
