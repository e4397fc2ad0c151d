"""The fibre solver beside OpenSeesPy: three curves, and the time of two large pushovers.

pip install ".[peers]"; python benchmarks/fibres.py [--plot FILE]
"""

import argparse
import sys
from functools import partial

import numpy as np
import opensees
from matplotlib import pyplot
from timing import best_time

import lalp

AGREEMENT = 0.02
HEIGHT, DRIFT, STEPS = 3.6, 0.03, 300
COARSE = {"fibres": 20, "segments": 4}


def building(storeys: int, bays: int, joints: bool = False, **history: object) -> lalp.Frame:
    """Dead load on the floors, and a live wind that grows with height."""
    nodes = {f"{i},{j}": (6.0 * i, HEIGHT * j) for j in range(storeys + 1) for i in range(bays + 1)}
    members, loads = {}, []
    for j in range(1, storeys + 1):
        loads.append({"node": f"0,{j}", "force": (100 * bays * j / storeys**2, 0)})
        for i in range(bays + 1):
            members[f"c{i},{j}"] = {"nodes": (f"{i},{j - 1}", f"{i},{j}"), "section": "column"}
        for i in range(bays):
            members[f"b{i},{j}"] = {"nodes": (f"{i},{j}", f"{i + 1},{j}"), "section": "beam"}
            members[f"b{i},{j}"]["joints"] = {"start": "semi", "end": "semi"} if joints else None
            loads.append({"member": f"b{i},{j}", "distributed": (0, -12), "dead": True})
    steel = {"shape": "rectangle", "material": "steel"}
    return lalp.Frame(
        nodes=nodes,
        materials={"steel": {"E": 210e6, "yield_stress": 235e3, "density": 7.85}},
        sections={
            "column": {**steel, "b": 0.008 + 0.0004 * storeys, "h": 0.7},
            "beam": {**steel, "b": 0.01, "h": 0.6, "mass": 1.2},
        },
        joints={"semi": {"curve": [[0.002, 50], [0.008, 95], [0.025, 130]]}} if joints else {},
        members=members,
        supports={f"{i},0": "fixed" for i in range(bays + 1)},
        loads=loads,
        history={"monitor": {"node": f"0,{storeys}", "direction": "x"}, **history},
    )


def _travel(displacement: np.ndarray) -> np.ndarray:
    return np.r_[0.0, np.cumsum(np.abs(np.diff(displacement)))]


def curves(model: lalp.Frame) -> tuple[np.ndarray, np.ndarray, float]:
    """Ours, theirs, and the greatest difference as a share of the peak."""
    options, found = model.history, lalp.history(model)
    curve, live = found.curve, found.curve.dead > 1 - 1e-9
    parts = options.elements or 4
    node = opensees.build(model, points=7, fibres=40, parts=parts)[options.monitor.node]
    if options.in_time:
        theirs = opensees.shake(node, options.duration, options.time_step)
        ours = np.c_[curve.time, curve.deflection][live]
        between = np.interp(theirs[:, 0], *ours.T)
    else:
        theirs = opensees.push(node, list(options.path), 5e-4)
        ours = np.c_[curve.deflection, curve.factor][live]
        between = np.interp(_travel(theirs[:, 0]), _travel(ours[:, 0]), ours[:, 1])
    return ours, theirs, np.abs(between - theirs[:, 1]).max() / np.abs(theirs[:, 1]).max()


def peer_pushover(model: lalp.Frame) -> float:
    node = opensees.build(model, points=5, fibres=20)[model.history.monitor.node]
    (roof,) = model.history.path
    return opensees.push(node, [roof], roof / STEPS)[:, 1].max()


def pushover(storeys: int, bays: int) -> lalp.Frame:
    return building(storeys, bays, control="displacement", path=[DRIFT * HEIGHT * storeys])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot")
    given, met = parser.parse_args(), True
    cycles = [0.05, -0.05, 0.1, -0.1, 0.2, -0.2, 0]
    pulse = {"pulse": [[0, 0], [0.05, 4], [0.2, 0]], "duration": 1.5, "time_step": 0.001}
    cases = {
        "pushover": pushover(3, 2),
        "cyclic, semi-rigid": building(2, 1, joints=True, control="displacement", path=cycles),
        "pulse": building(2, 1, elements=4, **pulse),
    }
    figure, axes = pyplot.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
    print("| Curve | Greatest difference, of the peak |\n|---|---|")
    for ax, (name, model) in zip(axes, cases.items(), strict=True):
        ours, theirs, difference = curves(model)
        met &= difference < AGREEMENT
        print(f"| {name} | {difference:.2%} |", flush=True)
        ax.plot(*ours.T, label="lalp")
        ax.plot(*theirs.T, "--", label="OpenSeesPy")
        ax.set_title(name)
    axes[0].legend()
    if given.plot:
        figure.savefig(given.plot)

    print("\n| Members | Program | Peak over the LP's factor | Seconds | Over OpenSeesPy |")
    print("|---|---|---|---|---|")
    for storeys, bays in ((10, 5), (20, 10)):
        model = pushover(storeys, bays)
        exact, peak = lalp.solve(model, gap=1e-4).upper, peer_pushover(model)
        theirs = best_time(partial(peer_pushover, model), 2)
        print(f"| {len(model.members)} | OpenSeesPy | {peak / exact - 1:+.2%} | {theirs:.2f} | 1 |")
        for name, options in (("lalp, coarse", COARSE), ("lalp, default", {})):
            error = lalp.history(model, **options).curve.factor.max() / exact - 1
            ours = best_time(partial(lalp.history, model, **options), 2)
            print(f"| | {name} | {error:+.2%} | {ours:.2f} | {ours / theirs:.2f} |", flush=True)
            met &= not options or (ours <= theirs and abs(error) <= 0.01)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
