"""Time large frames, solved and checked, beside HiGHS alone on their static programmes.

python benchmarks/frames.py [--storeys 100] [--bays 50] [--repeats 3]
"""

import argparse
import sys

from timing import beside_highs, peak_megabytes

import lalp

# name: (target ratio, wind at each floor, load on the beams, whether that load is dead)
CASES = {
    "nodal loads": (2.0, 10.0, 0.0, False),
    "distributed, sway governs": (5.0, 40.0, 10.0, False),
    "distributed, 1,000 beams hinge": (5.0, 25.0, 30.0, False),
    "distributed dead load, live wind": (5.0, 25.0, 30.0, True),
}


def building(storeys: int, bays: int, wind: float, floor_load: float, dead: bool) -> lalp.Frame:
    nodes = {f"{i},{j}": (6.0 * i, 3.6 * j) for j in range(storeys + 1) for i in range(bays + 1)}
    sections, members, loads = {"beam": {"Mp": 100.0}}, {}, []
    for j in range(1, storeys + 1):
        sections[f"column {j}"] = {"Mp": 150 + 200 * (storeys - j) / storeys}
        loads.append({"node": f"0,{j}", "force": (wind, 0)})
        for i in range(bays + 1):
            members[f"c{i},{j}"] = {"nodes": (f"{i},{j - 1}", f"{i},{j}"), "section": f"column {j}"}
            if not floor_load:
                loads.append({"node": f"{i},{j}", "force": (0, -50)})
        for i in range(bays):
            members[f"b{i},{j}"] = {"nodes": (f"{i},{j}", f"{i + 1},{j}"), "section": "beam"}
            if floor_load:
                loads.append({"member": f"b{i},{j}", "distributed": (0, -floor_load), "dead": dead})
    supports = {f"{i},0": "fixed" for i in range(bays + 1)}
    return lalp.Frame(
        nodes=nodes, sections=sections, members=members, supports=supports, loads=loads
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("storeys", 100), ("bays", 50), ("repeats", 3)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    print("| Case | Members | Gap | lalp, s | HiGHS alone, s | Ratio | Target |")
    print("|---|---|---|---|---|---|---|")
    met = True
    for name, (target, *loads) in CASES.items():
        model = building(given.storeys, given.bays, *loads)
        result, whole, alone = beside_highs(model, given.repeats)
        met &= result.status == "solved" and result.gap < 1e-8 and whole <= target * alone
        cells = f"{result.gap:.0e} | {whole:.2f} | {alone:.2f} | {whole / alone:.2f} | {target:g}"
        print(f"| {name} | {len(model.members):,} | {cells} |", flush=True)
    peak = peak_megabytes()
    print(f"\nPeak memory of the whole run: {peak:.0f} MB (target: 1,000)")
    return 0 if met and peak < 1000 else 1


if __name__ == "__main__":
    sys.exit(main())
