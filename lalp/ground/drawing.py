"""A body's outlines and lines as one planar drawing, in which they meet only at vertices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import shapely

from lalp.arrays import Bools, Floats, Ints
from lalp.ground import noding
from lalp.ground.curves import (
    Curve,
    at,
    closed,
    count_of,
    landmarks_of,
    polyline,
    require_valid,
    sides_for,
)
from lalp.ground.guides import guides
from lalp.ground.mesh import Mesh, triangulate
from lalp.ground.model import Body
from lalp.ground.noding import EXACT, add_chains, add_vertex, segments_of, shortest_step
from lalp.recent import Recent
from lalp.schema import Fault, within

SNAP = 3e-4  # the default tolerance, as a share of the body's size

Key = tuple[str, int]  # a list of the model, and an item of it
MAX_POINTS = 100_000
GUIDE = ("guides", 0)
_LINES = ("supports", "loads", "beams", "interfaces", "reinforcement")


@dataclass(frozen=True, eq=False)
class Drawing:
    """Coordinates are measured from `origin`, so that map coordinates lose no digits."""

    origin: Floats
    extent: float
    tolerance: float
    snap: float  # the furthest that a point was moved
    points: Floats
    paths: list[Ints]
    owners: list[Key]  # of each path. A region's outline comes before its holes

    @classmethod
    def of(cls, model: Body) -> "Drawing":
        outlines = [(region.polygon, region.holes) for region in model.regions]
        lines = [tuple(item.line for item in getattr(model, name)) for name in _LINES]
        bonded: list[Any] = [bool(bar.tensile_strength) for bar in model.reinforcement]
        bonded += [(anchor.line, anchor.bonded_length) for anchor in model.anchors]
        fills = [
            (
                m.is_drained,
                m.ru is None,
                bool(m.ru),
                m.saturated_unit_weight is None,
                m.reference_level,
            )
            for m in (model.materials[region.material] for region in model.regions)
        ]
        options = (model.water and model.water.table, model.tolerance, sides_for(model._gap))
        key = (*map(tuple, (outlines, bonded, fills)), *lines, options)
        return _DRAWINGS.get(key, lambda: cls._of(model))

    @classmethod
    def _of(cls, model: Body) -> "Drawing":
        if count_of(curves_of(model), sides_for(model._gap)) > MAX_POINTS:
            raise Fault(f"the drawing has over {MAX_POINTS:,} points; simplify it", "regions")
        rings, lines = _chains(model)
        corners = np.vstack([chain for _, chain in rings])
        origin, extent = corners.min(axis=0), float(np.ptp(corners, axis=0).max())
        finest = shortest_step([chain for _, chain in rings]) / 4
        tolerance = min(model.tolerance or SNAP * extent, finest)
        lines = [
            (key, run)
            for key, chain in lines
            for run in (_straight_runs(chain, tolerance) if key[0] == "reinforcement" else [chain])
        ]
        empty = cls(origin, extent, tolerance, 0.0, np.zeros((0, 2)), [], [])
        drawing = empty.with_chains(rings).with_chains(lines)
        heads = [
            end for anchor in model.anchors for end in anchor.line[: 1 + (not anchor.bonded_length)]
        ]
        drawing = drawing.with_points(heads, "beams")
        shapes = [
            shapely.transform(shape, lambda x: x + origin) for shape in drawing.shapes("regions")
        ]
        followed, shore = guides(model, shapes, tolerance)
        guided = drawing.with_points(shore, "regions").with_chains(
            [(GUIDE, line) for line in followed]
        )
        return replace(guided, snap=drawing.snap)

    def with_points(self, points: Sequence[Any], name: str) -> "Drawing":
        """With a vertex at each of the points that is on a path of that list and lacks one."""
        drawing = self
        for point in points if self.paths_of(name) else ():
            segments = segments_of([path for _, path in drawing.paths_of(name)])
            place = np.array(point) - self.origin
            vertices, paths = add_vertex(
                drawing.points, drawing.paths, segments, place, self.tolerance
            )
            drawing = replace(drawing, points=vertices, paths=paths)
        return drawing

    def with_chains(self, chains: list[tuple[Key, Floats]]) -> "Drawing":
        local = [chain - self.origin for _, chain in chains]
        points, paths, snap = add_chains(self.points, self.paths, local, self.tolerance)
        owners = self.owners + [key for key, _ in chains]
        kept = [key != GUIDE or len(path) > 1 for key, path in zip(owners, paths, strict=True)]
        owners, paths = list(compress(owners, kept)), list(compress(paths, kept))
        for key, path in zip(owners, paths, strict=True):
            if len(path) < (4 if key[0] in ("regions", "blocks") else 2):
                raise Fault("this is too small to tell from rounding; enlarge it", *key)
        return replace(self, points=points, paths=paths, owners=owners, snap=max(snap, self.snap))

    def at(self, point: Floats) -> str:
        """A point as the model's author knows it."""
        return at(
            np.where(np.abs(point + self.origin) < 1e-12 * self.extent, 0, point + self.origin)
        )

    def refuse(self, steps: Ints, wrong: Bools, problem: str, *place: str | int) -> None:
        """Name the first of some segments that is wrong, if any is."""
        if wrong.any():
            start, end = map(self.at, self.points[self.segments[steps[wrong][0]]])
            raise Fault(f"the stretch from {start} to {end} {problem}", *place, "line")

    def paths_of(self, name: str) -> list[tuple[int, Ints]]:
        return [
            (key[1], p) for key, p in zip(self.owners, self.paths, strict=True) if key[0] == name
        ]

    @cached_property
    def segments(self) -> Ints:
        """Every step of every path, once, with the lower vertex first."""
        return np.unique(np.sort(segments_of(self.paths), axis=1), axis=0)

    @cached_property
    def body_mesh(self) -> Mesh:
        """The fewest triangles that follow the drawing."""
        mesh = self.mesh()
        return mesh.keeping(mesh.region >= 0)

    @cached_property
    def sides(self) -> tuple[Bools, Floats]:
        """Whether each segment is in or on the body; and its outward normal, or zero inside."""
        mesh = self.body_mesh
        segment, outward = self.segment_of_edges(mesh), np.zeros((len(self.segments), 2))
        outward[segment[mesh.on_boundary]] = mesh.normal[mesh.on_boundary]
        return np.isin(np.arange(len(self.segments)), segment), outward

    def segment_of_edges(self, mesh: Mesh) -> Ints:
        """The segment on which each edge of a mesh lies, or -1."""
        geometry, ends = noding.lines(self.points, self.segments), mesh.points[mesh.edges]
        reach = 4 * EXACT * self.extent
        middle = shapely.points(ends.mean(axis=1))
        edge, segment = shapely.STRtree(geometry).query(middle, "dwithin", distance=reach)
        distance = shapely.distance(shapely.points(ends[edge]), geometry[segment, None]).max(axis=1)
        found = np.full(len(ends), -1)
        order = np.argsort(-distance)
        order = order[distance[order] <= reach]
        found[edge[order]] = segment[order]
        return found

    def steps(self, path: Ints) -> Ints:
        """The segments along a path."""
        weights = np.array([len(self.points), 1])
        return np.asarray(
            np.searchsorted(self.segments @ weights, np.sort(segments_of([path]), axis=1) @ weights)
        )

    def shapes(self, name: str) -> list[Any]:
        """The polygons of the regions, or of the blocks."""
        rings: dict[int, list[Floats]] = {}
        for index, path in self.paths_of(name):
            rings.setdefault(index, []).append(self.points[path])
        return [shapely.Polygon(shell, holes) for shell, *holes in rings.values()]

    def locate(self, name: str, points: Floats) -> Ints:
        """The region, or the block, that holds each point; -1 if none does."""
        found = np.full(len(points), -1)
        for index, shape in enumerate(self.shapes(name)):
            inside = shapely.contains_xy(shape, points)
            if len(twice := np.flatnonzero(inside & (found >= 0))):
                other, place = f"{name}[{found[twice[0]] + 1}]", self.at(points[twice[0]])
                raise Fault(
                    f"this overlaps {other} near {place}; make them only touch", name, index
                )
            found[inside] = index
        return found

    def mesh(
        self, points: Floats | None = None, segments: Ints | None = None, **quality: Any
    ) -> Mesh:
        """Triangles in and between the regions. Those in no region have the region -1."""
        points = self.points if points is None else points
        try:
            points, triangles = triangulate(
                points, self.segments if segments is None else segments, **quality
            )
        except RuntimeError:
            problem = "some lines are too close together to tell apart; move them, or set tolerance"
            raise Fault(problem, "regions") from None
        return Mesh(points, triangles, self.locate("regions", points[triangles].mean(axis=1)))


