"""A solid material as a model file gives it: a criterion by name, and a weight."""

from dataclasses import MISSING, fields
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from lalp.criteria.mohr_coulomb import MohrCoulomb, Tresca
from lalp.criteria.round_cones import DruckerPrager, VonMises
from lalp.criteria.solid import Solid
from lalp.errors import listing
from lalp.schema import Fault, NonNegative, Spec, keywords

CRITERIA: dict[str, Any] = {
    "mohr-coulomb": MohrCoulomb,
    "tresca": Tresca,
    "von-mises": VonMises,
    "drucker-prager": DruckerPrager,
}
_STRENGTHS = (
    "cohesion",
    "friction_angle",
    "tensile_strength",
    "shear_strength",
    "yield_stress",
    "match",
)


class SolidMaterial(Spec):
    criterion: Annotated[str, keywords(*CRITERIA)]
    cohesion: NonNegative | None = None
    friction_angle: NonNegative | None = None
    tensile_strength: NonNegative | None = None
    shear_strength: NonNegative | None = None
    yield_stress: NonNegative | None = None
    match: str | None = None
    unit_weight: NonNegative = 0.0

    criteria: ClassVar[dict[str, Any]] = CRITERIA

    @property
    def strength(self) -> Solid:
        given = {key: value for key in _STRENGTHS if (value := getattr(self, key)) is not None}
        taken = {field.name: field for field in fields(self.criteria[self.criterion]) if field.init}
        for key in given.keys() - taken.keys():
            raise Fault(
                f"'{self.criterion}' does not take this; it takes {', '.join(taken) or 'none'}", key
            )
        for key, field in taken.items():
            if field.default is MISSING and key not in given:
                raise Fault(f"'{self.criterion}' needs this; add it", key)
        criterion: Solid = self.criteria[self.criterion](**given)
        return criterion

    @model_validator(mode="before")
    @classmethod
    def _names_a_criterion(cls, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and "criterion" not in data
            and data.keys() <= {*cls.known_keys()}
        ):
            raise Fault(f"this is missing; use one of: {listing(cls.criteria)}", "criterion")
        return data

    @model_validator(mode="after")
    def _is_a_criterion(self) -> Self:
        _ = self.strength
        return self
