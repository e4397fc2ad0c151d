"""An independent program: a frame cut into short elements, with loads lumped at their ends.

It reads a model's source and shares no code with lalp. Its factor tends to the exact one as the
elements shorten. Sections must be given by their limits.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

HELD = {"fixed": (0, 1, 2), "pinned": (0, 1), "roller": (1,)}


def subdivided_factor(source, elements=200):
    terms, applied, bounds = defaultdict(float), defaultdict(float), [(None, None)]

    def load(node, action, dead):
        for freedom, value in enumerate(action):
            if dead:
                applied[node, freedom] += value
            else:
                terms[(node, freedom), 0] -= value

    for item in (item for item in source["loads"] if "node" in item):
        load(item["node"], [*item.get("force", (0, 0)), item.get("moment", 0)], item.get("dead"))
    for name, member in source["members"].items():
        start, end = (np.array(source["nodes"][node], float) for node in member["nodes"])
        length = math.dist(start, end)
        c, s = (end - start) / length
        loads = [item for item in source["loads"] if item.get("member") == name]
        marks = [x for item in loads for x in item.get("over", [item.get("at", 0)])]
        grid = np.linspace(0, length, elements + 1 if loads else 2)
        cuts = sorted(
            {0, length, *marks, *(x for x in grid if all(abs(x - m) > 1e-3 for m in marks))}
        )
        names = [member["nodes"][0], *((name, x) for x in cuts[1:-1]), member["nodes"][1]]
        for (a, first), (b, second) in pairwise(zip(cuts, names, strict=True)):
            n = len(bounds)
            bounds += _limits(source, member, a == 0, b == length)
            for node, sign in ((first, -1), (second, 1)):
                for freedom, (along, across) in enumerate(((c, -s), (s, c))):
                    terms[(node, freedom), n] += sign * along
                    terms[(node, freedom), n + 1] += sign * across / (b - a)
                    terms[(node, freedom), n + 2] -= sign * across / (b - a)
            terms[(first, 2), n + 1] -= 1
            terms[(second, 2), n + 2] += 1
            for item in loads:
                axes = np.array([[c, -s], [s, c]]) if item.get("axes") == "local" else np.eye(2)
                low, high = item.get("over", (0, length))
                if item.get("at") == b:
                    load(second, [*axes @ item["force"], item.get("moment", 0)], item.get("dead"))
                elif "distributed" in item and low <= a < high:
                    w0 = axes @ item["distributed"]
                    w1 = axes @ item.get("distributed_end", item["distributed"])
                    wa, wb = (w0 + (w1 - w0) * (x - low) / (high - low) for x in (a, b))
                    load(first, (2 * wa + wb) * (b - a) / 6, item.get("dead"))
                    load(second, (wa + 2 * wb) * (b - a) / 6, item.get("dead"))
    for node, support in source["supports"].items():
        table = support if isinstance(support, dict) else {"type": support, "angle": 0}
        c, s = math.cos(math.radians(table["angle"])), math.sin(math.radians(table["angle"]))
        for held in HELD[table["type"]]:
            for freedom, value in enumerate([(c, s, 0), (-s, c, 0), (0, 0, 1)][held]):
                terms[(node, freedom), len(bounds)] += value
            bounds.append((None, None))

    rows = {row: index for index, row in enumerate({row: 0 for row, _ in terms})}
    places = [rows[row] for row, _ in terms], [column for _, column in terms]
    matrix = sp.csr_array((list(terms.values()), places))
    cost = np.r_[-1.0, np.zeros(len(bounds) - 1)]
    found = linprog(cost, A_eq=matrix, b_eq=[applied[row] for row in rows], bounds=bounds)
    return -found.fun if found.status == 0 else None


def _limits(source, member, at_start, at_end):
    section = source["sections"][member["section"]]
    axial = section.get("Np", math.inf)
    if member.get("tension_only"):
        return [(0, axial), (0, 0), (0, 0)]
    limits = [(-axial, axial)]
    for side, is_end in (("start", at_start), ("end", at_end)):
        sagging, hogging = section["Mp"], section.get("Mp_hogging", section["Mp"])
        if is_end and side in member.get("joints", {}):
            joint = source["joints"][member["joints"][side]]
            sagging, hogging = min(sagging, joint["Mp_sagging"]), min(hogging, joint["Mp_hogging"])
        if is_end and side in member.get("releases", ()):
            sagging = hogging = 0
        limits.append((-hogging, sagging) if member["top"] == "left" else (-sagging, hogging))
    return limits
