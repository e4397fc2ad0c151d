"""The beams, reinforcement and anchors of a body, on the edges of a mesh."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Bools, Floats, Ints, cross, norm
from lalp.ground.mesh import Mesh
from lalp.ground.reading.boundary import Paths, Supports
from lalp.ground.reading.fit import Path, refuse
from lalp.ground.reading.plan import Plan
from lalp.schema import Fault

LOOSE, GROUNDED = -2, -1  # in place of the joint that holds the end of a tie


@dataclass(frozen=True)
class Beams:
    """Every vertex of a beam's edges is a joint, at which all the beams there are rigidly one."""

    edges: Ints  # of the mesh, in its order
    item: Ints  # (edge,): in the model's list
    ends: Ints  # (edge, start or end): joints
    points: Floats  # (joint, 2)
    restraints: dict[int, Floats]  # of the joints that are on a support

    @classmethod
    def of(cls, plan: Plan, mesh: Mesh, paths: Paths, supports: Supports) -> "Beams":
        item = item_on_edges(paths, "beams", len(mesh.edges))
        edges = np.flatnonzero(item >= 0)
        vertices, ends = np.unique(mesh.edges[edges], return_inverse=True)
        held = np.flatnonzero(np.isin(vertices, mesh.edges[supports.fixed | supports.roller]))
        restraints = {joint: supports.restraints(vertices[[joint]]) for joint in held.tolist()}
        return cls(edges, item[edges], ends.reshape(-1, 2), mesh.points[vertices], restraints)

    def joint_at(self, point: Floats, reach: float) -> int | None:
        distance = norm(self.points - point)
        return int(distance.argmin()) if (distance <= reach).any() else None


def item_on_edges(paths: Paths, name: str, count: int) -> Ints:
    """The item of one of the model's lists that lies on each edge, or -1."""
    item = np.full(count, -1)
    for (kind, index), parts in paths.items():
        if kind == name:
            item[parts[0].edges] = index
    return item


@dataclass(frozen=True)
class Tie:
    """A straight run of reinforcement, an anchor's bonded length, or a link with no edges."""

    name: str
    direction: Floats
    limits: tuple[float, float]  # in tension and in compression
    pullout: float | None
    held_by: tuple[int, int]
    edges: Ints  # from its start to its end
    forward: Bools  # whether each edge points that way

    @property
    def anchored(self) -> tuple[bool, bool]:
        return self.held_by[0] != LOOSE, self.held_by[1] != LOOSE


@dataclass(frozen=True)
class TieReader:
    plan: Plan
    mesh: Mesh
    paths: Paths
    supports: Supports
    beams: Beams

    def bars(self) -> list[Tie]:
        """The runs of reinforcement, and then the bonded anchors."""
        model, bars = self.plan.model, []
        for index, item in enumerate(model.reinforcement):
            for path in self.paths.get(("reinforcement", index), ()):
                name = f"reinforcement {index + 1}"
                for run in self._straight_runs(path):
                    bars.append(self._bar(name, run, item.tensile_strength, item.pullout, None))
        for index, anchor in enumerate(model.anchors):
            if anchor.bonded_length:
                (path,) = self.paths["anchors", index]
                strength, head = anchor.tensile_strength, self._head(index)
                bars.append(self._bar(f"anchor {index + 1}", path, strength, anchor.pullout, head))
        return bars

    def links(self) -> list[Tie]:
        """The props, and the anchors with no bonded length."""
        links, no_edges = [], np.zeros(0, int)
        for index, anchor in enumerate(self.plan.model.anchors):
            if not anchor.bonded_length:
                start, end = self.plan.traces["anchors", index][0][[0, -1]]
                far = self.beams.joint_at(end, self.plan.reach)
                links.append(
                    Tie(
                        name=f"anchor {index + 1}",
                        direction=(end - start) / norm(end - start),
                        limits=(anchor.tensile_strength, anchor.compressive_strength),
                        pullout=None,
                        held_by=(self._head(index), GROUNDED if far is None else far),
                        edges=no_edges,
                        forward=no_edges > 0,
                    )
                )
        return links

    def _head(self, index: int) -> int:
        joint = self.beams.joint_at(self.plan.traces["anchors", index][0][0], self.plan.reach)
        if joint is None:
            raise Fault("the first point is not on a beam of the mesh", "anchors", index)
        return joint

    def _straight_runs(self, path: Path) -> list[Path]:
        heading = self.mesh.tangent[path.edges] * np.where(path.forward, 1, -1)[:, None]
        shorter = np.minimum(self.mesh.length[path.edges[:-1]], self.mesh.length[path.edges[1:]])
        turn = norm(np.diff(heading, axis=0))
        kinks = 1 + np.flatnonzero((turn * shorter > 1e-12 * self.plan.extent) & (turn > 1e-7))
        runs = zip(np.split(path.edges, kinks), np.split(path.distance, kinks), strict=True)
        return [Path(edges, distance) for edges, distance in runs]

    def _bar(
        self, name: str, path: Path, strength: float, pullout: float | None, head: int | None
    ) -> Tie:
        mesh = self.mesh
        vertices = np.where(
            path.forward[:, None], mesh.edges[path.edges], mesh.edges[path.edges, ::-1]
        )
        first, last = vertices[0, 0], vertices[-1, 1]
        chord = mesh.points[last] - mesh.points[first]
        direction = chord / norm(chord)
        ends = mesh.points[vertices]
        is_bent = np.abs(cross(ends - mesh.points[first], direction)).max(axis=1) > self.plan.reach
        refuse(self.plan, ends, is_bent | mesh.on_boundary[path.edges], f"{name} is out of line")
        start = self._holder(first, direction) if head is None else head
        held_by = start, self._holder(last, direction)
        return Tie(name, direction, (strength, 0.0), pullout, held_by, path.edges, path.forward)

    def _holder(self, vertex: int, direction: Floats) -> int:
        """A beam, a fixed support, or a roller that the bar meets squarely."""
        joint = self.beams.joint_at(self.mesh.points[vertex], 0.0)
        if joint is not None:
            return joint
        is_square = np.abs(cross(self.mesh.normal, direction)) < 1e-7
        holds = self.supports.touching(np.array([vertex])) & (self.supports.fixed | is_square)
        return GROUNDED if holds.any() else LOOSE
