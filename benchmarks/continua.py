"""Bracket the bundled plane bodies, beside their references.

python benchmarks/continua.py
"""

import math
import sys
from typing import NamedTuple

from timing import peak_megabytes

import lalp
from lalp.views.text import gap_text, rounded_down, rounded_up

NQ = 3 * math.exp(math.pi / math.sqrt(3))


class Case(NamedTuple):
    model: str
    reference: tuple[float, float]  # holds the true factor
    parameters: dict[str, float] = {}  # noqa: RUF012
    gap: float | None = None


def exactly(value: float) -> tuple[float, float]:
    return value, value


CASES = [
    Case("platens", exactly(2 * math.sqrt(3))),
    Case("platens", exactly(2 / math.sqrt(3)), {"p": -1}),
    Case("smooth-wall", exactly(3)),
    Case("smooth-wall", exactly(-1 / 3), {"push": -1}),
    Case("prandtl", exactly(2 + math.pi)),
    Case("prandtl", exactly(2 + math.pi), gap=0.001),
    Case("strip-nc", exactly((NQ - 1) * math.sqrt(3))),
    Case("strip-nc", exactly(NQ), {"c": 0, "q": 1}),
    Case("n-gamma-rough", exactly(14.75)),
    Case("n-gamma-smooth", exactly(7.653)),
    Case("vertical-cut", (3.7752, 3.7776)),
    Case("vertical-cut", (3.7752, 3.7776), gap=0.001),
    Case("slope", (-math.inf, 16.161)),
    Case("slope", (-math.inf, 5.505), {"beta": 90}),
    Case("strip-anchor", exactly(2 + 4 / math.sqrt(3))),
    Case("disc", exactly(11.94)),
    Case("tunnel", (2.43, 2.45)),
    Case("tunnel", (1.25, 1.26), {"gamma": 1}),
    Case("tunnel", (-1.17, -1.15), {"C": 2, "gamma": 2}),
    Case("plate-with-hole", exactly(0.8)),
    Case("circular-rough", exactly(6.05)),
    Case("circular-smooth", exactly(5.69)),
    Case("sand-slope", exactly(math.tan(math.radians(35)) / math.tan(math.radians(25)))),
    Case("gallery", (0.7796, 0.7815)),
]


def main() -> int:
    met = True
    print("| Model | Reference | Lower | Upper | Gap | Elements |")
    print("|---|---|---|---|---|---|")
    for case in CASES:
        model, (low, high) = lalp.load(lalp.example(case.model), **case.parameters), case.reference
        result = lalp.solve(model, **{"gap": case.gap} if case.gap else {})
        agrees = result.status == "solved" and result.lower <= high and low <= result.upper
        met &= agrees
        name = ", ".join([f"`{case.model}`", *(f"{k} = {v}" for k, v in case.parameters.items())])
        known = (
            f"{high:.5g}"
            if low == high
            else f"≤ {high}"
            if low == -math.inf
            else f"{low} to {high}"
        )
        cells = [name, known + " (DISAGREES)" * (not agrees), rounded_down(result.lower, 5)]
        cells += [rounded_up(result.upper, 5), gap_text(result.gap), f"{result.elements:,}"]
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nPeak memory: {peak_megabytes():.0f} MB (target: 2,000).")
    return 0 if met and peak_megabytes() < 2000 else 1


if __name__ == "__main__":
    sys.exit(main())
