"""Strength domains of a beam's cross-section, in the plane of axial force N and moment M.

N is positive in tension. M is positive when it stretches the fibres below the reference axis,
so a hinge that opens by `extension` and turns by `rotation` strains the fibre at height y by
`extension - rotation * y`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lalp.arrays import Floats, ratio

TABLE_SIZE = 512
BISECTIONS = 18  # within a table interval; the error in M is of second order in what is left


@dataclass(frozen=True)
class Box:
    """Separate limits on N and on M, as magnitudes. The axial limits may be infinite."""

    sagging: float
    hogging: float
    tension: float = np.inf
    compression: float = np.inf

    @property
    def limits(self) -> "Box":
        return self

    def mirrored(self) -> "Box":
        return replace(self, sagging=self.hogging, hogging=self.sagging)

    def support(self, extension: Floats, rotation: Floats) -> Floats:
        """The greatest power that the section can resist."""
        axial = np.where(extension > 0, self.tension, np.where(extension < 0, self.compression, 0))
        bending = np.where(rotation > 0, self.sagging, self.hogging)
        return np.asarray(axial * np.abs(extension) + bending * np.abs(rotation))

    def excess(self, axial: Floats, moment: Floats, lever: float, floor: float) -> Floats:
        """How far (N, M) lies outside, as a fraction of the limit passed: convex, <= 0 inside.

        A limit below `floor` (a moment, or a force times `lever`) is measured against `floor`.
        """
        sides = [
            (moment, self.sagging),
            (-moment, self.hogging),
            (axial * lever, self.tension * lever),
            (-axial * lever, self.compression * lever),
        ]
        beyond = [(value - limit) / max(limit, floor) for value, limit in sides if limit < np.inf]
        return np.asarray(np.max(beyond, axis=0))


@dataclass(frozen=True)
class Strip:
    """A part of a section between two heights, with its material's strengths as magnitudes.

    It is a rectangle of `width`; or, given a `radius`, the slice of a disc, counted `width`
    times. A negative width takes material away.
    """

    bottom: float
    top: float
    width: float
    tension: float
    compression: float
    radius: float = 0.0
    centre: float = 0.0

    def below(self, height: Floats) -> tuple[Floats, Floats]:
        """The area under a height, and its first moment about y = 0."""
        y = np.clip(height, self.bottom, self.top)
        if not self.radius:
            area = self.width * (y - self.bottom)
            return area, area * (y + self.bottom) / 2
        (area, moment), (area0, moment0) = self._disc(y), self._disc(np.array(self.bottom))
        return self.width * (area - area0), self.width * (moment - moment0)

    def _disc(self, y: Floats) -> tuple[Floats, Floats]:
        offset = np.clip(y - self.centre, -self.radius, self.radius)
        half_chord = np.sqrt((self.radius - offset) * (self.radius + offset))
        area = offset * half_chord + self.radius**2 * np.arctan2(offset, half_chord)
        return area, self.centre * area - 2 / 3 * half_chord**3

    @property
    def area(self) -> float:
        return float(self.below(np.array(self.top))[0])

    @property
    def first_moment(self) -> float:
        return float(self.below(np.array(self.top))[1])


@dataclass(frozen=True)
class Interaction:
    """The exact N-M domain of a section made of rigid-plastic strips.

    Its boundary is two branches, sagging (sign +1) and hogging (sign -1). Each is traced as the
    neutral axis crosses the section.
    """

    strips: tuple[Strip, ...]

    def mirrored(self) -> "Interaction":
        return Interaction(
            tuple(replace(s, bottom=-s.top, top=-s.bottom, centre=-s.centre) for s in self.strips)
        )

    def point(self, neutral_axis: Floats, sign: Floats) -> tuple[Floats, Floats]:
        """(N, M) with every fibre at yield, on the branch of the given sign."""
        axial, moment = np.zeros(np.shape(neutral_axis)), np.zeros(np.shape(neutral_axis))
        for strip, (whole_area, whole_moment) in zip(self.strips, self._wholes, strict=True):
            area, first_moment = strip.below(neutral_axis)
            under = np.where(sign > 0, strip.tension, -strip.compression)
            over = np.where(sign > 0, -strip.compression, strip.tension)
            axial = axial + under * area + over * (whole_area - area)
            moment = moment - under * first_moment - over * (whole_moment - first_moment)
        return axial, moment

    def support(self, extension: Floats, rotation: Floats) -> Floats:
        """The greatest power that the section can resist."""
        neutral_axis, sign = self.neutral_axis_of_flow(extension, rotation)
        axial, moment = self.point(neutral_axis, sign)
        return np.maximum(extension * axial + rotation * moment, 0.0)

    def neutral_axis_of_flow(self, extension: Floats, rotation: Floats) -> tuple[Floats, Floats]:
        """The height at which a hinge does not strain, kept within the section, and its sign."""
        height = np.where(rotation == 0, np.copysign(np.inf, extension), ratio(extension, rotation))
        return np.clip(height, *self.extent), np.where(rotation < 0, -1.0, 1.0)

    def excess(self, axial: Floats, moment: Floats, lever: float, floor: float) -> Floats:
        """How far (N, M) lies outside, as a fraction of the section's strength in bending.

        A section far stronger than the forces about, 1000 times `floor`, is measured against those.
        """
        sign = np.array([1.0, -1.0]).reshape(2, *[1] * axial.ndim)
        neutral_axis = self._neutral_axis_under(axial, sign)
        on_axial, on_moment = self.point(neutral_axis, sign)
        # The tangent at the nearest point, which also serves beyond the squash loads.
        beyond = sign * (moment - on_moment + neutral_axis * (axial - on_axial))
        scale = np.clip(1e3 * floor, 1e-5 * self.greatest_moment, max(self.greatest_moment, floor))
        return np.asarray(beyond.max(axis=0) / scale)

    def height_at(self, share: Floats) -> Floats:
        """The neutral axis that has about this share of the section's strength below it."""
        heights, shares = self._table
        return np.interp(share, shares, heights)

    def share_at(self, height: Floats) -> Floats:
        """The inverse of `height_at`."""
        heights, shares = self._table
        return np.interp(height, heights, shares)

    def share_under(self, axial: Floats, sign: Floats) -> Floats:
        """The share of the strength below the neutral axis, under an axial force."""
        tension, compression = self._squash_loads
        stretched = np.clip((axial + compression) / (tension + compression), 0, 1)
        return np.where(sign > 0, stretched, 1 - stretched)

    @cached_property
    def extent(self) -> tuple[float, float]:
        return min(s.bottom for s in self.strips), max(s.top for s in self.strips)

    @cached_property
    def greatest_moment(self) -> float:
        return float(self.support(np.zeros(2), np.array([1.0, -1.0])).max())

    @cached_property
    def limits(self) -> Box:
        """The plastic moments with no axial force, and the squash loads."""
        sign = np.array([1.0, -1.0])
        neutral_axis = self._neutral_axis_under(np.zeros(2), sign)
        axial, moment = self.point(neutral_axis, sign)
        bending = sign * (moment + neutral_axis * axial)
        bending[bending < 1e-14 * self.greatest_moment] = 0.0
        return Box(float(bending[0]), float(bending[1]), *self._squash_loads)

    @cached_property
    def _wholes(self) -> list[tuple[Floats, Floats]]:
        return [strip.below(np.array(strip.top)) for strip in self.strips]

    @cached_property
    def _squash_loads(self) -> tuple[float, float]:
        return (
            sum(strip.tension * strip.area for strip in self.strips),
            sum(strip.compression * strip.area for strip in self.strips),
        )

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        edges = [y for strip in self.strips for y in (strip.bottom, strip.top)]
        heights = np.unique(np.r_[np.linspace(*self.extent, TABLE_SIZE + 1), edges])
        shares = self._share_below(heights)
        return heights, np.maximum.accumulate(shares / shares[-1])

    def _share_below(self, height: Floats) -> Floats:
        strength = sum((s.tension + s.compression) * s.below(height)[0] for s in self.strips)
        return np.asarray(strength / sum(self._squash_loads))

    def _neutral_axis_under(self, axial: Floats, sign: Floats) -> Floats:
        share = self.share_under(axial, sign)
        if not any(strip.radius for strip in self.strips):
            return self.height_at(share)  # exact: the table has a row at every edge
        heights, shares = self._table
        row = np.clip(np.searchsorted(shares, share), 1, len(shares) - 1)
        low, high = heights[row - 1], heights[row]
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            short = self._share_below(middle) < share
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2


SectionDomain = Box | Interaction
