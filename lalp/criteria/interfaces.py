"""Criteria of surfaces and of bars. Normal stress and axial force are positive in tension."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lalp.arrays import Floats, plain
from lalp.criteria.conic import ConicForm, between, half_planes
from lalp.criteria.solid import CLOSE, check_strength, reduced_angle


def _along_and_across(vector: ArrayLike, direction: ArrayLike) -> tuple[Floats, Floats]:
    v, n = np.asarray(vector, dtype=float), np.asarray(direction, dtype=float)
    n = n / np.linalg.norm(n, axis=-1, keepdims=True)
    along = (v * n).sum(axis=-1)
    return along, np.linalg.norm(v - along[..., None] * n, axis=-1)


class Interface(ABC):
    """Vectors have 2 or 3 entries. `jump` is the motion of the side that `normal` points to."""

    flow_rule: str

    def contains(self, traction: ArrayLike, normal: ArrayLike) -> Any:
        """Whether the surface can pass a traction."""
        sigma, tau = _along_and_across(traction, normal)
        return plain(self.excess(sigma, tau) <= CLOSE * np.hypot(sigma, tau))

    def jump_support(self, jump: ArrayLike, normal: ArrayLike) -> Any:
        """The greatest power per area resisted; infinite if the jump is not relevant."""
        opening, slip = _along_and_across(jump, normal)
        power, shortfall = self.resistance(opening, slip)
        return plain(np.where(shortfall <= CLOSE * np.hypot(opening, slip), power, np.inf))

    def why_jump_irrelevant(self, jump: ArrayLike, normal: ArrayLike) -> str | None:
        """The condition that one jump fails, or None if its support is finite."""
        if math.isfinite(self.jump_support(jump, normal)):
            return None
        opening, slip = _along_and_across(jump, normal)
        return f"{self.flow_rule}, and it opens by {opening:.6g} and slips by {slip:.6g}"

    @abstractmethod
    def excess(self, sigma: Floats, tau: Floats) -> Floats:
        """How far a traction lies outside: at most 0 inside."""

    @abstractmethod
    def resistance(self, opening: Floats, slip: Floats) -> tuple[Floats, Floats]:
        """The power resisted, and by how much the jump misses the flow rule."""

    @abstractmethod
    def conic_form(self) -> ConicForm:
        """The domain of (normal, shear) stress."""


@dataclass(frozen=True)
class Bonded(Interface):
    """Passes any traction."""

    flow_rule = "a bonded interface must neither open nor slip"

    def excess(self, sigma: Floats, tau: Floats) -> Floats:
        return np.zeros_like(sigma)

    def resistance(self, opening: Floats, slip: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(opening), np.hypot(opening, slip)

    def conic_form(self) -> ConicForm:
        return ConicForm(())


@dataclass(frozen=True)
class Smooth(Interface):
    """Passes pressure alone."""

    flow_rule = "a smooth interface must not close"

    def excess(self, sigma: Floats, tau: Floats) -> Floats:
        return np.maximum(sigma, np.abs(tau))

    def resistance(self, opening: Floats, slip: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(opening), np.maximum(-opening, 0)

    def conic_form(self) -> ConicForm:
        return ConicForm((half_planes([[1, 0], [0, 1], [0, -1]], [0, 0, 0]),))


@dataclass(frozen=True)
class NoTension(Interface):
    """Passes pressure and any shear."""

    flow_rule = "an interface that cannot slide must open without slipping"

    def excess(self, sigma: Floats, tau: Floats) -> Floats:
        return sigma

    def resistance(self, opening: Floats, slip: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(opening), np.hypot(np.minimum(opening, 0), slip)

    def conic_form(self) -> ConicForm:
        return ConicForm((half_planes([[1, 0]], [0]),))


@dataclass(frozen=True)
class Coulomb(Interface):
    """|tau| <= cohesion - sigma tan(friction_angle), and sigma <= tensile_strength."""

    friction_angle: float
    cohesion: float = 0.0
    tensile_strength: float = 0.0

    flow_rule = "a frictional interface must open by at least its slip times tan(friction_angle)"

    def __post_init__(self) -> None:
        check_strength("friction_angle", self.friction_angle, below=90)
        check_strength("cohesion", self.cohesion)
        check_strength("tensile_strength", self.tensile_strength)

    def weakened(self, cohesion: float, friction: float | None = None) -> "Coulomb":
        """With its cohesion divided, and tan(friction angle) too: by default, by as much."""
        angle = reduced_angle(self.friction_angle, friction or cohesion)
        return Coulomb(angle, self.cohesion / cohesion, self.tensile_strength)

    @property
    def _friction(self) -> float:
        return math.tan(math.radians(self.friction_angle))

    @property
    def _tension(self) -> float:
        apex = self.cohesion / self._friction if self._friction else math.inf
        return min(self.tensile_strength, apex)

    def excess(self, sigma: Floats, tau: Floats) -> Floats:
        sliding = (np.abs(tau) + self._friction * sigma - self.cohesion) / math.hypot(
            1, self._friction
        )
        return np.maximum(sliding, sigma - self._tension)

    def resistance(self, opening: Floats, slip: Floats) -> tuple[Floats, Floats]:
        surplus = opening - self._friction * np.abs(slip)
        power = self.cohesion * np.abs(slip) + self._tension * np.maximum(surplus, 0)
        return power, np.maximum(-surplus, 0) / math.hypot(1, self._friction)

    def conic_form(self) -> ConicForm:
        faces = [[1.0, 0.0], [self._friction, 1.0], [self._friction, -1.0]]
        limits = [self._tension, self.cohesion, self.cohesion]
        return ConicForm((half_planes(faces, limits, shear=[0, 1, 1]),))


@dataclass(frozen=True)
class Reinforcement:
    """A bar or sheet that carries tension up to `tensile_strength`, and nothing else."""

    tensile_strength: float

    def __post_init__(self) -> None:
        check_strength("tensile_strength", self.tensile_strength)

    def contains(self, force: ArrayLike) -> Any:
        values = np.asarray(force, dtype=float)
        return plain((values >= 0) & (values <= self.tensile_strength))

    def support(self, strain_rate: ArrayLike) -> Any:
        """The greatest power per length resisted, for a strain rate along the bar."""
        return plain(self.tensile_strength * np.maximum(np.asarray(strain_rate, dtype=float), 0))

    def jump_support(self, jump: ArrayLike, direction: ArrayLike) -> Any:
        """The power resisted where the part that `direction` points to moves by `jump`."""
        return self.support(_along_and_across(jump, direction)[0])

    def conic_form(self) -> ConicForm:
        return between(0.0, self.tensile_strength)
