"""A body as the check finds it on one mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lalp.arrays import Bools, Floats, Ints, read_only
from lalp.criteria import Coulomb, Solid
from lalp.ground.mesh import Mesh
from lalp.ground.reading.boundary import Paths, Plate, Supports, plates_of, tractions_of
from lalp.ground.reading.fit import fitted, refuse
from lalp.ground.reading.plan import Plan
from lalp.ground.reading.structures import Beams, Tie, TieReader, item_on_edges
from lalp.ground.reading.water import Water


@dataclass(frozen=True, eq=False)
class Site:
    """Loads end in an axis of (dead, live).

    `pore` is no part of the model. It is the pressure that a field assumes, linear in each
    triangle, and the check holds it against the true one in `water`.
    """

    plan: Plan
    mesh: Mesh
    paths: Paths
    supports: Supports
    water: Water
    traction: Floats  # (edge, end, x or y, dead or live): on the edge, or on what is against it
    traction_error: Floats  # (edge,): how far the pressure of standing water is from linear
    footings: list[Plate]
    beams: Beams
    bars: list[Tie]
    links: list[Tie]
    pore: Floats  # (triangle, corner), which `plan.gravity` multiplies
    has_own_pore: bool = False  # or else `pore` is the true one about each triangle's centre
    reduction: float = 1.0  # what cohesion and tan(friction angle) are divided by

    def __post_init__(self) -> None:
        read_only(self)

    @classmethod
    def of(cls, plan: Plan, points: Floats, triangles: Ints) -> "Site":
        """A Fault is raised if the mesh does not fit the plan."""
        mesh, paths = fitted(plan, points, triangles)
        supports, water = Supports.of(plan, mesh, paths), Water(plan, mesh)
        traction = tractions_of(plan, mesh, paths)
        is_taken = supports.fixed | supports.roller | supports.on_axis
        is_lost = is_taken & traction.any(axis=(1, 2, 3))
        refuse(plan, mesh.points[mesh.edges], is_lost, "a load is on a support")

        exposed = np.flatnonzero(mesh.on_boundary & ~is_taken)
        error = np.zeros(len(mesh.edges))
        pressure, error[exposed] = water.standing(exposed, is_taken)
        push = -pressure[..., None] * mesh.normal[exposed, None]
        traction[exposed] += push[..., None] * plan.gravity
        beams = Beams.of(plan, mesh, paths, supports)
        ties = TieReader(plan, mesh, paths, supports, beams)
        return cls(
            plan=plan,
            mesh=mesh,
            paths=paths,
            supports=supports,
            water=water,
            traction=traction,
            traction_error=error,
            footings=plates_of(plan, mesh, paths, supports),
            beams=beams,
            bars=ties.bars(),
            links=ties.links(),
            pore=water.linear_pore_pressure,
        )

    def reduced(self, factor: float) -> "Site":
        return replace(self, reduction=factor)

    def assuming(self, pore: Floats) -> "Site":
        return replace(self, pore=pore, has_own_pore=True)

    @cached_property
    def criteria(self) -> list[Solid]:
        """Each different one, once."""
        return [solid.weakened(self.reduction) for solid in dict.fromkeys(self.plan.strengths)]

    @cached_property
    def criterion(self) -> Ints:
        """Of each triangle."""
        number = {solid: k for k, solid in enumerate(dict.fromkeys(self.plan.strengths))}
        return np.asarray(np.array([number[x] for x in self.plan.strengths])[self.mesh.region])

    @cached_property
    def interfaces(self) -> list[Coulomb]:
        return [interface.weakened(self.reduction) for interface in self.plan.interfaces]

    @cached_property
    def is_rigid(self) -> Bools:
        rigid = np.array([material.criterion == "rigid" for material in self.plan.materials])
        return np.asarray(rigid[self.mesh.region])

    @cached_property
    def is_drained(self) -> Bools:
        drained = np.array([material.is_drained for material in self.plan.materials])
        return np.asarray(drained[self.mesh.region])

    @cached_property
    def radius(self) -> Floats:
        """(triangle, corner): what areas are weighted by."""
        return self.plan.radius(self.mesh.corners)

    @cached_property
    def body_force(self) -> Floats:
        """(triangle, x or y, dead or live)."""
        return np.asarray(self.water.unit_weight[:, None, None] * self.plan.force_on_unit_weight)

    def _sizes(self, depth: Floats) -> Floats:
        """The cohesion at depths under the reference level, over that of the criterion."""
        _, least, greatest = self.plan.gradings[self.mesh.region].T[..., None]
        gradient = np.array([material.cohesion_gradient for material in self.plan.materials])
        cohesion = least + gradient[self.mesh.region, None] * depth
        size = np.divide(cohesion, greatest, out=np.ones(depth.shape), where=greatest > 0)
        return np.where(np.abs(size) > 1e-12, size, 0.0)

    @property
    def _depth(self) -> Floats:
        return np.asarray(self.plan.gradings[self.mesh.region, :1] - self.mesh.corners[..., 1])

    @cached_property
    def size_from_above(self) -> Floats:
        """(triangle, corner): of the domain of strength, over that of the criterion.

        The true size is convex, so it is nowhere above the linear field through its corners.
        """
        return self._sizes(self._depth.clip(min=0))

    @cached_property
    def size_from_below(self) -> Floats:
        """The same, but nowhere above the truth: its tangent at the triangle's centre.

        That may be a little below zero, in a triangle that crosses the reference level.
        """
        return self._sizes(self._depth * (self._depth.mean(axis=1, keepdims=True) > 0))

    @cached_property
    def footing(self) -> Ints:
        """Of each edge, or -1."""
        return self._number_on_edges([plate.edges for plate in self.footings])

    @cached_property
    def bar(self) -> Ints:
        """Of each edge, or -1."""
        return self._number_on_edges([bar.edges for bar in self.bars])

    def _number_on_edges(self, edges_of_each: list[Ints]) -> Ints:
        number = np.full(len(self.mesh.edges), -1)
        for index, edges in enumerate(edges_of_each):
            number[edges] = index
        return number

    @cached_property
    def has_beam(self) -> Bools:
        return self._number_on_edges([self.beams.edges]) >= 0

    @cached_property
    def held(self) -> Bools:
        """The edges against a support or a footing."""
        return self.supports.fixed | self.supports.roller | (self.footing >= 0)

    @cached_property
    def smooth(self) -> Bools:
        """The edges along which the body slides freely on a support or a footing."""
        smooth_plates = [plate.edges for plate in self.footings if plate.smooth]
        return self.supports.roller | (self._number_on_edges(smooth_plates) >= 0)

    @cached_property
    def bare(self) -> Bools:
        """The edges of the boundary with nothing against them."""
        return self.mesh.on_boundary & ~self.held & ~self.has_beam

    @cached_property
    def interface(self) -> Ints:
        """(edge, side): the interface there, or -1.

        A bar or a beam has one on each side. Elsewhere it is on one side, and feels that side's
        water: drained before undrained, soil before a rigid body, and then the later region.
        """
        mesh = self.mesh
        item = item_on_edges(self.paths, "interfaces", len(mesh.edges))
        first, second = (mesh.sides // 3).T
        prefers_second = np.zeros(len(item), bool)
        for merit in (mesh.region, ~self.is_rigid, self.is_drained):
            differs = merit[first] != merit[second]
            prefers_second[differs] = (merit[second] > merit[first])[differs]
        prefers_second &= ~mesh.on_boundary
        has_two_faces = ((self.bar >= 0) | self.has_beam) & ~mesh.on_boundary
        is_faced = np.c_[~prefers_second, prefers_second] | has_two_faces[:, None]
        return np.where(is_faced, item[:, None], -1)
