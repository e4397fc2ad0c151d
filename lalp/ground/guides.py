"""Lines for the mesh to follow, so that pore pressure and cohesion are linear in each triangle."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from lalp.arrays import Floats
from lalp.ground.model import Body
from lalp.ground.section import across, below


def _lines_in(lines: list[Floats], shape: Any, tolerance: float) -> list[Floats]:
    """Their parts that are inside, and not merely along the outline."""
    inside, found = shapely.buffer(shape, -tolerance / 2), []
    for line in lines:
        for part in shapely.get_parts(shapely.LineString(line) & shape):
            points = shapely.get_coordinates(part)
            for step in pairwise(points):
                if np.hypot(*(step[1] - step[0])) > tolerance and shapely.LineString(
                    step
                ).intersects(inside):
                    found.append(np.array(step))
    return found


def _verticals(places: Floats, low: float, tolerance: float) -> list[Floats]:
    """Down from each point. Of points nearly one above another, only the highest needs one."""
    places = places[np.argsort(places[:, 0])]
    first = np.flatnonzero(np.diff(places[:, 0], prepend=-np.inf) > tolerance)
    tops = np.maximum.reduceat(places[:, 1], first) if len(first) else np.zeros(0)
    return [
        np.array([[x, y], [x, low]]) for x, y in zip(places[first, 0], tops, strict=True) if y > low
    ]


def guides(model: Body, shapes: list[Any], tolerance: float) -> tuple[list[Floats], list[Floats]]:
    """The lines; and the points at which the water table meets the outline."""
    materials = [model.materials[region.material] for region in model.regions]
    if not model.water and not any(m.ru or m.reference_level is not None for m in materials):
        return [], []
    body = shapely.union_all(shapes)
    left, low, right, _ = body.bounds
    lines, shore, table = [], [], np.zeros((0, 2))

    def made_of(chosen: list[bool]) -> Any:
        return shapely.union_all(
            [shape for shape, flag in zip(shapes, chosen, strict=True) if flag]
        )

    if model.water:
        table = across(model.water.table, left - 1, right + 1)
        table = shapely.get_coordinates(
            shapely.simplify(shapely.LineString(table), 1e-9 * tolerance)
        )
        kinks = _verticals(table[1:-1], low, tolerance)
        wet = made_of([m.is_drained and m.ru is None for m in materials]) & below(table, low)
        lines += _lines_in([table], body, tolerance) + _lines_in(kinks, wet, tolerance)
        crossing = shapely.MultiLineString([table, *kinks]) & body.boundary
        shore = list(shapely.get_coordinates(crossing))
    if any(material.ru for material in materials):
        outlines = (shapely.get_coordinates(shapely.simplify(x, 1e-9 * tolerance)) for x in shapes)
        heavier = any(material.saturated_unit_weight is not None for material in materials)
        corners = np.vstack([*outlines, *([table[1:-1], *lines, *shore] if heavier else [])])
        lines += _lines_in(
            _verticals(corners, low, tolerance), made_of([bool(m.ru) for m in materials]), tolerance
        )
    for material, shape in zip(materials, shapes, strict=True):
        if (y := material.reference_level) is not None:
            lines += _lines_in([np.array([[left, y], [right, y]])], shape, tolerance)
    return lines, shore
