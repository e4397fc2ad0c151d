"""Warnings: what a frame's model says that its author may not have meant."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from lalp.errors import listing
from lalp.frames.fields import Proof
from lalp.frames.freedom import free_motions
from lalp.frames.model import Frame
from lalp.frames.sections import Shape
from lalp.frames.structure import Structure
from lalp.frames.verdict import Verdict

NEAR = 1e-6  # of the span
MOST_NODE_MEMBER_PAIRS = 200_000


def about_model(model: Frame, structure: Structure, *, stable: bool) -> Iterator[str]:
    names = structure.node_names
    unused = np.setdiff1d(np.arange(len(names)), structure.ends)
    if len(unused):
        yield f"No member joins these nodes: {listing(names[node] for node in unused)}."
    if passed := _nodes_passed_by(structure):
        yield f"These are not joined, though they touch: {listing(passed, most=4)}."
    if stable and (free := free_motions(structure, most=1)).count:
        yield (
            "The frame can move freely in a way that these loads do not drive, and any other load"
            f" might. Nodes that move: {listing(names[node] for node in free.nodes)}."
        )
    if model.combinations:
        used = {case for factors in model.combinations.values() for case in factors}
        if left_out := sorted({load.case or "" for load in model.loads} - used):
            yield f"No combination applies these load cases: {listing(left_out)}."
    sections = [model.sections[name] for name in {m.section for m in model.members.values()}]
    shapes = [section for section in sections if isinstance(section, Shape)]
    materials = {part.material for shape in shapes for part in shape.parts(model.length_unit)}
    if hardening := sorted(name for name in materials if model.materials[name].hardens):
        yield (
            f"The strength of {listing(hardening)} is taken at the end of its curve, which may"
            " need large strains."
        )


def _nodes_passed_by(structure: Structure) -> list[str]:
    """Nodes that lie on a member which does not end at them."""
    middle = structure.points[structure.ends].mean(axis=1)
    near, tree = NEAR * structure.span, KDTree(structure.points)
    reach = structure.length / 2 + near
    counts = tree.query_ball_point(middle, reach, return_length=True)
    crowded = np.flatnonzero(counts > 2)
    if not len(crowded) or counts.sum() > MOST_NODE_MEMBER_PAIRS:
        return []
    node = np.concatenate(tree.query_ball_point(middle[crowded], reach[crowded]))
    member = np.repeat(crowded, counts[crowded])
    offset = ((structure.points[node] - middle[member]) * structure.normal[member]).sum(axis=1)
    touch = (np.abs(offset) < near) & (structure.ends[member] != node[:, None]).all(axis=1)
    pairs = zip(node[touch], member[touch], strict=True)
    return [
        f"node {structure.node_names[n]} and member {structure.member_names[m]}" for n, m in pairs
    ]


def about_case(proof: Proof, verdict: Verdict) -> Iterator[str]:
    if verdict.upper is not None and verdict.upper < 0:
        yield (
            "The factor is negative: the frame does not carry its dead load, and stands only if"
            " the live loads are reversed."
        )
    elif verdict.status.has_bounds and proof.needs_live_load:
        yield (
            "The frame does not carry its dead load alone. The live loads hold it up, so it also"
            " collapses if their factor is too small."
        )
