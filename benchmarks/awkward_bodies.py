"""Seeded bodies with close points, slivers, far origins and logged water tables.

Each has a known answer: by statics, or from a clean twin that is the same body drawn plainly.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np


@dataclass(frozen=True)
class Case:
    family: str
    source: dict
    exact: float | None = None
    twin: dict | None = None


def far_origin(rng: np.random.Generator) -> np.ndarray:
    return np.array([rng.uniform(-7e5, 7e5), rng.uniform(0, 3e3)]) * (rng.random() < 0.5)


def crowded(rng: np.random.Generator, places: np.ndarray, size: float) -> np.ndarray:
    """The places, and beside some of them another that is from 1e-6 to 1e-3 of the size away."""
    chosen = places[rng.random(len(places)) < min(0.5, 6 / max(len(places), 1))]
    return np.unique(np.r_[places, chosen + size * 10 ** rng.uniform(-6, -3, len(chosen))])


def mean_depth(table: np.ndarray, level: float, length: float) -> float:
    """Of a level under a table, from x = 0 to `length`; zero where the table is lower."""
    x = np.unique(np.r_[0, table[:, 0].clip(0, length), length])
    total = 0.0
    for (left, right), (a, b) in zip(
        pairwise(x), pairwise(np.interp(x, *table.T) - level), strict=True
    ):
        wet = (a + b) / 2 if min(a, b) >= 0 else max(a, b, 0) ** 2 / (2 * abs(a - b) or 1)
        total += wet * (right - left)
    return total / length


def wet_block(rng: np.random.Generator) -> Case:
    """A long rigid block slides on a joint: push = (weight - uplift) tan(friction angle)."""
    length, height, friction = rng.uniform(60, 400), rng.uniform(2, 5), rng.uniform(15, 40)
    count = rng.choice([1, 3, 8, 40, 200])
    x = crowded(rng, np.sort(rng.uniform(-0.05, 1.05, count)) * length, length)
    level = height * rng.choice([10 ** rng.uniform(-3, -1), rng.uniform(0.1, 1.2)])
    table = np.c_[x, level + rng.normal(0, level * 10 ** rng.uniform(-3, -0.7), len(x))]
    dry, water = rng.uniform(19, 24), 9.81
    wet = dry + rng.choice([0, 0, 2])

    over_base, over_top = (mean_depth(table, y, length) for y in (0, height))
    weight = dry * height + (wet - dry) * (over_base - over_top) + water * over_top
    depths = np.interp([0, length], *table.T)
    left, right = water / 2 * (depths.clip(min=0) ** 2 - (depths - height).clip(min=0) ** 2)
    sliding = (weight - water * over_base) * length * np.tan(np.radians(friction))

    origin = far_origin(rng)
    corners = np.array([[0, 0], [length, 0], [length, height], [0, height]]) + origin
    material = {"criterion": "rigid", "unit_weight": dry, "saturated_unit_weight": wet}
    source = {
        "materials": {"block": material},
        "regions": [{"material": "block", "polygon": corners}],
        "supports": [{"line": corners[:2]}],
        "interfaces": [{"line": corners[:2], "friction_angle": friction}],
        "loads": [{"line": corners[[0, 3]], "pressure": 1}],
        "water": {"table": table + origin, "unit_weight": water},
    }
    return Case("wet block", source, exact=(sliding - left + right) / height)


def striped_prism(rng: np.random.Generator) -> Case:
    """Upright strips, some very thin and strong, between smooth platens: each carries 2 c."""
    width, height = rng.uniform(1, 50, 2) ** 0.5
    sides = np.r_[0, np.sort(rng.uniform(0.1, 0.9, rng.integers(1, 4))) * width]
    thin = sides[1:] + width * 10 ** rng.uniform(-4.5, -2, len(sides) - 1)
    sides = np.unique(np.r_[sides, thin[rng.random(len(thin)) < 0.7], width])
    # A thin strip is made strong enough to matter.
    cohesion = rng.uniform(10, 40, len(sides) - 1) * (width / np.diff(sides) / 20).clip(1, 100)
    origin, materials, regions = far_origin(rng), {}, []
    for index, (left, right) in enumerate(pairwise(sides)):
        up = crowded(rng, np.sort(rng.uniform(0, 0.99, rng.integers(0, 3))) * height, height)
        outline = [
            [left, 0],
            [right, 0],
            *([right, y] for y in up),
            [right, height],
            [left, height],
        ]
        materials[f"m{index}"] = {"criterion": "tresca", "cohesion": cohesion[index]}
        regions.append({"material": f"m{index}", "polygon": outline + origin})
    forces = 2 * cohesion * np.diff(sides)
    resultant = [np.average((sides[:-1] + sides[1:]) / 2, weights=forces), height]
    base, top = (np.array([[0, y], [width, y]]) + origin for y in (0, height))
    source = {
        "materials": materials,
        "regions": regions,
        "supports": [{"line": base, "type": "roller"}],
        "loads": [{"line": top, "footing": "smooth", "force": [0, -1], "at": resultant + origin}],
    }
    return Case("striped prism", source, exact=forces.sum())


def resampled(rng: np.random.Generator, line: np.ndarray, count: int) -> np.ndarray:
    """The same line through more points, some of them close together."""
    (left, right), size = line[[0, -1], 0], np.ptp(line[:, 0])
    x = crowded(rng, np.r_[line[:-1, 0], rng.uniform(left, right - 2e-3 * size, count)], size)
    x = np.r_[x, right]
    return np.c_[x, np.interp(x, *line.T)]


def wet_slope(rng: np.random.Generator) -> Case:
    """Its twin has no needless points, is at the origin, and joins no points at all."""
    height = rng.uniform(4, 15)
    run = height * rng.uniform(1.2, 3)
    ground = np.array([[-2 * height, 0], [0, 0], [run, height], [run + 2 * height, height]])
    soil = {"criterion": "mohr-coulomb", "unit_weight": 19, "friction_angle": rng.uniform(20, 35)}
    soil["cohesion"] = height * rng.uniform(0.3, 2)
    soil |= [{}, {}, {"saturated_unit_weight": 21}, {"ru": rng.uniform(0.1, 0.4)}][rng.integers(4)]
    pond = height * rng.choice([-0.1, 0, 0.3])
    table = np.array(
        [[-2 * height, pond], [run * max(pond, 0) / height, pond], [run, 0.6 * height]]
    )
    level, half = height * rng.uniform(-0.3, -0.05), height * 10 ** rng.uniform(-3.3, -2)
    lens = np.array([[0, 0], [run / 2, -half], [1.5 * run, 0], [run / 2, half]]) + np.r_[0, level]
    has_lens = rng.random() < 0.4

    def drawn(ground: np.ndarray, table: np.ndarray, origin: np.ndarray) -> dict:
        section = {"ground": ground + origin, "base": origin[1] - height, "material": "soil"}
        return {
            "materials": {"soil": soil}
            | {"lens": {"criterion": "tresca", "cohesion": 2 * height, "unit_weight": 19}},
            "section": section,
            "regions": [{"material": "lens", "polygon": lens + origin}] * has_lens,
            "water": None if "ru" in soil else {"table": table + origin, "unit_weight": 9.81},
            "analysis": {"factor": "strength"},
        }

    logged = resampled(rng, table, rng.choice([2, 20, 200]))
    # A millionth of the height moves the factor by far less than any gap.
    logged[:, 1] += rng.normal(0, 1e-6 * height, len(logged)) * (logged[:, 0] > 0.5 * run)
    source = drawn(resampled(rng, ground, rng.integers(0, 4)), logged, far_origin(rng))
    return Case("wet slope", source, twin=drawn(ground, table, np.zeros(2)) | {"tolerance": 1e-7})


def awkward_body(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    return rng.choice([wet_block, striped_prism, wet_slope], p=[0.5, 0.3, 0.2])(rng)
