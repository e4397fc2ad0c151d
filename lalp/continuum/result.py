"""The result of a body's analysis on a mesh."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from lalp.arrays import Floats
from lalp.continuum import bernstein
from lalp.continuum.fields import Proof, Round, Stresses
from lalp.continuum.members import BeamForces, beam_forces, tie_forces
from lalp.continuum.proof_format import proof_to_json
from lalp.continuum.sampling import pore_pressure
from lalp.continuum.verdict import Kinematic, Static
from lalp.errors import LalpError
from lalp.ground.boundary import FIXED, ROLLER
from lalp.ground.conditions import Conditions
from lalp.ground.mesh import locate
from lalp.ground.model import Body
from lalp.results import Result, Velocity, as_json
from lalp.schema.types import FrozenDict


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BodyResult(Result):
    """Stresses are those of the lower bound; velocities are those of the upper bound."""

    model: Body
    governing: str | None = None  # the set of partial factors
    sets: Mapping[str, "BodyResult"] = field(default_factory=FrozenDict)
    _fields: Proof
    _static: Static | None  # the fields that prove something
    _kinematic: Kinematic | None

    @property
    def history(self) -> tuple[Round, ...]:
        """The best bounds after each mesh."""
        return self._fields.history

    @property
    def elements(self) -> int:
        """In the finer of the two bounds' meshes."""
        return len(self._finest.mesh) if self._static or self._kinematic else 0

    @property
    def footings(self) -> tuple[Velocity, ...]:
        """The motion of each footing's centroid."""
        rows = (self._kinematic.field.footings + 0.0).tolist() if self._kinematic else []
        return tuple(Velocity(*row) for row in rows)

    @property
    def is_estimate(self) -> bool:
        """Whether a material has Davis's reduced strength, which bounds no real soil."""
        return any(material.is_estimate for material in self.model._used.values())

    @cached_property
    def beams(self) -> tuple[BeamForces, ...]:
        stresses = self._static.field if self._static else None
        names = (beam.name or f"beam {number}" for number, beam in enumerate(self.model.beams, 1))
        return tuple(
            beam_forces(name, k, stresses, self._kinematic) for k, name in enumerate(names)
        )

    @property
    def ties(self) -> dict[str, float]:
        """The greatest tension in each line of reinforcement and anchor, at the lower bound."""
        return tie_forces(self._static.field) if self._static else {}

    @property
    def _stresses(self) -> Stresses:
        if self._static is None:
            raise LalpError("this result has no lower bound, and so no stresses; see its message")
        return self._static.field

    def stress(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(..., xx or yy or xy, and hoop in axisymmetry): total, tension positive. NaN outside."""
        on = self._stresses.on
        if on.layout.is_axisymmetric:  # on the axis, it is the limit from just beside it
            x = np.where(np.equal(x, 0), 1e-7 * on.layout.drawing.extent, x)
        return _sampled(on, self._stresses.stress, x, y) / _sampled(on, on.radius[..., None], x, y)

    def pore_pressure(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """It is zero in a material that is in total stress."""
        corners = pore_pressure(self._stresses, np.eye(3))[..., None]
        return _sampled(self._stresses.on, corners, x, y)[..., 0]

    def velocity(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(..., x or y). NaN outside the body."""
        if self._kinematic is None:
            raise LalpError("this result has no mechanism; see its message")
        return _sampled(self._kinematic.field.on, self._kinematic.field.velocity, x, y)

    @property
    def _finest(self) -> Conditions:
        meshes = [part.field.on for part in (self._static, self._kinematic) if part]
        if not meshes:
            raise LalpError(f"a result that is '{self.status}' has no mesh; see its message")
        return max(meshes, key=lambda on: len(on.mesh))

    def graph(self) -> nx.MultiGraph:
        """Triangles by number, "fixed", "roller" and each footing, joined where force passes."""
        on, graph = self._finest, nx.MultiGraph()
        mesh, origin = on.mesh, on.layout.drawing.origin
        for index, (corners, region) in enumerate(
            zip((mesh.corners + origin).tolist(), mesh.region, strict=True)
        ):
            graph.add_node(index, corners=corners, material=self.model.regions[region].material)
        for edge in np.flatnonzero(~mesh.on_boundary | on.held).tolist():
            first, second = (mesh.sides[edge] // 3).tolist()
            holder = {FIXED: "fixed", ROLLER: "roller"}.get(
                on.support[edge], f"footing {on.footing[edge] + 1}"
            )
            ends = (mesh.points[mesh.edges[edge]] + origin).tolist()
            graph.add_edge(
                first,
                holder if second < 0 else second,
                ends=ends,
                reinforced=bool(on.bar[edge] >= 0),
            )
        return graph

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the fields to a .vtu or .vtk file, for ParaView. It needs meshio."""
        from lalp.views.vtk import write_vtk

        write_vtk(self, path)

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "method": "mesh",
            "elements": self.elements,
            "history": as_json(self.history),
            "footings": [motion._asdict() for motion in self.footings],
            "estimate": self.is_estimate,
            "beams": as_json(self.beams),
            "ties": self.ties,
            "governing": self.governing,
            "sets": {
                name: {
                    key: as_json(getattr(one, key)) for key in ("status", "lower", "upper", "gap")
                }
                for name, one in self.sets.items()
            },
        }

    def _proof(self) -> Any:
        if self.governing is None:
            return proof_to_json(self._fields)
        if not self.sets:
            raise LalpError(
                "this is one set of partial factors; save the result that holds them all"
            )
        return {"sets": {name: proof_to_json(one._fields) for name, one in self.sets.items()}}


def _sampled(on: Conditions, coefficients: Floats, x: ArrayLike, y: ArrayLike) -> Floats:
    points = np.stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)), axis=-1)
    triangle, barycentric = locate(on.mesh, points.reshape(-1, 2) - on.layout.drawing.origin)
    basis = bernstein.basis(bernstein.degree_of(coefficients.shape[1]), barycentric)
    values = np.where(
        (triangle >= 0)[:, None], np.einsum("pn,pnc->pc", basis, coefficients[triangle]), np.nan
    )
    return values.reshape(*points.shape[:-1], -1)
