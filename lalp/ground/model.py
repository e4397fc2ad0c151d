"""The model of a plane body of soil, rock, concrete or metal."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, model_validator

from lalp.criteria.materials import SolidMaterial
from lalp.ground.curves import Curve
from lalp.results import Drawn
from lalp.schema import (
    Analysis,
    Fault,
    Flag,
    Model,
    Name,
    NonNegative,
    Number,
    Positive,
    Spec,
    Table,
    Vector,
    keywords,
    require,
)
from lalp.schema.types import FrozenDict

if TYPE_CHECKING:
    from lalp.ground.layout import Layout

DEFAULT_GAP = 0.01


class Region(Spec):
    material: Name
    polygon: Curve
    holes: tuple[Curve, ...] = ()


class Support(Spec):
    line: Curve
    type: Annotated[str, keywords("fixed", "roller")] = "fixed"
    distant: Flag | None = None  # whether it stands in for more ground; by default, a guess


class Load(Spec):
    """On a stretch of boundary: directly, or through a rigid footing."""

    line: Curve
    pressure: Number | None = None
    pressure_end: Number | None = None
    traction: Vector | None = None
    traction_end: Vector | None = None
    footing: Annotated[str, keywords("rough", "smooth")] | None = None
    force: Vector | None = None
    at: Vector | None = None
    moment: Number | None = None
    dead: Flag = False

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        given = self.model_fields_set
        for key, needed in (
            ("pressure_end", "pressure"),
            ("traction_end", "traction"),
            ("at", "force"),
            ("force", "footing"),
            ("moment", "footing"),
        ):
            if key in given and needed not in given:
                raise Fault(f"this goes with {needed}; add that, or remove this", key)
        if not given & {"pressure", "traction", "force", "moment"}:
            raise Fault("the load has no size; give pressure or traction, or a footing's force")
        return self


class ReinforcementLine(Spec):
    line: Curve
    tensile_strength: NonNegative


class Block(Spec):
    """A rigid block of a trial mechanism. Its motion is found, unless it is given."""

    polygon: Curve
    name: Name | None = None
    velocity: Vector | None = None
    rotation: Number | None = None
    about: Vector | None = None


class BodyAnalysis(Analysis):
    method: Annotated[str, keywords("mesh", "blocks")] = "mesh"
    max_elements: Annotated[int, Field(ge=1, le=10**6)] = 20_000


class Body(Drawn, Model):
    """A body in plane strain or plane stress. The keywords are the keys of a model file."""

    kind: Annotated[str, keywords("plane-strain", "plane-stress")] = "plane-strain"
    materials: Table[SolidMaterial]
    regions: tuple[Region, ...] = Field(min_length=1)
    supports: tuple[Support, ...] = ()
    loads: tuple[Load, ...] = ()
    reinforcement: tuple[ReinforcementLine, ...] = ()
    tolerance: Positive | None = None
    blocks: tuple[Block, ...] = ()
    optimize: Table[Vector] = FrozenDict()
    analysis: BodyAnalysis = Field(default_factory=BodyAnalysis)

    if TYPE_CHECKING:

        def __init__(self, /, **source: Any) -> None: ...

    @cached_property
    def _layout(self) -> "Layout":
        from lalp.ground.layout import Layout

        return Layout.of(self)

    @property
    def _gap(self) -> float:
        return self.analysis.gap or DEFAULT_GAP

    @property
    def _block_names(self) -> list[str]:
        return [block.name or f"block {index}" for index, block in enumerate(self.blocks, start=1)]

    @model_validator(mode="before")
    @classmethod
    def _refuse_what_is_not_built(cls, data: Any) -> Any:
        for key in ("water", "seismic"):
            if isinstance(data, dict) and key in data:
                raise Fault("this version of lalp does not support it, and will not ignore it", key)
        return data

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for index, region in enumerate(self.regions):
            require(region.material, self.materials, "material", "regions", index, "material")
        for name, (low, high) in self.optimize.items():
            require(name, self.parameters, "parameter", "optimize", name)
            if not low < high:
                raise Fault("the range is empty; give [least, greatest]", "optimize", name)
        names = [*self._block_names, "rest"]
        for index, name in enumerate(self._block_names):
            if names.count(name) > 1 or name.startswith("footing "):
                raise Fault(f"the name '{name}' is taken; choose another", "blocks", index, "name")
        return self

    def check_analysis(self) -> None:
        super().check_analysis()
        if self.analysis.method == "blocks" and self.kind != "plane-strain":
            raise Fault("trial blocks are for plane strain only; use 'mesh'", "analysis", "method")
        if self.analysis.method == "blocks" and not self.blocks:
            raise Fault(
                "the model has no [[blocks]]; add some, or use 'mesh'", "analysis", "method"
            )
        # The geometry is checked here, since the gap decides how finely arcs are divided.
        self.__dict__.pop("_layout", None)
        _ = self._layout
