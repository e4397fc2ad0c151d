"""What every isotropic criterion offers, built on its formulas in principal values."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lalp.arrays import Floats, plain
from lalp.criteria.conic import Cone, ConicForm, ball, half_planes
from lalp.schema import Fault
from lalp.schema.types import keyword

STATES = ("3d", "plane-strain", "plane-stress")
CLOSE = 1e-12  # a field this near a domain or a flow rule, relatively, is taken to satisfy it
CAP_FACETS = 32
INCOMPRESSIBLE = "the volume must not change"
UNBREAKABLE = 1e100  # the size of a domain that has no limit


def check_strength(name: str, value: float | None, below: float = math.inf) -> None:
    if value is not None and not 0 <= value < below:
        allowed = "zero or more" if below == math.inf else f"at least 0 and below {below:g}"
        raise Fault(f"{name} is {value:g}; give a finite value that is {allowed}")


def sine_of(degrees: float) -> float:
    # An angle that is only rounding would put the apex so far off that it magnified all noise.
    return math.sin(math.radians(degrees)) if degrees > 1e-7 else 0.0


def reduced_angle(degrees: float, by: float) -> float:
    """The friction angle whose tangent is divided."""
    return degrees if by == 1 else math.degrees(math.atan(math.tan(math.radians(degrees)) / by))


def plane_principal(xx: Floats, yy: Floats, xy: Floats) -> Floats:
    """The two principal values of plane tensors, the smaller first."""
    centre, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return np.stack([centre - radius, centre + radius], axis=-1)


def jump_principal(opening: Floats, slip: Floats) -> Floats:
    """The principal strain rates, times its thickness, of a thin band that makes a jump."""
    return plane_principal(opening, 0 * opening, slip / 2)


def disc(slope: float, radius: float, *, is_shear: bool = True) -> Cone:
    """On (xx, yy, xy): the radius of Mohr's circle, plus `slope` times its centre, is limited."""
    return ball(
        [[0.5, -0.5, 0.0], [0.0, 0.0, 1.0]], [slope / 2, slope / 2, 0], radius, is_shear=is_shear
    )


