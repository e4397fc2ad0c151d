"""Bracket the bundled slopes beside published estimates, and time a factor on strength.

python benchmarks/slopes.py
"""

import sys
import time

import lalp
from lalp.views.text import rounded_down, rounded_up

WITHIN, DEAREST = 0.03, 3
CASES = [
    ("acads-1a", {}, 0.984, 1.00),
    ("acads-1c", {}, 1.35, 1.39),
    ("acads-1c", {"kh": -0.15}, 0.96, 1.00),
    ("acads-3a", {}, 1.24, 1.29),
    ("fredlund-krahn", {}, 1.98, 1.98),
    ("fredlund-krahn", {"ru": 0.25}, 1.68, 1.68),
    ("reservoir", {"L": 0}, 1.85, 1.85),
    ("reservoir", {"L": 7}, 1.30, 1.30),
    ("reservoir", {"L": 10}, 1.40, 1.40),
    ("critical-earthquake", {}, 0.423, 0.454),
]
# Models with both kinds of factor. Under a factor on gravity, a slope's weight is its live load.
COMPARED = [
    ("acads-1a", "gravity"),
    ("fredlund-krahn", "gravity"),
    ("slope", "gravity"),
    ("vertical-cut", "gravity"),
    ("prandtl", "load"),
    ("strip-nc", "load"),
    ("gallery", "gravity"),
]


def timed(model: lalp.Body, **analysis: object) -> tuple[lalp.Result, float]:
    start = time.perf_counter()
    return lalp.solve(model, **analysis), time.perf_counter() - start


def main() -> int:
    met = True
    lalp.solve(lalp.example("platens"))  # so that no case pays for the imports
    print("| Model | Published | Lower | Upper | Elements | Seconds |\n|---|---|---|---|---|---|")
    for name, parameters, low, high in CASES:
        result, seconds = timed(lalp.load(lalp.example(name), **parameters))
        met &= result.status == "solved"
        met &= (1 - WITHIN) * low <= result.lower and result.upper <= (1 + WITHIN) * high
        title = ", ".join([f"`{name}`", *(f"{k} = {v}" for k, v in parameters.items())])
        known = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        bounds = f"{rounded_down(result.lower, 4)} | {rounded_up(result.upper, 4)}"
        print(f"| {title} | {known} | {bounds} | {result.elements:,} | {seconds:.1f} |", flush=True)
    print("\n| Model | Factor on load, s | On strength, s | Ratio |\n|---|---|---|---|")
    for name, factor in COMPARED:
        model = lalp.load(lalp.example(name))
        (_, load), (result, strength) = (timed(model, factor=x) for x in (factor, "strength"))
        met &= result.status == "solved" and strength <= DEAREST * load
        print(f"| `{name}` | {load:.2f} | {strength:.2f} | {strength / load:.2f} |", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
