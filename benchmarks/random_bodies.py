"""Solve seeded random bodies to a gap of 2 %: layers, holes, thin seams, sharp corners, sand.

python benchmarks/random_bodies.py [--first 0] [--count 200] [--time-limit 120] [--sections]

With --sections, the bodies are those of random_ground.py.
A body succeeds if it reaches the gap, or ends in a status that its checked fields prove.
"""

import argparse
import sys
import time
import traceback
from collections import Counter
from itertools import pairwise

import numpy as np
import shapely
from random_ground import random_section

import lalp

GAP, TARGET = 0.02, 0.98
PROVED = ("solved", "unstable", "fails-under-dead-load", "no-collapse")


def material(rng: np.random.Generator, weight: float, *, loose: bool) -> dict:
    if loose:
        return {
            "criterion": "mohr-coulomb",
            "cohesion": 0,
            "friction_angle": rng.uniform(25, 40),
            "unit_weight": weight,
        }
    cohesion = rng.uniform(8, 60)
    choices = [
        {"criterion": "tresca", "cohesion": 2 * cohesion},
        {"criterion": "von-mises", "shear_strength": 2 * cohesion},
        {"criterion": "mohr-coulomb", "cohesion": cohesion, "friction_angle": rng.uniform(5, 35)},
        {"criterion": "mohr-coulomb", "cohesion": cohesion, "friction_angle": rng.uniform(5, 35)},
        {
            "criterion": "mohr-coulomb",
            "cohesion": cohesion,
            "friction_angle": 25,
            "tensile_strength": rng.choice([0, 5]),
        },
    ]
    return {**choices[rng.integers(len(choices))], "unit_weight": weight}


def ground(rng: np.random.Generator) -> dict:
    """Level or sloping layered ground, under a footing, a strip load or its own weight."""
    width, depth = rng.uniform(14, 30), rng.uniform(5, 10)
    rise = rng.choice([0, rng.uniform(1.5, 5)])
    toe, crest = 0.25 * width, 0.25 * width + rise / np.tan(np.radians(rng.uniform(20, 90)))
    crest = min(crest, 0.6 * width)
    top = depth + rise
    body = shapely.Polygon(
        [(0, 0), (width, 0), (width, top), (crest, top), (toe, depth), (0, depth)]
    )
    if rng.random() < 0.35:
        centre, size = np.array([rng.uniform(0.45, 0.8) * width, 0.5 * depth]), 0.2 * depth
        turns = np.sort(rng.uniform(0, 2 * np.pi, 3)) if rng.random() < 0.5 else np.arange(7) * 0.9
        body -= shapely.Polygon(centre + size * np.c_[np.cos(turns), np.sin(turns)])

    levels = sorted(rng.uniform(0.15, 0.95, rng.integers(0, 3)) * top)
    if levels and rng.random() < 0.4:
        levels = sorted([*levels, levels[-1] + top * 10 ** rng.uniform(-2.5, -1.5)])
    dip, levels = rng.choice([0, rng.uniform(-0.2, 0.2)]) * width, [-3 * top, *levels, 4 * top]
    loading = rng.choice(
        ["footing", "footing", "strip", "gravity"] if rise else ["footing", "strip"]
    )
    materials, regions = {}, []
    for index, (low, high) in enumerate(pairwise(levels)):
        loose = loading == "footing" and rng.random() < 0.3
        materials[f"m{index}"] = material(rng, rng.uniform(16, 21), loose=loose)
        band = shapely.Polygon([(0, low), (width, low + dip), (width, high + dip), (0, high)])
        for part in shapely.get_parts(body & band):
            if part.area:
                outline, *holes = (
                    np.array(ring.coords).round(4) for ring in shapely.get_rings(part)
                )
                regions.append({"material": f"m{index}", "polygon": outline, "holes": holes})

    sides = str(rng.choice(["fixed", "roller"]))
    supports = [{"line": [(0, 0), (width, 0)]}]
    supports += [{"line": [(x, 0), (x, y)], "type": sides} for x, y in ((0, depth), (width, top))]
    start = crest + rng.choice([0, rng.uniform(0.5, 2)])
    load = {"line": [(start, top), (start + rng.uniform(1, 3), top)], "pressure": 100}
    if loading == "footing":
        load["footing"] = str(rng.choice(["rough", "smooth"]))
        load |= {"traction": (rng.uniform(-15, 15), 0)} if load["footing"] == "rough" else {}
    bars = [{"line": [(crest + 0.1, top - 0.7), (0.9 * width, top - 1)], "tensile_strength": 60}]
    return {
        "materials": materials,
        "regions": regions,
        "supports": supports,
        "loads": [] if loading == "gravity" else [load],
        "reinforcement": bars if rng.random() < 0.15 else [],
        "analysis": {"factor": "gravity" if loading == "gravity" else "load"},
    }


def plate(rng: np.random.Generator) -> dict:
    """A star-shaped part with sharp corners, held on one side and loaded on another."""
    count = rng.integers(5, 11)
    turns = (np.arange(count) + rng.uniform(-0.35, 0.35, count)) * 2 * np.pi / count
    corners = rng.uniform(0.45, 1, (count, 1)) * np.c_[np.cos(turns), np.sin(turns)]
    holes = [{"centre": (0, 0), "radius": rng.uniform(0.05, 0.15)}] if rng.random() < 0.3 else []
    line = corners[count // 2 : count // 2 + 2]
    return {
        "kind": str(rng.choice(["plane-strain", "plane-stress"])),
        "materials": {"m": material(rng, 0, loose=False)},
        "regions": [{"material": "m", "polygon": corners, "holes": holes}],
        "supports": [{"line": corners[:2]}],
        "loads": [
            {"line": line, "pressure": rng.choice([-1, 1]), "pressure_end": rng.uniform(0, 1)}
        ],
    }


def random_body(seed: int) -> lalp.Body:
    rng = np.random.default_rng(seed)
    return lalp.Body(**(ground if rng.random() < 0.75 else plate)(rng))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("first", 0), ("count", 200), ("time-limit", 120)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--sections", action="store_true")
    given, statuses, times = parser.parse_args(), Counter(), []
    for seed in range(given.first, given.first + given.count):
        start = time.perf_counter()
        try:
            body = (random_section if given.sections else random_body)(seed)
            result = lalp.solve(body, gap=GAP, time_limit=given.time_limit)
            status = "crossed" if "exceeds the upper" in result.message else str(result.status)
            note = f"{result.lower} {result.upper} {result.elements} elements. {result.message}"
        except Exception:
            status, note = "crash", traceback.format_exc()
        times.append(time.perf_counter() - start)
        statuses[status] += 1
        if status not in PROVED or times[-1] > 10:
            print(f"seed {seed}: {status} in {times[-1]:.0f} s: {note}", flush=True)
    share = sum(statuses[status] for status in PROVED) / given.count
    print(f"{dict(statuses)}\n{share:.1%} succeed (target {TARGET:.0%})")
    print(
        "Seconds: median {:.1f}, 90th percentile {:.1f}, most {:.0f}".format(
            *np.percentile(times, [50, 90, 100])
        )
    )
    return 0 if share >= TARGET and not statuses["crash"] + statuses["crossed"] else 1


if __name__ == "__main__":
    sys.exit(main())