_DRAWINGS = Recent[Drawing](size=16)


def _chains(model: Body) -> tuple[list[tuple[Key, Floats]], list[tuple[Key, Floats]]]:
    """The rings of the regions; then all the lines."""
    sides, landmarks = sides_for(model._gap), landmarks_of(curves_of(model))
    rings, lines = [], []
    for index, region in enumerate(model.regions):
        with within("regions", index, "polygon"):
            outline = [closed(polyline(region.polygon, sides, landmarks))]
        for number, hole in enumerate(region.holes):
            with within("regions", index, "holes", number):
                outline.append(closed(polyline(hole, sides, landmarks)))
        with within("regions", index, "holes"):
            require_valid(shapely.Polygon(outline[0], outline[1:]))
        rings += [(("regions", index), ring) for ring in outline]
    for name in _LINES:
        for index, item in enumerate(getattr(model, name)):
            with within(name, index, "line"):
                chain = polyline(item.line, sides, landmarks)
            if name != "reinforcement" or item.tensile_strength:
                lines.append(((name, index), chain))
    for index, anchor in enumerate(model.anchors):
        head, end = np.array(anchor.line)
        if anchor.bonded_length:
            start = end + (head - end) * anchor.bonded_length / np.hypot(*(head - end))
            lines.append((("anchors", index), np.array([start, end])))
    return rings, lines


def curves_of(model: Body) -> list[Curve]:
    curves = [curve for region in model.regions for curve in (region.polygon, *region.holes)]
    return curves + [item.line for name in _LINES for item in getattr(model, name)]


def _straight_runs(chain: Floats, tolerance: float) -> list[Floats]:
    corners = shapely.get_coordinates(shapely.simplify(shapely.LineString(chain), tolerance))
    return [corners[index : index + 2] for index in range(len(corners) - 1)]
