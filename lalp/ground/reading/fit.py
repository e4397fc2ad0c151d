"""Whether a mesh fills a body exactly once, and which of its edges lie on each line."""

from dataclasses import dataclass

import numpy as np
import shapely

from lalp.arrays import Bools, Floats, Ints, components, norm, totals
from lalp.ground.mesh import Mesh
from lalp.ground.reading.plan import Plan
from lalp.ground.reading.traces import WATER, Key
from lalp.schema import Fault


@dataclass(frozen=True)
class Path:
    """The edges of a mesh along one line, from its start to its end."""

    edges: Ints
    distance: Floats  # (edge, its start or end): along the line

    @property
    def forward(self) -> Bools:
        """Whether each edge points the way of the line."""
        return self.distance[:, 0] < self.distance[:, 1]

    @property
    def length(self) -> float:
        return float(self.distance.max())


def refuse(plan: Plan, points: Floats, wrong: Bools, problem: str) -> None:
    """`points` is (item, point, 2). The fault names the middle of the first item that is wrong."""
    if wrong.any():
        place = plan.at(points[np.argmax(wrong)].mean(axis=0))
        raise Fault(f"the mesh does not fit the model's geometry at {place}: {problem}")


def fitted(plan: Plan, points: Floats, triangles: Ints) -> tuple[Mesh, dict[Key, list[Path]]]:
    """The mesh with its regions, and the paths of every trace. A misfit raises a Fault.

    If all the triangles turn the same way, and those of each region end only on its outline, they
    cover it a whole number of times. Their area then shows that the number is one.
    """
    mesh = Mesh(points, triangles, _regions_at(plan, points[triangles].mean(axis=1)))
    refuse(plan, mesh.corners, ~(mesh.area > 0), "a triangle is turned over")
    refuse(plan, mesh.corners, mesh.region < 0, "a triangle is outside the body")
    ends = mesh.points[mesh.edges]
    is_opposed = (mesh.half_edges[mesh.sides[:, 1]] == mesh.edges[:, ::-1]).all(axis=1)
    overlaps = (np.bincount(mesh.edge_of) > 2) | ~(is_opposed | mesh.on_boundary)
    refuse(plan, ends, overlaps, "triangles overlap")

    paths = _paths(plan, mesh)
    beside = np.where(mesh.sides >= 0, mesh.region[mesh.sides // 3], -1)
    is_loose = (beside[:, :1] != beside[:, 1:]) & (beside >= 0)
    areas = totals(mesh.region, mesh.area, len(plan.shapes))
    for index, shape in enumerate(plan.shapes):
        outline = np.concatenate([path.edges for path in paths["regions", index]])
        is_loose[outline] &= beside[outline] != index
        if abs(areas[index] - shape.area) > plan.reach * shape.length:
            raise Fault("the mesh does not fill this region once", "regions", index)
    refuse(plan, ends, is_loose.any(axis=1), "triangles end where no region does")
    _refuse_slits(plan, mesh)
    return mesh, paths


def _regions_at(plan: Plan, points: Floats) -> Ints:
    region = np.full(len(points), -1)
    for index, shape in enumerate(plan.shapes):
        region[shapely.contains_xy(shape, points)] = index
    return region


def _refuse_slits(plan: Plan, mesh: Mesh) -> None:
    """Regions that touch must share their vertices, or no force would pass between them."""
    edges = mesh.edges[mesh.on_boundary]
    region = mesh.region[mesh.sides[mesh.on_boundary, 0] // 3]
    ends = mesh.points[edges]
    tree = shapely.STRtree(shapely.linestrings(ends))
    first, second = tree.query(shapely.points(ends[:, 0]), "dwithin", distance=2 * plan.reach)
    is_apart = (edges[first, :1] != edges[second]).all(axis=1) & (region[first] != region[second])
    refuse(plan, ends[first, :1], is_apart, "it is cut where two regions touch")


def _paths(plan: Plan, mesh: Mesh) -> dict[Key, list[Path]]:
    lines = [
        (key, part)
        for key, parts in plan.traces.items()
        if key != WATER
        # An anchor's free length passes through the ground, and the mesh need not follow it.
        for part in (parts[1:] if key[0] == "anchors" else parts)
    ]
    steps = np.vstack([np.stack([part[:-1], part[1:]], axis=1) for _, part in lines])
    length = norm(steps[:, 1] - steps[:, 0])
    refuse(plan, steps, length == 0, "a line has no length")
    edge, step, along = _edges_on_steps(mesh, steps, plan.reach)
    covered = totals(step, mesh.length[edge], len(steps))
    refuse(plan, steps, np.abs(covered - length) > 4 * plan.reach, "it does not follow a line")

    paths: dict[Key, list[Path]] = {}
    first = 0
    for key, part in lines:
        last = first + len(part) - 1
        rows = slice(*np.searchsorted(step, [first, last]))
        before = np.cumsum(length[first:last]) - length[first:last]
        distance = before[step[rows] - first, None] + along[rows]
        paths.setdefault(key, []).append(Path(edge[rows], distance))
        first = last
    return paths


def _edges_on_steps(mesh: Mesh, steps: Floats, reach: float) -> tuple[Ints, Ints, Floats]:
    """Each edge that lies on a straight step, that step, and how far along it the edge's ends are.

    They come in the order of the steps, and then along each.
    """
    ends = mesh.points[mesh.edges]
    tree = shapely.STRtree(shapely.points(ends.mean(axis=1)))
    step, edge = tree.query(shapely.linestrings(steps), "dwithin", distance=reach)
    chord = steps[step, 1] - steps[step, 0]
    length = norm(chord)[:, None]
    offset = components(ends[edge] - steps[step, :1], (chord / length)[:, None])
    along, across = offset[..., 0], offset[..., 1]
    is_on = (np.abs(across) <= reach) & (along >= -reach) & (along <= length + reach)
    order = np.lexsort((along.sum(axis=1), step))
    order = order[is_on[order].all(axis=1)]
    return edge[order], step[order], along[order]
