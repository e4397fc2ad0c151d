"""The greatest value of a convex function along cubic curves, by halving control polygons."""

from collections.abc import Callable

import numpy as np

from lalp.arrays import Floats, Ints

MOST_HALVINGS = 40
MOST_STRETCHES = 64  # of each curve, on average
HARMLESS = 2e-14
_HALVES = (
    np.array([[8, 4, 2, 1], [0, 4, 4, 3], [0, 0, 2, 3], [0, 0, 0, 1]]) / 8,
    np.array([[1, 0, 0, 0], [3, 2, 0, 0], [3, 4, 4, 0], [1, 2, 4, 8]]) / 8,
)


def greatest_excess(points: Floats, excess_at: Callable[[Floats, Ints], Floats]) -> Floats:
    """For each curve, a value that is at least zero and at least the excess anywhere along it.

    `points` is (curve, ..., 4): Bezier control points. `excess_at` takes those of some stretches
    and the curve of each, and gives (stretch, 4). Being convex, the excess over a stretch is at
    most its greatest value there. Stretches are halved until that bound is harmless, or meets the
    value at their ends.
    """
    worst = np.zeros(len(points))
    curve = np.arange(len(points))
    for halvings in range(MOST_HALVINGS + 1):
        excess = excess_at(points, curve)
        bound = excess.max(axis=1)
        reached = np.maximum(excess[:, [0, 3]].max(axis=1), 0)
        is_open = bound > 1.01 * reached + HARMLESS
        if halvings == MOST_HALVINGS or is_open.sum() > MOST_STRETCHES * len(worst):
            is_open[:] = False
        np.maximum.at(worst, curve[~is_open], np.where(np.isnan(bound), np.inf, bound)[~is_open])
        if not is_open.any():
            break
        curve = np.tile(curve[is_open], 2)
        points = np.concatenate([points[is_open] @ half for half in _HALVES])
    return worst
