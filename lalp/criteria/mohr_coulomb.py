"""Mohr-Coulomb, and its frictionless case Tresca."""

import math
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Self

import numpy as np

from lalp.arrays import Floats
from lalp.criteria.conic import Cone, ConicForm, ball, half_planes
from lalp.criteria.solid import (
    INCOMPRESSIBLE,
    Solid,
    check_strength,
    disc,
    reduced_angle,
    sine_of,
)

_MATRIX_OF_STRESS = np.eye(6)[[0, 5, 4, 5, 1, 3, 4, 3, 2]]
# On (xx, yy, xy): Mohr's circle.
_CENTRE, _CIRCLE = np.array([0.5, 0.5, 0.0]), np.array([[0.5, -0.5, 0.0], [0.0, 0.0, 1.0]])


@dataclass(frozen=True)
class MohrCoulomb(Solid):
    """On every plane, |tau| <= cohesion - sigma tan(friction_angle); sigma <= tensile_strength."""

    cohesion: float
    friction_angle: float
    tensile_strength: float | None = None

    def __post_init__(self) -> None:
        check_strength("cohesion", self.cohesion)
        check_strength("friction_angle", self.friction_angle, below=90)
        check_strength("tensile_strength", self.tensile_strength)

    def weakened(self, cohesion: float, friction: float | None = None) -> Self:
        angle = reduced_angle(self.friction_angle, friction or cohesion)
        weaker = replace(self, cohesion=self.cohesion / cohesion)
        return replace(weaker, friction_angle=angle) if angle else weaker

    @property
    def dilatancy(self) -> float:
        return sine_of(self.friction_angle)

    @property
    def is_wedge(self) -> bool:
        return self.tensile_strength is None

    @property
    def opens(self) -> bool:
        return self._tension < math.inf

    @property
    def flow_rule(self) -> str:
        if not self.dilatancy:
            return "the volume must not shrink" if self.opens else INCOMPRESSIBLE
        return f"tr(d) must be at least sin({self.friction_angle:g}) (|d1| + |d2| + |d3|)"

    @property
    def _radius(self) -> float:
        return self.cohesion * math.cos(math.radians(self.friction_angle))

    @property
    def _passive(self) -> float:
        return (1 + self.dilatancy) / (1 - self.dilatancy)

    @property
    def _compression(self) -> float:
        return 2 * self._radius / (1 - self.dilatancy)

    @property
    def _apex(self) -> float:
        return self._radius / self.dilatancy if self.dilatancy else math.inf

    @property
    def _tension(self) -> float:
        """The greatest principal stress that is ever carried."""
        return (
            self._apex if self.tensile_strength is None else min(self._apex, self.tensile_strength)
        )

    def _excess(self, principal: Floats) -> Floats:
        most, least = principal.max(axis=-1), principal.min(axis=-1)
        shear = (most - least + (most + least) * self.dilatancy) / 2 - self._radius
        return np.asarray(np.maximum(shear, most - self._tension))

    def _out_of_plane(self, principal: Floats) -> Floats:
        return np.asarray(principal.mean(axis=-1))

    def _resistance(self, principal: Floats) -> tuple[Floats, Floats]:
        shortening = np.maximum(-principal, 0).sum(axis=-1)
        surplus = np.maximum(principal, 0).sum(axis=-1) - self._passive * shortening
        power = self._compression * shortening
        if not self.opens:
            return power, np.abs(surplus)
        return power + self._tension * np.maximum(surplus, 0), np.maximum(-surplus, 0)

    def _resistance_in_plane_stress(self, principal: Floats) -> tuple[Floats, Floats]:
        fc, ft = self._compression, min(self._tension, self._compression / self._passive)
        corners = np.array([(ft, ft), (self._passive * ft - fc, ft), (-fc, 0), (-fc, -fc)])
        power = (np.sort(principal, axis=-1) @ corners.T).max(axis=-1)
        return power, np.zeros_like(power)

    def _conic_form(self, state: str) -> ConicForm:
        cut = [self._tension] if self._tension < self._apex else []
        shear = disc(self.dilatancy, self._radius)
        if state == "plane-strain":
            return ConicForm((shear, *(disc(1, limit, is_shear=False) for limit in cut)))
        if state == "plane-stress":
            # The greater principal stress against zero, and zero against the lesser.
            up, down = (1 + self.dilatancy) / 2, (1 - self.dilatancy) / 2
            against_zero = (
                ball(share * _CIRCLE, sense * share * _CENTRE, self._radius)
                for share, sense in ((up, 1), (down, -1))
            )
            return ConicForm((shear, *against_zero, *(disc(1, t, is_shear=False) for t in cut)))
        if state == "axisymmetric":
            return self._axisymmetric_form(cut)
        if state == "principal":
            faces = half_planes(list(permutations((self._passive, -1, 0))), [self._compression] * 6)
            return ConicForm((faces, *(half_planes(np.eye(3), [limit] * 3) for limit in cut)))
        # The auxiliary entry is at least the greatest principal stress.
        identity = np.eye(3).ravel()
        above = Cone("semidefinite", np.c_[_MATRIX_OF_STRESS, -identity], np.zeros(9))
        below = np.c_[-_MATRIX_OF_STRESS, self._passive * identity]
        cones = (above, Cone("semidefinite", below, self._compression * identity))
        return ConicForm((*cones, *(half_planes(np.eye(7)[6:], [t]) for t in cut)), auxiliary=1)

    def _axisymmetric_form(self, cut: list[float]) -> ConicForm:
        """On (xx, yy, xy, hoop, radius): the auxiliary entry is at least Mohr's radius."""
        centre, hoop, radius = np.r_[_CENTRE, 0, 0], np.eye(5)[3], np.eye(5)[4]
        most, least = centre + radius, centre - radius
        pairs = ((most, least), (most, hoop), (hoop, least))
        faces = [(a - b + (a + b) * self.dilatancy) / 2 for a, b in pairs]
        cones = [half_planes(faces, [self._radius] * 3, shear=[1, 1, 1])]
        cones.append(ball(np.pad(_CIRCLE, ((0, 0), (0, 2))), -radius, 0.0, is_shear=False))
        return ConicForm((*cones, *(half_planes([most, hoop], [t, t]) for t in cut)), auxiliary=1)


@dataclass(frozen=True)
class Tresca(MohrCoulomb):
    """The shear stress is at most `cohesion` on every plane."""

    friction_angle: float = field(default=0.0, init=False, repr=False)
