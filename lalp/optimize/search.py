"""Minimise over a box, with no derivatives, a function that may be infinite in places.

The best shape of a mechanism often lies on the very edge of those that can move at all.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from lalp.arrays import Floats

Objective = Callable[[Floats], float]
GOLDEN = (3 - math.sqrt(5)) / 2
RESOLUTION = 1e-10  # of each range


def minimise(objective: Objective, start: Floats) -> Floats:
    """The best point found in the unit box. It is a local minimum, not surely the global one."""
    count = len(start)
    if count == 1:
        samples = np.linspace(0, 1, 17)[:, None]
    else:
        samples = qmc.Sobol(count, seed=0).random_base2(min(3 + count, 7))
    points = np.vstack([start, samples])
    values = [objective(point) for point in points]
    best, value = points[int(np.argmin(values))], min(values)
    if value == math.inf:
        return start
    if count == 1:
        return _along_axis(objective, best, value, 0, 1 / 16)[0]
    for size in (0.1, 0.02, 0.002):
        steps = size * np.diag(np.where(best > 0.5, -1.0, 1.0))
        options = {"initial_simplex": np.vstack([best, best + steps]), "adaptive": count > 2}
        options |= {"xatol": 1e-6, "fatol": math.inf, "maxfev": 120 * count}
        with np.errstate(invalid="ignore"):
            found = minimize(
                objective, best, method="Nelder-Mead", bounds=[(0, 1)] * count, options=options
            )
        gain, best, value = value - found.fun, found.x, found.fun
        if gain <= 1e-8 * abs(value):
            break
    for axis in range(count):
        best, value = _along_axis(objective, best, value, axis, 1e-3)
    return np.asarray(best)


def _along_axis(
    objective: Objective, best: Floats, value: float, axis: int, reach: float
) -> tuple[Floats, float]:
    """Golden sections about the best point, which need only comparisons."""
    low, high = max(best[axis] - reach, 0.0), min(best[axis] + reach, 1.0)
    while high - low > RESOLUTION:
        here, trial = best[axis], best.copy()
        trial[axis] += GOLDEN * (high - here if high - here > here - low else low - here)
        trial_value = objective(trial)
        if trial_value < value:
            best, value = trial, trial_value
            low, high = (here, high) if trial[axis] > here else (low, here)
        else:
            low, high = (low, trial[axis]) if trial[axis] > here else (trial[axis], high)
    return best, value
