"""Audit the repairs of a body's geometry: each must be small, and is then put into words.

A repair is a trace as it was solved, where that differs from the trace as it was written.
"""

import numpy as np
import shapely

from lalp.arrays import Floats, norm
from lalp.ground.reading.traces import Key, Traces, name_of
from lalp.schema import Fault

GREATEST_SHARE = 0.01  # of the area of a region or a hole, or of the length of a line
DEFAULT_TOLERANCE = 3e-4  # of the body's size


def audited(written: Traces, repairs: Traces, tolerance: float) -> list[str]:
    """A sentence for each repair. A Fault is raised if one is more than a repair may be."""
    sentences = []
    for key, parts in repairs.items():
        if len(written.get(key, ())) != len(parts):
            raise Fault("a repair of the geometry would remove or add a part of this", *key)
        pairs = list(zip(written[key], parts, strict=True))
        moved = max(_distance_between(before, after) for before, after in pairs)
        if key[0] == "regions":
            share, measure = _share_of_region(key, written[key], parts), "area"
        else:
            share, measure = max(_share_of_line(*pair) for pair in pairs), "length"
        # A point may be moved to a vertex, and with that vertex onto a line.
        if not (moved <= 2 * tolerance and share <= GREATEST_SHARE):
            raise Fault(
                f"joining the points that nearly meet would move this by {moved:.2g}, and change"
                f" {share:.2%} of its {measure}; make them meet, or lower tolerance",
                *key,
            )
        sentences.append(
            f"Points that nearly met were joined, which moved {name_of(key)} by up to {moved:.2g}"
            f" and changed {100 * share:.2g} % of its {measure}."
        )
    return sentences


def _distance_between(first: Floats, second: Floats) -> float:
    """The furthest that a vertex of either polyline is from the other, or an end from its own."""
    distances = [norm(first[[0, -1]] - second[[0, -1]]).max()]
    for points, line in ((first, second), (second, first)):
        steps = shapely.STRtree(shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1)))
        distances.append(steps.query_nearest(shapely.points(points), return_distance=True)[1].max())
    return float(max(distances))


def _share_of_region(key: Key, written: list[Floats], solved: list[Floats]) -> float:
    """The area gained and lost: of the whole region, or of one ring if that is a greater share."""
    if min(map(len, solved)) < 4:
        raise Fault("a repair of the geometry would leave a ring of this with no area", *key)
    before = shapely.Polygon(written[0], written[1:])
    after = shapely.Polygon(solved[0], solved[1:])
    # To close a narrow crack, or pinch a thin neck, changes little area and much strength.
    if not after.is_valid or (before.boundary.is_simple and not after.boundary.is_simple):
        raise Fault("a repair of the geometry would join this to itself; lower tolerance", *key)
    rings = zip(map(shapely.Polygon, written), map(shapely.Polygon, solved), strict=True)
    return float(max((old ^ new).area / old.area for old, new in [(before, after), *rings]))


def _share_of_line(written: Floats, solved: Floats) -> float:
    """How much it was stretched or turned. The resultant of a pressure changes by no more."""
    length = norm(np.diff(written, axis=0)).sum()
    stretch = abs(norm(np.diff(solved, axis=0)).sum() - length)
    change_of_chord = norm((solved[-1] - solved[0]) - (written[-1] - written[0]))
    return float(max(stretch, change_of_chord) / length)
