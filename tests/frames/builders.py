"""Frames for the tests: small ones by name, and seeded random ones."""

import copy
import math

import numpy as np

import lalp

STEEL = {"steel": {"E": 210e6, "yield_stress": 235e3}}


def chain(points, supports, loads, section=None, releases=None, **more):
    """Members m0, m1, ... through nodes n0, n1, ..., all of one section."""
    members = {
        f"m{i}": {"nodes": [f"n{i}", f"n{i + 1}"], "section": "s"} for i in range(len(points) - 1)
    }
    for name, ends in (releases or {}).items():
        members[name]["releases"] = ends
    return lalp.Frame(
        nodes={f"n{i}": point for i, point in enumerate(points)},
        sections={"s": section or {"Mp": 100}},
        members=members,
        supports=supports,
        loads=loads,
        **more,
    )


def beam(start, end, loads, length=10, **more):
    supports = {node: kind for node, kind in (("n0", start), ("n1", end)) if kind}
    return chain([(0, 0), (length, 0)], supports, [{"member": "m0", **x} for x in loads], **more)


def assert_exact(result, expected, gap=1e-8):
    """The bracket holds the exact value, and is as narrow as promised."""
    assert result.status == "solved", result.message
    assert result.lower <= expected <= result.upper
    assert result.gap < gap


def random_frame(seed, *, shaped=False, dead=True):
    """The source of a skewed frame with a mixture of sections, ends, supports and loads."""
    rng = np.random.default_rng(seed)
    storeys, bays = rng.integers(1, 4, 2)
    xs, ys = np.cumsum(rng.uniform(3, 9, bays + 1)), np.cumsum(rng.uniform(2.5, 5, storeys + 1))
    skew = rng.choice([0.0, 0.7])
    nodes = {
        f"n{i}_{j}": (np.array([x, y]) + skew * rng.uniform(-1, 1, 2)).tolist()
        for j, y in enumerate(ys)
        for i, x in enumerate(xs)
    }
    pairs = [(f"n{i}_{j}", f"n{i}_{j + 1}") for i in range(bays + 1) for j in range(storeys)]
    columns = len(pairs)
    pairs += [(f"n{i}_{j + 1}", f"n{i + 1}_{j + 1}") for i in range(bays) for j in range(storeys)]
    if rng.random() < 0.4:
        nodes["ridge"] = [(xs[0] + xs[1]) / 2, ys[-1] + 2.5]
        pairs[columns + storeys - 1 : columns + storeys] = [
            (f"n0_{storeys}", "ridge"),
            ("ridge", f"n1_{storeys}"),
        ]
    sections, members, loads = {}, {}, []
    for index, pair in enumerate(pairs):
        name = f"m{index}"
        sections[name] = _shape(rng) if shaped and rng.random() < 0.8 else _limits(rng)
        members[name] = {"nodes": list(pair[:: rng.choice([1, -1])]), "section": name}
        members[name]["top"] = str(rng.choice(["left", "right"]))
        if index >= columns and rng.random() < 0.15:
            members[name]["releases"] = ["start"]
        if rng.random() < 0.15:
            members[name]["joints"] = {"end": "weak"}
        length = math.dist(*(nodes[node] for node in pair))
        count = rng.integers(0, 3) if index >= columns else rng.random() < 0.2
        loads += [{"member": name, **_member_load(rng, length)} for _ in range(int(count))]
    if rng.random() < 0.3:
        sections["tie"] = {"Np": rng.uniform(10, 60)}
        members["tie"] = {"nodes": ["n0_0", "n1_1"], "section": "tie", "tension_only": True}
    for j in range(1, storeys + 1):
        loads.append({"node": f"n0_{j}", "force": [rng.uniform(-20, 40), rng.uniform(-50, 0)]})
    if rng.random() < 0.3:
        loads.append({"node": f"n{bays}_1", "moment": rng.uniform(-60, 60)})
    for load in loads[:-1]:
        load["dead"] = bool(dead and rng.random() < 0.25)
    kinds = ["fixed", "fixed", "pinned", {"type": "roller", "angle": rng.uniform(-40, 40)}]
    supports = {f"n{i}_0": kinds[rng.integers(4) if i else 0] for i in range(bays + 1)}
    materials = {**STEEL, "concrete": {"compressive_strength": 20e3}}
    return {
        "length_unit": "m",
        "nodes": nodes,
        "materials": copy.deepcopy(materials),
        "sections": sections,
        "joints": {"weak": {"Mp_sagging": 45.0, "Mp_hogging": 70.0}},
        "members": members,
        "supports": supports,
        "loads": loads,
    }


