"""Triangles and their edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pythoncdt as cdt
import shapely

from lalp.arrays import Bools, Floats, Ints, cross, norm, quarter_turn, read_only


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise triangles. Half-edge 3 t + i runs from corner i of triangle t to the next.

    An edge has the direction of its first half-edge, so its first side is on its left.
    """

    points: Floats
    triangles: Ints
    region: Ints

    def __post_init__(self) -> None:
        read_only(self)

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def corners(self) -> Floats:
        return self.points[self.triangles]

    @cached_property
    def area(self) -> Floats:
        first, second, third = self.corners.transpose(1, 0, 2)
        return cross(second - first, third - first) / 2

    @cached_property
    def angles(self) -> Floats:
        """(triangle, corner)."""
        forward = self.corners[:, [1, 2, 0]] - self.corners
        backward = self.corners[:, [2, 0, 1]] - self.corners
        return np.asarray(np.arctan2(cross(forward, backward), (forward * backward).sum(axis=-1)))

    @cached_property
    def half_edges(self) -> Ints:
        return np.asarray(np.c_[self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()])

    @cached_property
    def edge_of(self) -> Ints:
        """The edge of each half-edge."""
        low, high = np.sort(self.half_edges, axis=1).T
        return np.asarray(np.unique(low * len(self.points) + high, return_inverse=True)[1])

    @cached_property
    def sides(self) -> Ints:
        """(edge, 2): its half-edges. The second is -1 on the boundary."""
        sides, half = np.full((self.edge_of.max() + 1, 2), -1), np.arange(len(self.edge_of))
        sides[self.edge_of[::-1], 0] = half[::-1]
        later = half[sides[self.edge_of, 0] != half]
        sides[self.edge_of[later], 1] = later
        return sides

    @cached_property
    def edges(self) -> Ints:
        return self.half_edges[self.sides[:, 0]]

    @cached_property
    def on_boundary(self) -> Bools:
        return self.sides[:, 1] < 0

    @cached_property
    def length(self) -> Floats:
        return norm(np.diff(self.points[self.edges], axis=1)[:, 0])

    @cached_property
    def tangent(self) -> Floats:
        return np.asarray(np.diff(self.points[self.edges], axis=1)[:, 0] / self.length[:, None])

    @cached_property
    def normal(self) -> Floats:
        """From the first side to the second: outward, on the boundary."""
        return -quarter_turn(self.tangent)

    def barycentric(self, triangle: Ints, points: Floats) -> Floats:
        """The coordinates of points in the given triangles. Their leading axes are broadcast."""
        arms = self.corners[triangle] - points[..., None, :]
        doubled = cross(arms[..., [1, 2, 0], :], arms[..., [2, 0, 1], :])
        return np.asarray(doubled / (2 * self.area[triangle][..., None]))

    def keeping(self, rows: Bools) -> "Mesh":
        return Mesh(self.points, self.triangles[rows], self.region[rows])


def locate(mesh: Mesh, points: Floats) -> tuple[Ints, Floats]:
    """The triangle that holds each point, or -1, and the point's barycentric coordinates."""
    tree, triangle = shapely.STRtree(shapely.polygons(mesh.corners)), np.full(len(points), -1)
    reach = 1e-9 * np.ptp(mesh.points, axis=0).max()
    point, found = tree.query(shapely.points(points), "dwithin", distance=reach)
    triangle[point] = found
    return triangle, mesh.barycentric(triangle, points)


def triangulate(
    points: Floats,
    segments: Ints,
    *,
    least_angle: float = 0.0,
    most_added: int = 0,
    finest: float = 0.0,
) -> tuple[Floats, Ints]:
    """The constrained Delaunay triangles within the outermost segments, holes included.

    The given points keep their numbers. Up to `most_added` more are added to widen sharp angles,
    except at edges shorter than the share `finest` of the whole.
    """
    size = float(np.ptp(points, axis=0).max())
    builder = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    builder.insert_vertices(np.ascontiguousarray(points / size))
    builder.insert_edges(np.ascontiguousarray(segments, dtype=np.uint32))
    outside = builder.collect_outer_triangles()
    if most_added:
        criterion = cdt.RefinementCriterion.SMALLEST_ANGLE
        builder.refine_triangles(most_added, criterion, np.radians(least_angle), outside, finest)
    builder.finalize_triangulation(outside)
    vertices = builder.vertices_array()
    added = np.c_[vertices["x"], vertices["y"]][len(points) :] * size
    return np.vstack([points, added]), builder.triangles_array()["vertices"].astype(int)
