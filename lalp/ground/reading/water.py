"""The water table, the pore pressure and the weight of the ground, straight from the model.

The plane is cut into upright strips, in each of which the table is straight. In a strip the pore
pressure is the greater of a linear function and zero, so its extremes in a triangle lie at a few
points that can be listed. A linear function is kept as (constant, slope in x, slope in y).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from lalp.arrays import Bools, Floats, Ints, matches, ratio, totals
from lalp.ground.mesh import Mesh
from lalp.ground.reading.plan import Plan
from lalp.ground.reading.traces import WATER


def value_of(functions: Floats, points: Floats) -> Floats:
    """(item, point), from (item, 3) and (item, point, 2)."""
    return np.asarray(functions[:, :1] + (functions[:, None, 1:] * points).sum(axis=-1))


@dataclass(frozen=True)
class Slices:
    """Triangles or edges, cut into a piece for each strip that they cross."""

    item: Ints
    strip: Ints
    # (piece, 4, 2): its lowest and highest points on the left; its highest and lowest on the right
    corners: Floats

    @classmethod
    def of(cls, items: Floats, breaks: Floats, thinnest: float) -> "Slices":
        """`items` is (item, vertex, 2). Strip k lies between breaks k and k + 1."""
        middle = np.median(items[..., 0], axis=1)
        # Cut at its middle vertex too, a triangle's pieces are trapezia.
        left = np.r_[items[..., 0].min(axis=1), middle]
        right = np.r_[middle, items[..., 0].max(axis=1)]
        half, strip = _strips_between(left, right, breaks, thinnest)
        item = half % len(items)
        x = np.c_[np.maximum(left[half], breaks[strip]), np.minimum(right[half], breaks[strip + 1])]
        low, high = _heights(items[item], x)
        heights = np.c_[low[:, 0], high[:, 0], high[:, 1], low[:, 1]]
        return cls(item, strip, np.dstack([x[:, [0, 0, 1, 1]], heights]))

    def with_crossings(self, functions: Floats) -> Floats:
        """(piece, 8, 2): the corners, and where a linear function is zero on each side."""
        here = value_of(functions, self.corners)
        following = np.roll(here, -1, axis=1)
        share = np.where(here * following < 0, ratio(here, here - following), 0.0)[..., None]
        crossings = self.corners + share * (np.roll(self.corners, -1, axis=1) - self.corners)
        return np.concatenate([self.corners, crossings], axis=1)

    def greatest(self, values: Floats, count: int) -> Floats:
        """Of each item: the greatest of values at the points of its pieces, and at least zero."""
        found = np.zeros(count)
        np.maximum.at(found, self.item, values.max(axis=1))
        return found


def _strips_between(
    left: Floats, right: Floats, breaks: Floats, thinnest: float
) -> tuple[Ints, Ints]:
    """Each interval, paired with every strip that it overlaps by more than rounding."""
    first = np.searchsorted(breaks, left + thinnest, side="right") - 1
    last = np.searchsorted(breaks, right - thinnest, side="left") - 1
    count = np.where(right - left > 2 * thinnest, last - first + 1, 0)
    interval = np.repeat(np.arange(len(left)), count)
    strip = np.arange(len(interval)) + np.repeat(first - (np.cumsum(count) - count), count)
    is_wide = breaks[strip + 1] > breaks[strip]
    return interval[is_wide], strip[is_wide]


def _heights(items: Floats, x: Floats) -> tuple[Floats, Floats]:
    """(item, place): the lowest and the highest y of each convex item, at some x within it."""
    start, end = items[:, None], np.roll(items, -1, axis=1)[:, None]
    share = ratio(x[..., None] - start[..., 0], end[..., 0] - start[..., 0])
    y = start[..., 1] + share * (end[..., 1] - start[..., 1])
    is_on = (x[..., None] - start[..., 0]) * (x[..., None] - end[..., 0]) <= 0
    return np.where(is_on, y, np.inf).min(axis=-1), np.where(is_on, y, -np.inf).max(axis=-1)


@dataclass(frozen=True, eq=False)
class Water:
    """Pressures here are yet to be multiplied by `plan.gravity`."""

    plan: Plan
    mesh: Mesh

    @property
    def _thinnest(self) -> float:
        return 1e-12 * self.plan.extent

    @cached_property
    def _table(self) -> Floats:
        """Continued level to well beyond the body. With no water, it is far below."""
        far = 3 * self.plan.extent
        (points,) = self.plan.traces.get(WATER, [np.array([[0.0, -far]])])
        (left, first), (right, last) = points[[0, -1]]
        return np.vstack([[min(left, 0) - far, first], points, [max(right, 0) + far, last]])

    @property
    def _unit_weight(self) -> float:
        return self.plan.model.water.unit_weight if self.plan.model.water else 0.0

    def _depth(self, strip: Ints) -> Floats:
        """The depth under the table in some strips, as linear functions."""
        (x, y), (next_x, next_y) = self._table[strip].T, self._table[strip + 1].T
        slope = (next_y - y) / (next_x - x)
        return np.asarray(np.c_[y - slope * x, slope, -np.ones(len(strip))])

    def _depth_around(self, points: Floats) -> Floats:
        return self._depth(np.searchsorted(self._table[:, 0], points[:, 0], side="right") - 1)

    def is_under_the_table(self, points: Floats) -> Bools:
        return value_of(self._depth_around(points), points[:, None])[:, 0] > 0

    @cached_property
    def _in_table_strips(self) -> Slices:
        return Slices.of(self.mesh.corners, self._table[:, 0], self._thinnest)

    @cached_property
    def _dry_and_saturated(self) -> Floats:
        """(triangle, 2): the unit weights of its material."""
        weights = [
            (m.unit_weight, m.unit_weight if (wet := m.saturated_unit_weight) is None else wet)
            for m in self.plan.materials
        ]
        return np.asarray(np.array(weights)[self.mesh.region])

    @cached_property
    def _is_saturated(self) -> Bools:
        return self.is_under_the_table(self.mesh.corners.mean(axis=1))

    @cached_property
    def unit_weight(self) -> Floats:
        """Of each triangle."""
        dry, saturated = self._dry_and_saturated.T
        return np.asarray(np.where(self._is_saturated, saturated, dry))

    @cached_property
    def weight_error(self) -> Floats:
        """Of each triangle: how far it crosses the table, times the change of weight there."""
        change = np.ptp(self._dry_and_saturated, axis=1)
        if not change.any():
            return np.asarray(change)
        slices = self._in_table_strips
        depth = value_of(self._depth(slices.strip), slices.corners)
        beyond = np.where(self._is_saturated[slices.item, None], -depth, depth)
        return np.asarray(change * slices.greatest(beyond, len(self.mesh)))

    @cached_property
    def _feels_the_table(self) -> Floats:
        """Of each triangle: the pore pressure at a unit depth under the table."""
        feels = [m.is_drained and m.ru is None for m in self.plan.materials]
        return np.asarray(self._unit_weight * np.array(feels)[self.mesh.region])

    @cached_property
    def _ru(self) -> Floats:
        return np.asarray(np.array([m.ru or 0.0 for m in self.plan.materials])[self.mesh.region])

    @cached_property
    def _steps_in_weight(self) -> tuple[Floats, Floats, Floats]:
        """The edges across which the unit weight changes: their ends, and the gain downward.

        Also the breaks between the strips in which each is straight.
        """
        mesh = self.mesh
        left, right = np.where(mesh.sides >= 0, self.unit_weight[mesh.sides // 3], 0.0).T
        gain = (left - right) * np.sign(mesh.normal[:, 1])
        ends = mesh.points[mesh.edges[gain != 0]]
        return (
            ends,
            gain[gain != 0],
            np.unique(np.r_[self._table[[0, -1], 0], ends[..., 0].ravel()]),
        )

    def _overburden_around(self, points: Floats) -> Floats:
        """The weight of all that stands over a unit of area, as linear functions."""
        ends, gain, breaks = self._steps_in_weight
        x = np.sort(ends[..., 0], axis=1)
        step, strip = _strips_between(x[:, 0], x[:, 1], breaks, 0.0)
        order = np.argsort(strip, kind="stable")
        point, row = matches(np.searchsorted(breaks, points[:, 0], side="right") - 1, strip[order])
        step = step[order][row]
        start, chord = ends[step, 0], ends[step, 1] - ends[step, 0]
        slope = chord[:, 1] / chord[:, 0]
        depth = np.c_[start[:, 1] - slope * start[:, 0], slope, -np.ones(len(step))]
        is_above = value_of(depth, points[point, None]) > 0
        return totals(point, depth * gain[step, None] * is_above, len(points))

    def _pressure_around(self, triangle: Ints, points: Floats) -> Floats:
        """The linear function that is the pore pressure near each point, where it is positive."""
        functions = self._depth_around(points) * self._feels_the_table[triangle, None]
        if self._ru.any():
            functions += self._overburden_around(points) * self._ru[triangle, None]
        return np.asarray(functions)

    def pore_pressure(self, triangle: Ints, points: Floats) -> Floats:
        """At points in the given triangles."""
        # A hair inside the triangle, since the pressure may jump on its sides.
        inside = points + 1e-9 * (self.mesh.corners[triangle].mean(axis=1) - points)
        functions = self._pressure_around(triangle, inside)
        return np.asarray(value_of(functions, points[:, None])[:, 0].clip(min=0))

    @cached_property
    def linear_pore_pressure(self) -> Floats:
        """(triangle, corner): that about each triangle's centre, continued to its corners."""
        corners = self.mesh.corners
        centres = corners.mean(axis=1)
        functions = self._pressure_around(np.arange(len(corners)), centres)
        pressure = value_of(functions, corners) * (value_of(functions, centres[:, None]) > 0)
        return np.where(np.abs(pressure) > 1e-12 * pressure.max(), pressure, 0.0)

    @cached_property
    def _extreme_places(self) -> tuple[Slices, Floats, Floats]:
        """The points at which pore pressure can differ most from a linear field, and its values."""
        slices = self._in_table_strips
        if self._ru.any():
            breaks = np.union1d(self._table[:, 0], self._steps_in_weight[2])
            slices = Slices.of(self.mesh.corners, breaks, self._thinnest)
        functions = self._pressure_around(slices.item, slices.corners.mean(axis=1))
        points = slices.with_crossings(functions)
        return slices, points, value_of(functions, points).clip(min=0)

    def pore_error(self, assumed: Floats) -> Floats:
        """(triangle, 2): the most by which a linear field is below the truth, and above it.

        `assumed` is (triangle, corner).
        """
        count = len(self.mesh)
        if not (assumed.any() or self.plan.has_pore_water):
            return np.zeros((count, 2))
        slices, points, true = self._extreme_places
        shares = self.mesh.barycentric(slices.item[:, None], points)
        # Measured from one corner, since the shares of a sliver do not quite sum to one.
        base = assumed[slices.item, :1]
        excess = base + (shares * (assumed[slices.item] - base)[:, None]).sum(axis=-1) - true
        return np.asarray(np.c_[slices.greatest(-excess, count), slices.greatest(excess, count)])

    def standing(self, exposed: Ints, walls: Bools) -> tuple[Floats, Floats]:
        """The pressure of free water at the ends of edges of the boundary: (edge, end).

        Also, for each edge, the most by which the truth differs from a line between the two.
        `walls` marks the edges on a support or on the axis.
        """
        ends, outward = self.mesh.points[self.mesh.edges[exposed]], self.mesh.normal[exposed]
        if not self.plan.model.water or not len(exposed):
            return np.zeros((len(exposed), 2)), np.zeros(len(exposed))
        outside = ends.mean(axis=1) + self.plan.reach * outward
        # The table may have a step: look just in from each end, or just outside an upright edge.
        near_ends = ends + 1e-6 * (ends[:, ::-1] - ends)
        near_ends = np.where(np.abs(outward[:, None, 1:]) < 1e-9, outside[:, None], near_ends)
        depths = [value_of(self._depth_around(near_ends[:, k]), ends[:, k, None]) for k in (0, 1)]
        at_ends = np.hstack(depths).clip(min=0)
        at_ends[at_ends < self._thinnest] = 0.0

        # An upright edge lies in no strip, and can depart from a line only at the water's level.
        signed = np.hstack(depths)
        error = np.where(signed.prod(axis=1) < 0, np.abs(signed).min(axis=1), 0.0)
        slices = Slices.of(ends, self._table[:, 0], self._thinnest)
        functions = self._depth(slices.strip)
        points = slices.with_crossings(functions)
        start, chord = ends[slices.item, :1], np.diff(ends[slices.item], axis=1)
        along = ((points - start) * chord).sum(axis=-1) / (chord**2).sum(axis=-1)
        line = at_ends[slices.item, :1] * (1 - along) + at_ends[slices.item, 1:] * along
        departure = np.abs(value_of(functions, points).clip(min=0) - line)
        error = np.maximum(error, slices.greatest(departure, len(exposed)))

        weight = np.full(len(exposed), self._unit_weight)
        if not self.plan.model.water.fills_holes and (at_ends.any() or error.any()):
            weight *= ~self._is_enclosed(outside, self.mesh.points[self.mesh.edges[walls]])
        return at_ends * weight[:, None], error * weight

    def _is_enclosed(self, points: Floats, walls: Floats) -> Bools:
        """Whether each point is in a hole: a space that is shut in by the body and its `walls`.

        Beyond the box around the body, a space is shut only if its mouth lies between two walls.
        """
        left, bottom, right, top = shapely.total_bounds(self.plan.shapes)
        box = shapely.box(left, bottom, right, top + self.plan.extent)
        ends_of_walls, holes = shapely.multipoints(walls.reshape(-1, 2)), []
        for space in shapely.get_parts(box - shapely.union_all(self.plan.shapes)):
            parts = shapely.get_parts(space.boundary & box.boundary)
            mouths = shapely.multilinestrings(parts[shapely.length(parts) > 0])
            lips = shapely.get_parts(shapely.line_merge(mouths).boundary) if mouths else []
            is_shut = all(shapely.dwithin(lip, ends_of_walls, self.plan.reach) for lip in lips)
            if is_shut and space.bounds[3] <= top:
                holes.append(space)
        return np.asarray(shapely.contains_xy(shapely.MultiPolygon(holes), points))
