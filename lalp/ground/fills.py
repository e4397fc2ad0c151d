"""What fills each face of a drawing: its weight, its pore pressure and the size of its strength.

Pressures and sizes are linear in a face, and are kept as (constant, slope in x, slope in y).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
import shapely
from scipy.sparse.csgraph import connected_components

from lalp.arrays import Bools, Floats, Ints, norm
from lalp.ground.drawing import Drawing
from lalp.ground.mesh import Mesh, locate
from lalp.ground.model import Body
from lalp.ground.section import across
from lalp.schema import Fault


def linear_at(functions: Floats, points: Floats) -> Floats:
    """(item, point), from (item, 3) and (item, point, 2)."""
    return np.asarray(functions[:, :1] + (points * functions[:, None, 1:]).sum(axis=-1))


def reference_levels(model: Body, drawing: Drawing) -> dict[str, tuple[float, float]]:
    """For each material whose cohesion grows: the level that it grows from, and its greatest."""
    found = {}
    for name, material in model.materials.items():
        paths = [
            p for index, p in drawing.paths_of("regions") if model.regions[index].material == name
        ]
        if material.cohesion_gradient and paths:
            y, given = drawing.points[np.concatenate(paths), 1], material.reference_level
            level = y.max() if given is None else given - drawing.origin[1]
            found[name] = (
                level,
                (material.cohesion or 0.0) + material.cohesion_gradient * max(level - y.min(), 0),
            )
    return found


@dataclass(frozen=True, eq=False)
class Fills:
    base: Mesh | None  # None if the faces are simply the regions
    face: Ints  # of each triangle of the base
    unit_weight: Floats
    pore: Floats  # zero in total stress
    size: Floats  # the domain of strength over that of the region's criterion
    standing: Floats  # (segment, end): the pressure of free water
    dry_pockets: bool  # whether a hole under the water table is left dry

    @classmethod
    def of(cls, model: Body, drawing: Drawing, is_exposed: Bools) -> "Fills":
        materials = [model.materials[region.material] for region in model.regions]
        standing = np.zeros((len(drawing.segments), 2))
        if not model.water and not any(m.ru or m.cohesion_gradient for m in materials):
            weights, count = np.array([m.unit_weight for m in materials]), len(materials)
            uniform = np.tile([1.0, 0, 0], (count, 1))
            return cls(None, np.arange(count), weights, 0 * uniform, uniform, standing, False)

        base = drawing.body_mesh
        segment = drawing.segment_of_edges(base)
        pairs = base.sides[segment < 0] // 3
        links = sp.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(base), len(base)))
        face = connected_components(links, directed=False)[1]
        # The largest triangle speaks for its face, so that rounding at the edges plays no part.
        by_area = np.argsort(-base.area)
        chosen = by_area[np.unique(face[by_area], return_index=True)[1]]
        centres, own = (
            base.corners[chosen].mean(axis=1),
            [materials[r] for r in base.region[chosen]],
        )

        head = _hydrostatic(model, drawing, centres)
        weights = np.array([m.unit_weight for m in own])
        for index in np.flatnonzero(head.any(axis=1)).tolist():
            if (saturated := own[index].saturated_unit_weight) is not None:
                weights[index] = saturated
        pore = head * np.array([m.is_drained for m in own])[:, None]
        for index in (index for index, m in enumerate(own) if m.ru is not None):
            pore[index] = (own[index].ru or 0.0) * _overburden(base, weights[face], chosen[index])

        size, levels = np.tile([1.0, 0, 0], (len(own), 1)), reference_levels(model, drawing)
        for index, region in enumerate(base.region[chosen]):
            level, most = levels.get(model.regions[region].material, (0.0, 0.0))
            if most:
                slope = own[index].cohesion_gradient * (centres[index, 1] < level)
                size[index] = (
                    np.array([(own[index].cohesion or 0.0) + slope * level, 0, -slope]) / most
                )

        shore = np.flatnonzero(is_exposed)
        ends, outward = drawing.points[drawing.segments[shore]], drawing.sides[1][shore]
        under = _hydrostatic(model, drawing, ends.mean(axis=1) + 1e-9 * drawing.extent * outward)
        standing[shore] = linear_at(under, ends).clip(min=0)
        standing[standing < 1e-12 * standing.max()] = 0.0
        pockets = np.zeros(len(shore), bool)
        if model.water and not model.water.fills_holes:
            pockets = _in_pockets(drawing, ends, outward) & standing[shore].any(axis=1)
            standing[shore[pockets]] = 0.0
        _refuse_ru_under_water(model, base, ends[standing[shore].any(axis=1)], drawing.tolerance)
        return cls(base, face, weights, pore, size, standing, bool(pockets.any()))

    def face_of(self, mesh: Mesh) -> Ints:
        if self.base is None:
            return mesh.region
        return self.face[locate(self.base, mesh.corners.mean(axis=1))[0]]


def _refuse_ru_under_water(model: Body, base: Mesh, flooded: Floats, tolerance: float) -> None:
    """The water's weight would confine the soil, with nothing added to its pore pressure."""
    for index, region in enumerate(model.regions):
        if model.materials[region.material].ru is not None and len(flooded):
            own, wet = (np.sort(x[..., 0]) for x in (base.corners[base.region == index], flooded))
            shared = np.minimum(own[:, -1:], wet[:, -1]) - np.maximum(own[:, :1], wet[:, 0])
            if (shared > tolerance).any():
                problem = (
                    "ru cannot describe soil under standing water; remove it, to use the table"
                )
                raise Fault(problem, "materials", region.material, "ru")


def _hydrostatic(model: Body, drawing: Drawing, points: Floats) -> Floats:
    """The pressure around each point, as a linear function; zero above the table."""
    if not model.water:
        return np.zeros((len(points), 3))
    x, y = (
        across(model.water.table, drawing.origin[0] - 1, drawing.origin[0] + 2 * drawing.extent)
        - drawing.origin
    ).T
    step = np.searchsorted(x, points[:, 0], side="right").clip(1, len(x) - 1) - 1
    slope = (y[step + 1] - y[step]) / (x[step + 1] - x[step])
    head = np.c_[y[step] - slope * x[step], slope, -np.ones(len(step))]
    is_wet = linear_at(head, points[:, None]) > 1e-12 * drawing.extent
    return np.asarray(model.water.unit_weight * head * is_wet)


def _overburden(base: Mesh, weights: Floats, triangle: int) -> Floats:
    """The weight of all that stands over a unit of area, around a triangle."""
    places = (np.eye(3) + 1) / 4 @ base.corners[triangle]
    up = np.array([0, 2 * np.ptp(base.points[:, 1])])
    rays = shapely.linestrings(np.stack([places, places + up], axis=1))
    through = shapely.length(shapely.intersection(rays[:, None], shapely.polygons(base.corners)))
    function = np.linalg.solve(np.c_[np.ones(3), places], through @ weights)
    return np.asarray(function, dtype=float)


def _in_pockets(drawing: Drawing, ends: Floats, outward: Floats) -> Bools:
    """Whether each stretch of boundary faces a space that the sky does not reach."""
    body: Any = shapely.union_all(drawing.shapes("regions"))
    left, low, right, high = body.bounds
    spaces = shapely.get_parts(shapely.box(left, low, right, high + drawing.extent) - body)
    closed = shapely.union_all([space for space in spaces if space.bounds[3] <= high])
    outside = ends.mean(axis=1) + 1e-6 * outward * norm(ends[:, 1] - ends[:, 0])[:, None]
    return np.asarray(shapely.contains_xy(closed, outside))
