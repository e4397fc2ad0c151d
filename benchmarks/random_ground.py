"""Seeded random sections with water, earthquakes, walls, nails, anchors and round footings."""

import numpy as np

import lalp

WATER = 9.81


def soil(rng: np.random.Generator) -> dict:
    weight, kind = rng.uniform(17, 20), rng.choice(["clay", "sand", "both", "both"])
    if kind == "clay":
        gradient = rng.choice([0, rng.uniform(0.5, 3)])
        strength = {"cohesion": rng.uniform(25, 60), "cohesion_gradient": gradient}
        return {"criterion": "tresca", **strength, "unit_weight": weight}
    return {
        "criterion": "mohr-coulomb",
        "cohesion": 0 if kind == "sand" else rng.uniform(2, 20),
        "friction_angle": rng.uniform(28, 38) if kind == "sand" else rng.uniform(15, 33),
        "unit_weight": weight,
        "saturated_unit_weight": weight + rng.uniform(0, 2),
    }


def shaking(rng: np.random.Generator) -> dict:
    if rng.random() < 0.75:
        return {}
    return {"seismic": {"kh": -rng.uniform(0.03, 0.2), "kv": rng.uniform(-0.05, 0.05)}}


def layered(rng: np.random.Generator, ground: list, height: float) -> dict:
    materials, (left, right) = {"top": soil(rng)}, (ground[0][0], ground[-1][0])
    section = {"ground": ground, "base": -1.5 * height, "material": "top"}
    if rng.random() < 0.6:
        first, second = rng.uniform(-0.9, 0.6, 2) * height
        materials["lower"] = soil(rng)
        section["layers"] = [{"material": "lower", "top": [(left, first), (right, second)]}]
    return {"materials": materials, "section": section, "analysis": {"factor": "strength"}}


def slope(rng: np.random.Generator) -> lalp.Body:
    height = rng.uniform(4, 12)
    run = height / np.tan(np.radians(rng.uniform(18, 55)))
    ground = [(-2 * height, 0), (0, 0), (run, height), (run + 2.5 * height, height)]
    keys, water = layered(rng, ground, height) | shaking(rng), rng.random()
    if water < 0.5:
        pond = rng.uniform(-0.3, 0.8) * height
        table = [(run * max(pond, 0) / height, pond), (run + height, pond + 0.2 * height)]
        keys["water"] = {"table": table, "unit_weight": WATER}
    elif water < 0.65 and keys["materials"]["top"]["criterion"] != "tresca":
        keys["materials"]["top"]["ru"] = rng.uniform(0.1, 0.4)
    if rng.random() < 0.25:
        heads = np.outer([0.25, 0.5, 0.75], [run, height])
        nail = {"tensile_strength": rng.uniform(30, 150), "pullout": rng.uniform(10, 40)}
        along = np.array([0.8, -0.15]) * height
        keys["reinforcement"] = [{"line": [head, head + along], **nail} for head in heads]
    if rng.random() < 0.3:
        line = [(run + 1, height), (run + 4, height)]
        keys["loads"] = [{"line": line, "pressure": rng.uniform(20, 80), "footing": "rough"}]
    if rng.random() < 0.15:
        keys |= {"seismic": {"kh": -1}, "analysis": {"factor": "seismic"}}
    elif rng.random() < 0.15:
        keys["analysis"]["partial_factors"] = "DA1"
    return lalp.Body(**keys)


def sheet_pile(rng: np.random.Generator) -> lalp.Body:
    height = rng.uniform(3, 7)
    ground = [(-2.5 * height, 0), (0, 0), (0, height), (4 * height, height)]
    line = [(0, height), (0, -rng.uniform(0.6, 1.2) * height)]
    keys = layered(rng, ground, 1.5 * height) | shaking(rng)
    keys["beams"] = [{"line": line, "Mp": rng.uniform(0.7, 3) * height**3}]
    if rng.random() < 0.7:
        face = {"friction_angle": rng.uniform(10, 25), "adhesion": rng.choice([0, 5])}
        keys["interfaces"] = [{"line": line, **face}]
    head, force, kind = (0, 0.8 * height), rng.uniform(2, 6) * height**2, rng.random()
    if kind < 0.3:
        keys["anchors"] = [{"line": [head, (-height, head[1])], "compressive_strength": force}]
    elif kind < 0.6:
        bond = {"bonded_length": height, "pullout": rng.uniform(20, 60), "tensile_strength": force}
        keys["anchors"] = [{"line": [head, (2.5 * height, 0.1 * height)], **bond}]
    if rng.random() < 0.4:
        keys["water"] = {"table": rng.uniform(-0.5, 0.6) * height, "unit_weight": WATER}
    return lalp.Body(**keys)


def gravity_wall(rng: np.random.Generator) -> lalp.Body:
    height, keys = rng.uniform(2, 6), shaking(rng)
    width = rng.uniform(0.5, 0.9) * height
    if rng.random() < 0.3:
        keys["water"] = {"table": rng.uniform(-0.5, 0.4) * height, "unit_weight": WATER}
    shape = {"top_width": rng.uniform(0.3, 1) * width, "depth": rng.choice([0, 0.2 * height])}
    face = {"friction_angle": rng.uniform(15, 28), "unit_weight": 24}
    return lalp.retaining_wall(height, width, soil(rng), **shape, **face, **keys)


def round_footing(rng: np.random.Generator) -> lalp.Body:
    table, keys = soil(rng), {}
    if "friction_angle" in table:
        table["friction_angle"] = rng.uniform(10, 30)
        keys["water"] = {"table": -rng.uniform(0, 2), "unit_weight": WATER}
    loading = {"surcharge": rng.uniform(5, 20), "rough": bool(rng.random() < 0.5)}
    return lalp.footing(rng.uniform(1, 4), table, circular=True, **loading, **keys)


def lined_tunnel(rng: np.random.Generator) -> lalp.Body:
    diameter = rng.uniform(3, 8)
    cover = rng.uniform(0.7, 2) * diameter
    arc = {"centre": [0, -cover - diameter / 2], "radius": diameter / 2, "start": 90, "end": -90}
    lining = {"line": [arc], "Mp": rng.uniform(0.3, 2) * diameter**2, "Np": 60 * diameter**2}
    return lalp.tunnel(diameter, cover, soil(rng), beams=[lining])


def random_section(seed: int) -> lalp.Body:
    rng = np.random.default_rng(seed)
    kinds = [slope] * 5 + [sheet_pile, gravity_wall] * 2 + [round_footing, lined_tunnel]
    return kinds[rng.integers(len(kinds))](rng)
