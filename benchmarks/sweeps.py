"""Sweeps: the gain from a second worker, the cost of small cases, and memory.

python benchmarks/sweeps.py
"""

import json
import resource
import subprocess
import sys
import time

import numpy as np
from timing import best_time, peak_megabytes, yardstick

import lalp

GAIN, BUDGET, GROWTH = 1.7, 20, 1.15


def wedges(cohesions: int) -> dict[str, float]:
    """In a process of its own, so that the peaks of memory are this sweep's."""
    grid = {
        "C": np.linspace(10, 40, cohesions),
        "phi": np.linspace(20, 47, 10),
        "N0": np.linspace(0, 90, 10),
    }
    start = time.perf_counter()
    table = lalp.sweep(lalp.example("gallery"), method="blocks", **grid)
    seconds = time.perf_counter() - start
    exact = (5 * table["C"] + 2 * table["N0"] * np.tan(np.radians(table["phi"]))) / 125
    return {
        "seconds": seconds,
        "error": np.abs(table["upper"] / exact - 1).max(),
        "parent": peak_megabytes(),
        "worker": peak_megabytes(resource.RUSAGE_CHILDREN),
    }


def main() -> int:
    if len(sys.argv) > 1:
        print(json.dumps(wedges(int(sys.argv[1]))))
        return 0
    # First, since a new process inherits the peak of the one that starts it.
    runs = [
        json.loads(subprocess.check_output([sys.executable, __file__, n])) for n in ("10", "100")
    ]
    unit, grid = yardstick(), {"C": [10, 20, 30, 40], "phi": [20, 25, 30, 35, 40, 45]}
    one, two = (
        best_time(lambda n=n: lalp.sweep(lalp.example("gallery"), gap=0.03, workers=n, **grid), 1)
        for n in (1, 2)
    )
    print(f"24 meshes: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times\n")
    print("| Wedges | Yardsticks | Greatest error | Parent, MB | A worker, MB |")
    print("|---|---|---|---|---|")
    for count, run in zip((1000, 10_000), runs, strict=True):
        cells = f"{run['error']:.0e} | {run['parent']:.0f} | {run['worker']:.0f}"
        print(f"| {count:,} | {run['seconds'] / unit:.1f} | {cells} |")
    print(f"\nOne yardstick: {unit:.2f} s. The budget for 1,000 is {BUDGET}.")
    is_flat = all(runs[1][key] < GROWTH * runs[0][key] for key in ("parent", "worker"))
    return 0 if one / two >= GAIN and runs[0]["seconds"] <= BUDGET * unit and is_flat else 1


if __name__ == "__main__":
    sys.exit(main())