class Solid(ABC):
    """Stresses are positive in tension.

    A tensor is a symmetric 3 x 3 array in the state "3d", and 2 x 2 in "plane-strain" and
    "plane-stress". Leading axes are broadcast.
    """

    def contains(self, stress: ArrayLike, state: str = "3d") -> Any:
        """Whether the material can carry a stress."""
        principal, state = _principal(stress, state)
        return plain(self.excess(principal, state) <= CLOSE * np.abs(principal).max(axis=-1))

    def support(self, strain_rate: ArrayLike, state: str = "3d") -> Any:
        """The greatest power per volume resisted; infinite if the strain rate is not relevant."""
        return self._support(*_principal(strain_rate, state))

    def jump_support(self, jump: ArrayLike, normal: ArrayLike, state: str = "3d") -> Any:
        """The same per area, where the side that `normal` points to moves by `jump`."""
        return self.support(_band(jump, normal), state)

    def why_irrelevant(self, strain_rate: ArrayLike, state: str = "3d") -> str | None:
        """The condition that one strain rate fails, or None if its support is finite."""
        principal, state = _principal(strain_rate, state)
        if math.isfinite(self._support(principal, state)):
            return None
        found = ", ".join(f"{value:.6g}" for value in principal)
        return f"{self.flow_rule}, and the principal strain rates are {found}"

    def why_jump_irrelevant(
        self, jump: ArrayLike, normal: ArrayLike, state: str = "3d"
    ) -> str | None:
        """The condition that one jump fails, or None if its support is finite."""
        if math.isfinite(self.jump_support(jump, normal, state)):
            return None
        sine = np.trace(_band(jump, normal)) / np.linalg.norm(np.asarray(jump, dtype=float))
        found = f"this one is at {math.degrees(math.asin(np.clip(sine, -1, 1))):.6g} degrees"
        if self.dilatancy > 1:
            return "this material dilates too much for any jump"
        if not self.dilatancy:
            rule = "must not close it" if self.opens else "must be parallel to it"
            return f"a jump across a discontinuity {rule}, and {found}"
        least = math.degrees(math.asin(self.dilatancy))
        return f"a jump must open a discontinuity at {least:.6g} degrees or more, and {found}"

    def conic_form(self, state: str = "3d") -> ConicForm:
        """The domain of (xx, yy, zz, yz, xz, xy); in a plane state, of (xx, yy, xy); or, in the
        further states, of three normal stresses ("principal"), or (xx, yy, xy, hoop)."""
        return self._conic_form(keyword(state, *STATES, "principal", "axisymmetric"))

    def jump_form(self) -> ConicForm:
        """Half-planes of (normal, shear) stress on a line in plane strain.

        They are exact for a wedge, and circumscribe the round cap of a tension cut-off.
        """
        if self.dilatancy > 1:
            return ConicForm(())
        least = math.asin(self.dilatancy)
        count = CAP_FACETS + 1 if len(self._conic_form("plane-strain").cones) > 1 else 2
        turn = np.linspace(-1, 1, count) * (math.pi / 2 - least)
        directions = np.c_[np.maximum(np.cos(turn), self.dilatancy), np.sin(turn)]
        directions[[0, -1], 0] = self.dilatancy
        limits, _ = self.resistance(jump_principal(*directions.T), "plane-strain")
        return ConicForm((half_planes(directions, limits, shear=np.abs(turn) == turn.max()),))

    def excess(self, principal: Floats, state: str) -> Floats:
        """How far principal stresses lie outside, as a stress: convex, and at most 0 inside."""
        if state not in ("3d", "axisymmetric"):
            third = (
                self._out_of_plane(principal) if state == "plane-strain" else 0 * principal[..., 0]
            )
            principal = np.concatenate([principal, third[..., None]], axis=-1)
        return self._excess(principal)

    def resistance(self, principal: Floats, state: str) -> tuple[Floats, Floats]:
        """The power resisted by principal strain rates, and by how much they miss the flow rule.

        The support function is that power where the shortfall is zero, and infinite elsewhere.
        """
        if state == "plane-stress":
            return self._resistance_in_plane_stress(principal)
        if state == "plane-strain":
            principal = np.concatenate([principal, 0 * principal[..., :1]], axis=-1)
        return self._resistance(principal)

    def _support(self, principal: Floats, state: str) -> Any:
        power, shortfall = self.resistance(principal, state)
        return plain(np.where(shortfall <= CLOSE * np.abs(principal).sum(axis=-1), power, np.inf))

    @property
    def is_wedge(self) -> bool:
        """Whether two half-planes hold all that it says of a line, however it is weakened."""
        return not self.dilatancy

    @abstractmethod
    def weakened(self, cohesion: float, friction: float | None = None) -> Self:
        """With its cohesion divided, and tan(friction angle) too: by default, by as much."""

    @property
    @abstractmethod
    def dilatancy(self) -> float:
        """The sine of the least angle at which a jump opens a discontinuity."""

    @property
    @abstractmethod
    def opens(self) -> bool:
        """Whether the volume can grow."""

    @property
    @abstractmethod
    def flow_rule(self) -> str:
        """The condition on a relevant strain rate, in words."""

    @abstractmethod
    def _excess(self, principal: Floats) -> Floats: ...

    @abstractmethod
    def _out_of_plane(self, principal: Floats) -> Floats:
        """The third stress that brings two others furthest inside."""

    @abstractmethod
    def _resistance(self, principal: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _resistance_in_plane_stress(self, principal: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _conic_form(self, state: str) -> ConicForm: ...


def least_strength(criteria: Iterable[Solid], state: str) -> float:
    """The size of the smallest domain that has any; zero if none does."""
    strengths = (criterion.conic_form(state).strength for criterion in criteria)
    return min((strength for strength in strengths if 0 < strength < UNBREAKABLE), default=0.0)


def _principal(tensor: ArrayLike, state: str) -> tuple[Floats, str]:
    state, values = keyword(state, *STATES), np.asarray(tensor, dtype=float)
    side = 3 if state == "3d" else 2
    if values.shape[-2:] != (side, side):
        raise Fault(
            f"in the state '{state}' a tensor is {side} x {side} and a vector has {side} entries;"
            f" give those, or another state: {', '.join(STATES)}"
        )
    if not np.isfinite(values).all():
        raise Fault("the field holds NaN or infinity, or a normal is zero; give finite values")
    if np.abs(values - np.swapaxes(values, -1, -2)).max(initial=0) > CLOSE * np.abs(values).max(
        initial=0
    ):
        raise Fault("the tensor is not symmetric; give its symmetric part")
    return np.linalg.eigvalsh(values), state


def _band(jump: ArrayLike, normal: ArrayLike) -> Floats:
    v, n = np.asarray(jump, dtype=float), np.asarray(normal, dtype=float)
    if v.shape[-1:] != n.shape[-1:] or not v.ndim:
        raise Fault("the jump and the normal differ in length; give two vectors of 2 or of 3")
    with np.errstate(invalid="ignore"):
        product = v[..., :, None] * (n / np.linalg.norm(n, axis=-1, keepdims=True))[..., None, :]
    return np.asarray((product + np.swapaxes(product, -1, -2)) / 2)
