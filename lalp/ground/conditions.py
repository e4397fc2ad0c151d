"""A layout's supports, loads and reinforcement, found by geometry on the edges of a mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lalp.arrays import Bools, Floats, Ints, norm
from lalp.ground.layout import FREE, Layout
from lalp.ground.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Conditions:
    layout: Layout
    mesh: Mesh

    @cached_property
    def segment(self) -> Ints:
        return self.layout.drawing.segment_of_edges(self.mesh)

    @cached_property
    def criterion(self) -> Ints:
        """Of each triangle."""
        return self.layout.criterion[self.mesh.region]

    @cached_property
    def weight(self) -> Floats:
        """(triangle, dead or live)."""
        return self.layout.weight[self.mesh.region]

    @cached_property
    def support(self) -> Ints:
        return np.append(self.layout.support, FREE)[self.segment]

    @cached_property
    def footing(self) -> Ints:
        return np.append(self.layout.footing, -1)[self.segment]

    @cached_property
    def bar(self) -> Ints:
        return np.append(self.layout.bar, -1)[self.segment]

    @cached_property
    def smooth(self) -> Bools:
        return np.append(self.layout.smooth, False)[self.segment]

    @cached_property
    def held(self) -> Bools:
        """The edges against a support or a footing."""
        return np.asarray((self.support != FREE) | (self.footing >= 0))

    @cached_property
    def traction(self) -> Floats:
        """(edge, end, x or y, dead or live): applied to the edge, or to the footing on it."""
        drawing, mesh = self.layout.drawing, self.mesh
        edge = np.flatnonzero(mesh.on_boundary & (self.segment >= 0))
        start, end = drawing.points[drawing.segments[self.segment[edge]].T]
        offset = mesh.points[mesh.edges[edge]] - start[:, None]
        along = (norm(offset) / norm(end - start)[:, None])[..., None, None]
        given = self.layout.traction[self.segment[edge]]
        traction = np.zeros((len(mesh.edges), 2, 2, 2))
        traction[edge] = given[:, :1] * (1 - along) + given[:, 1:] * along
        return traction

    def bar_edges(self, bar: int) -> tuple[Ints, Bools]:
        """The edges of a bar from its start to its end, and whether each points that way."""
        edges, direction = np.flatnonzero(self.bar == bar), self.layout.bars[bar].direction
        edges = edges[np.argsort(self.mesh.points[self.mesh.edges[edges]].mean(axis=1) @ direction)]
        return edges, self.mesh.tangent[edges] @ direction > 0

    def footing_loads(self) -> Floats:
        """(footing, x or y or moment about its centre, dead or live): all that is applied."""
        loads = np.array([footing.load for footing in self.layout.footings]).reshape(-1, 3, 2)
        edges = np.flatnonzero(self.footing >= 0)
        np.add.at(
            loads,
            self.footing[edges],
            self.resultants(edges, self.footing_centres[self.footing[edges]]),
        )
        return loads

    @cached_property
    def footing_centres(self) -> Floats:
        return np.array([footing.centre for footing in self.layout.footings]).reshape(-1, 2)

    def resultants(self, edges: Ints, about: Floats) -> Floats:
        """(edge, x or y or moment, dead or live) of the applied tractions."""
        traction, length = self.traction[edges], self.mesh.length[edges, None, None, None]
        at_ends = length * (2 * traction + traction[:, ::-1]) / 6
        arm = self.mesh.points[self.mesh.edges[edges]] - about[:, None]
        moment = arm[..., :1] * at_ends[:, :, 1] - arm[..., 1:] * at_ends[:, :, 0]
        return np.asarray(np.concatenate([at_ends, moment[:, :, None]], axis=2).sum(axis=1))
