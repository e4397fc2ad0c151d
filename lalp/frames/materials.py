"""The materials of shaped sections."""

from itertools import pairwise
from typing import Self

from pydantic import model_validator

from lalp.schema import Fault, NonNegative, Positive, Spec, Vector


class Material(Spec):
    """A uniaxial law. A collapse analysis needs only its two strengths."""

    E: Positive | None = None
    yield_stress: Positive | None = None
    compressive_strength: NonNegative | None = None
    tensile_strength: NonNegative | None = None
    curve: tuple[Vector, ...] | None = None
    unit_weight: NonNegative = 0.0

    @property
    def strengths(self) -> tuple[float, float]:
        """In tension and in compression, as magnitudes."""
        if self.curve:
            least, most = self._points[0], self._points[-1]
            return most[1], -least[1]
        if self.yield_stress:
            return self.yield_stress, self.yield_stress
        return self.tensile_strength or 0.0, self.compressive_strength or 0.0

    @property
    def _points(self) -> list[tuple[float, float]]:
        """The curve on both sides of the origin. One given for tension alone is mirrored."""
        points = {(0.0, 0.0), *(self.curve or ())}
        if min(points)[0] >= 0:
            points |= {(-strain, -stress) for strain, stress in points}
        return sorted(points)

    @property
    def modulus(self) -> float | None:
        """E, or else the slope of the curve at the origin."""
        stressed = [point for point in self._points if point[1]]
        if self.E or not stressed:
            return self.E
        strain, stress = min(stressed, key=lambda point: abs(point[0]))
        return stress / strain

    @property
    def hardens(self) -> bool:
        stresses = {stress for _, stress in self.curve or ()}
        return sum(s > 0 for s in stresses) > 1 or sum(s < 0 for s in stresses) > 1

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        separate = self.compressive_strength is not None or self.tensile_strength is not None
        if (self.yield_stress is not None) + separate + (self.curve is not None) != 1:
            raise Fault(
                "give the strength in one way: yield_stress; or compressive_strength and"
                " tensile_strength; or curve"
            )
        for (strain, stress), (next_strain, next_stress) in pairwise(self._points):
            if next_strain == strain:
                raise Fault(f"two stresses at the strain {strain:g}; give one", "curve")
            if next_stress < stress:
                raise Fault(
                    f"the stress falls between the strains {strain:g} and {next_strain:g}, and no"
                    " bound holds for a material that softens; end the curve on a plateau",
                    "curve",
                )
        if not any(self.strengths):
            raise Fault("the material has no strength; give one above zero")
        return self
