"""Time 2,000 masonry blocks, solved and checked, beside HiGHS alone on their programme.

python benchmarks/masonry.py
"""

import sys
from functools import partial
from itertools import pairwise

from timing import beside_highs, best_time

import lalp

TARGET = 3.0
KEYS = {"unit_weight": 20, "joints": {"friction_angle": 33}, "loads": [{"acceleration": (1, 0)}]}


def wall(courses: int = 50, bricks: int = 40) -> dict:
    """Running bond, with half bricks at the ends of every other course."""
    blocks = []
    for course in range(courses):
        inner = [0.4 * (i + 0.5 * (course % 2)) for i in range(1 - course % 2, bricks)]
        edges, y = [0, *inner, 0.4 * bricks], 0.2 * course
        blocks += [
            {"polygon": [(a, y), (b, y), (b, y + 0.2), (a, y + 0.2)]} for a, b in pairwise(edges)
        ]
    return {"blocks": blocks, "supports": [{"line": [(-1, 0), (0.4 * bricks + 1, 0)]}], **KEYS}


CASES = {
    "wall in running bond": wall(),
    "arch": {"arches": [{"radius": 5, "thickness": 0.75, "blocks": 2000}], **KEYS},
}


def main() -> int:
    print(
        "| Case | Blocks | Gap | Reading the model, s | lalp, s | HiGHS alone, s | Ratio | Target |"
    )
    print("|---|---|---|---|---|---|---|---|")
    met = True
    for name, source in CASES.items():
        model = lalp.Masonry(**source)
        reading = best_time(partial(lalp.Masonry, **source), 3)
        result, whole, alone = beside_highs(model, repeats=1)
        met &= result.status == "solved" and whole <= TARGET * alone
        cells = f"{reading:.2f} | {whole:.2f} | {alone:.2f} | {whole / alone:.2f} | {TARGET:g}"
        print(f"| {name} | {len(result.velocities):,} | {result.gap:.0e} | {cells} |", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
