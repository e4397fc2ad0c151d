"""A lalp frame of rectangular steel members, rebuilt in OpenSeesPy (the `peers` extra).

Members are forceBeamColumn elements with fibre sections; joints are zeroLength springs.
"""

from itertools import count, pairwise

import numpy as np
import openseespy.opensees as ops

import lalp

DEAD, LIVE = 1, 2


def build(model: lalp.Frame, *, points: int, fibres: int, parts: int = 1) -> dict[str, int]:
    """Returns the tag of each node. Each member is cut into `parts`, with its mass lumped."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    tags = count(1)

    def node(point: np.ndarray) -> int:
        ops.node(tag := next(tags), *map(float, point))
        return tag

    nodes = {name: node(point) for name, point in model.nodes.items()}
    for name, support in model.supports.items():
        ops.fix(nodes[name], *(int(freedom in support.type) for freedom in ("x", "y", "rz")))
    sections, springs, elements = {}, {}, {}
    for name, section in model.sections.items():
        steel, tag = model.materials[section.material], next(tags)
        # A fibre section that has yielded through has no flexibility, so it needs some hardening.
        ops.uniaxialMaterial("Steel01", tag, steel.yield_stress, steel.E, 1e-6)
        ops.section("Fiber", tag)
        ops.patch(
            "rect", tag, fibres, 1, -section.h / 2, -section.b / 2, section.h / 2, section.b / 2
        )
        ops.beamIntegration("Lobatto", tag, tag, points)
        sections[name] = tag
    for name, joint in model.joints.items():
        rotation, moment = np.array([(0, 0), *joint.curve]).T
        moduli = -np.diff(np.diff(moment) / np.diff(rotation), append=0)
        parallel = [next(tags) for _ in moduli]
        for tag, modulus, limit in zip(parallel, moduli, rotation[1:], strict=True):
            ops.uniaxialMaterial("ElasticPP", tag, modulus, limit)
        springs[name] = next(tags)
        ops.uniaxialMaterial("Parallel", springs[name], *parallel)
    for name, member in model.members.items():
        line = np.linspace(*(model.nodes[end] for end in member.nodes), parts + 1)
        chain = [nodes[member.nodes[0]], *map(node, line[1:-1]), nodes[member.nodes[1]]]
        for side, joint in member.joints or ():
            if joint:
                end = 0 if side == "start" else -1
                outer, chain[end] = chain[end], node(line[end])
                ops.equalDOF(outer, chain[end], 1, 2)
                ops.element(
                    "zeroLength", next(tags), outer, chain[end], "-mat", springs[joint], "-dir", 6
                )
        elements[name] = [next(tags) for _ in range(parts)]
        mass = model.section_properties(member.section).mass
        for tag, ends in zip(elements[name], pairwise(chain), strict=True):
            ops.element("forceBeamColumn", tag, *ends, 1, sections[member.section], "-mass", mass)

    def apply(pattern: int) -> None:
        ops.pattern("Plain", pattern, pattern)
        for load in (load for load in model.loads if load.dead == (pattern == DEAD)):
            if load.node:
                ops.load(nodes[load.node], *load.force, 0.0)
            else:  # on level members that run to the right
                ops.eleLoad(
                    "-ele", *elements[load.member], "-type", "-beamUniform", load.distributed[1]
                )

    ops.timeSeries("Linear", DEAD)
    apply(DEAD)
    _configure(constrained=bool(springs))
    ops.integrator("LoadControl", 0.2)
    ops.analysis("Static")
    ops.analyze(5)
    ops.loadConst("-time", 0.0)
    if pulse := model.history.pulse:
        times, values = zip(*pulse, (1e9, pulse[-1][1]), strict=True)
        ops.timeSeries("Path", LIVE, "-time", *times, "-values", *values)
    else:
        ops.timeSeries("Linear", LIVE)
    apply(LIVE)
    return nodes


def _configure(*, constrained: bool) -> None:
    ops.constraints("Transformation" if constrained else "Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-7, 50)
    ops.algorithm("Newton")


def _advance(*step: float) -> None:
    for algorithm in ("Newton", "KrylovNewton", "NewtonLineSearch"):
        if algorithm != "Newton":
            ops.algorithm(algorithm)
        failed = ops.analyze(1, *step)
        if algorithm != "Newton":
            ops.algorithm("Newton")
        if not failed:
            return
    raise RuntimeError("OpenSees did not converge")


def push(node: int, path: list[float], step: float) -> np.ndarray:
    """(step, x displacement or factor), under displacement control."""
    curve = [(ops.nodeDisp(node, 1), 0.0)]
    for target in path:
        steps = max(round(abs(target - curve[-1][0]) / step), 1)
        ops.integrator("DisplacementControl", node, 1, (target - curve[-1][0]) / steps)
        for _ in range(steps):
            _advance()
            curve.append((ops.nodeDisp(node, 1), ops.getLoadFactor(LIVE)))
    return np.array(curve)


def shake(node: int, duration: float, step: float) -> np.ndarray:
    """(step, time or x displacement), by Newmark's average acceleration."""
    ops.wipeAnalysis()
    _configure(constrained=False)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    curve = [(0.0, ops.nodeDisp(node, 1))]
    for _ in range(round(duration / step)):
        _advance(step)
        curve.append((ops.getTime(), ops.nodeDisp(node, 1)))
    return np.array(curve)