def _limits(rng):
    section = {"Mp": rng.uniform(80, 300)}
    if rng.random() < 0.3:
        section["Mp_hogging"] = rng.uniform(80, 300)
    if rng.random() < 0.15:
        section["Np"] = rng.uniform(150, 900)
    return section


def _shape(rng):
    bars = [
        {"area": rng.uniform(4e-4, 2e-3), "depth": depth, "material": "steel"}
        for depth in (0.05, 0.45)
    ]
    shapes = [
        {"shape": "rectangle", "b": rng.uniform(0.02, 0.05), "h": 0.3},
        {"shape": "circle", "d": rng.uniform(0.13, 0.2)},
        {"shape": "circular-tube", "d": 0.3, "t": rng.uniform(0.005, 0.012)},
        {"profile": str(rng.choice(["IPE300", "HEB200", "HEA260"]))},
        {"shape": "reinforced-concrete", "b": 0.3, "h": 0.5, "bars": bars, "material": "concrete"},
    ]
    return {"material": "steel", **shapes[rng.integers(len(shapes))]}


def _member_load(rng, length):
    axes = str(rng.choice(["global", "global", "local"]))
    if rng.random() < 0.3:
        load = {"at": length * rng.uniform(0.05, 0.95), "axes": axes}
        load["force"] = [rng.uniform(-10, 10), rng.uniform(-60, 10)]
        return load | ({"moment": rng.uniform(-40, 40)} if rng.random() < 0.3 else {})
    load = {"distributed": [rng.choice([0, 0, 3.0]), rng.uniform(-20, 2)], "axes": axes}
    if rng.random() < 0.3:
        load["distributed_end"] = [0.0, rng.uniform(-25, 10)]
    if rng.random() < 0.3:
        load["over"] = [length * rng.uniform(0, 0.4), length * rng.uniform(0.5, 1)]
    return load


def in_other_units(source, force, length):
    """The same frame, of sections given by their limits, with its forces and lengths multiplied."""
    scales = {"force": force, "Np": force, "at": length, "over": length}
    scales |= dict.fromkeys(("moment", "Mp", "Mp_sagging", "Mp_hogging"), force * length)
    scales |= dict.fromkeys(("distributed", "distributed_end"), force / length)
    source = copy.deepcopy(source)
    for table in (*source["loads"], *source["sections"].values(), *source["joints"].values()):
        table.update({k: np.multiply(v, scales[k]) for k, v in table.items() if k in scales})
    source["nodes"] = {name: np.multiply(point, length) for name, point in source["nodes"].items()}
    return source


def moved(source, degrees, origin=(0, 0)):
    """The same frame, with its supports and loads, turned and then shifted."""
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turn, source = np.array([[c, -s], [s, c]]), copy.deepcopy(source)
    source["nodes"] = {name: turn @ point + origin for name, point in source["nodes"].items()}
    for load in source["loads"]:
        for key in {"force", "distributed", "distributed_end"} & load.keys():
            load[key] = load[key] if load.get("axes") == "local" else turn @ load[key]
    for name, support in source["supports"].items():
        table = support if isinstance(support, dict) else {"type": support, "angle": 0}
        source["supports"][name] = {**table, "angle": table["angle"] + degrees}
    return source


def reordered(source, seed):
    rng, source = np.random.default_rng(seed), copy.deepcopy(source)
    for key in ("nodes", "members", "supports"):
        source[key] = {str(name): source[key][name] for name in rng.permutation(list(source[key]))}
    source["loads"] = source["loads"][::-1]
    return source


def with_stiffness(source):
    """A random frame with all that a history needs."""
    source = copy.deepcopy(source)
    for section in source["sections"].values():
        if "Mp" in section:
            section |= {"EI": 150 * section["Mp"], "EA": 1e4 * section["Mp"]}
        elif "Np" in section:
            section["EA"] = 900 * section["Np"]
    source["materials"]["concrete"]["E"] = 30e6
    return source
