"""Drucker-Prager, its frictionless case von Mises, and a rigid material."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lalp.arrays import Floats, ratio
from lalp.criteria.conic import ConicForm, ball, half_planes
from lalp.criteria.solid import (
    INCOMPRESSIBLE,
    UNBREAKABLE,
    Solid,
    check_strength,
    disc,
    reduced_angle,
    sine_of,
)
from lalp.schema import Fault
from lalp.schema.types import keyword

# On (xx, yy, zz, yz, xz, xy): rows whose norm is the root of J2.
_DEVIATOR = np.zeros((5, 6))
_DEVIATOR[0, :2], _DEVIATOR[1, :3] = (0.5, -0.5), np.array([1, 1, -2]) / math.sqrt(12)
_DEVIATOR[2:, 3:] = np.eye(3)
_COMPONENTS = {
    "3d": [0, 1, 2, 3, 4, 5],
    "principal": [0, 1, 2],
    "plane-stress": [0, 1, 5],
    "axisymmetric": [0, 1, 5, 2],
}


class _RoundCone(Solid):
    """sqrt(J2) + alpha I1 <= k."""

    @property
    def alpha(self) -> float:
        return 0.0

    @property
    def k(self) -> float:
        raise NotImplementedError

    @property
    def dilatancy(self) -> float:
        return 3 * self.alpha / math.sqrt(1 - 3 * self.alpha**2)

    @property
    def opens(self) -> bool:
        return self.alpha > 0

    @property
    def flow_rule(self) -> str:
        dilating = f"tr(d) must be at least {3 * self.alpha:.6g} sqrt(2 dev(d) : dev(d))"
        return dilating if self.opens else INCOMPRESSIBLE

    def _excess(self, principal: Floats) -> Floats:
        root_j2 = np.linalg.norm(principal @ _DEVIATOR[:2, :3].T, axis=-1)
        return np.asarray(root_j2 + self.alpha * principal.sum(axis=-1) - self.k)

    def _out_of_plane(self, principal: Floats) -> Floats:
        return np.asarray(principal.mean(axis=-1) - self.dilatancy * np.ptp(principal, axis=-1) / 2)

    def _resistance(self, principal: Floats) -> tuple[Floats, Floats]:
        shearing = 2 * np.linalg.norm(principal @ _DEVIATOR[:2, :3].T, axis=-1)
        surplus = principal.sum(axis=-1) - 3 * self.alpha * shearing
        if not self.opens:
            return self.k * shearing, np.abs(surplus)
        power = self.k * (shearing + np.maximum(surplus, 0) / (3 * self.alpha))
        return power, np.maximum(-surplus, 0)

    def _resistance_in_plane_stress(self, principal: Floats) -> tuple[Floats, Floats]:
        # k times the least t with 3 (trace - 2 alpha t)^2 + (d1 - d2)^2 <= t^2.
        trace, alpha = principal.sum(axis=-1), self.alpha
        size = 3 * trace**2 + np.ptp(principal, axis=-1) ** 2
        discriminant = (6 * alpha * trace) ** 2 + (1 - 12 * alpha**2) * size
        divisor = 6 * alpha * trace + np.sqrt(np.maximum(discriminant, 0))
        relevant = (discriminant >= 0) & (divisor > 0)
        power = self.k * ratio(np.asarray(size), np.where(relevant, divisor, 0.0))
        return power, np.where(relevant, 0.0, np.sqrt(size))

    def _conic_form(self, state: str) -> ConicForm:
        if state == "plane-strain":
            return ConicForm((disc(self.dilatancy, self.k / math.sqrt(1 - 3 * self.alpha**2)),))
        kept = _COMPONENTS[state]
        deviator, pressure = _DEVIATOR[:, kept], self.alpha * np.array([1, 1, 1, 0, 0, 0])[kept]
        return ConicForm((ball(deviator[deviator.any(axis=1)], pressure, self.k),))


@dataclass(frozen=True)
class VonMises(_RoundCone):
    """sqrt(J2) <= shear_strength, which is yield_stress / sqrt(3). Give one of the two."""

    shear_strength: float | None = None
    yield_stress: float | None = None

    def __post_init__(self) -> None:
        if (self.shear_strength is None) == (self.yield_stress is None):
            raise Fault("von Mises takes one strength; give shear_strength or yield_stress")
        check_strength("shear_strength", self.shear_strength)
        check_strength("yield_stress", self.yield_stress)

    def weakened(self, cohesion: float, friction: float | None = None) -> Self:
        return self if cohesion == 1 else type(self)(shear_strength=self.k / cohesion)

    @property
    def k(self) -> float:
        return self.shear_strength or (self.yield_stress or 0.0) / math.sqrt(3)


@dataclass(frozen=True)
class DruckerPrager(_RoundCone):
    """The round cone that agrees with Mohr-Coulomb in plane strain, or in triaxial compression
    or extension, as `match` says."""

    cohesion: float
    friction_angle: float
    match: str = "plane-strain"

    def __post_init__(self) -> None:
        check_strength("cohesion", self.cohesion)
        check_strength("friction_angle", self.friction_angle, below=90)
        match = keyword(self.match, "plane-strain", "compression", "extension")
        object.__setattr__(self, "match", match)

    def weakened(self, cohesion: float, friction: float | None = None) -> Self:
        angle = reduced_angle(self.friction_angle, friction or cohesion)
        weaker = replace(self, cohesion=self.cohesion / cohesion)
        return replace(weaker, friction_angle=angle) if angle else weaker

    @property
    def is_wedge(self) -> bool:
        return self.match != "compression"

    @property
    def _divisor(self) -> float:
        sine = sine_of(self.friction_angle)
        if self.match == "plane-strain":
            return math.sqrt(9 + 3 * sine**2)
        return math.sqrt(3) / 2 * (3 - sine if self.match == "compression" else 3 + sine)

    @property
    def alpha(self) -> float:
        return sine_of(self.friction_angle) / self._divisor

    @property
    def k(self) -> float:
        return 3 * self.cohesion * math.cos(math.radians(self.friction_angle)) / self._divisor


@dataclass(frozen=True)
class Rigid(_RoundCone):
    """It carries any stress, and allows no strain."""

    @property
    def k(self) -> float:
        return UNBREAKABLE

    @property
    def flow_rule(self) -> str:
        return "a rigid body must not strain"

    def jump_form(self) -> ConicForm:
        return ConicForm((half_planes(np.array([[0.0, 1], [0, -1]]), np.full(2, UNBREAKABLE)),))

    def weakened(self, cohesion: float, friction: float | None = None) -> Self:
        return self

    def _resistance(self, principal: Floats) -> tuple[Floats, Floats]:
        return np.zeros(principal.shape[:-1]), np.abs(principal).sum(axis=-1)

    def _resistance_in_plane_stress(self, principal: Floats) -> tuple[Floats, Floats]:
        return self._resistance(principal)
