"""A frame's independent loads, its stiffness, and its elastic ranges, as shakedown needs them."""

from dataclasses import dataclass, replace

import numpy as np

from lalp.arrays import Floats
from lalp.criteria.sections import Interaction
from lalp.errors import listing
from lalp.frames.curves import both_sides
from lalp.frames.freedom import free_motions
from lalp.frames.joints import Joint
from lalp.frames.loading import Loading
from lalp.frames.model import Frame
from lalp.frames.shapes import Shape
from lalp.frames.structure import Structure
from lalp.schema import Fault

RIGID = 1e-10  # the axial flexibility of a member with no EA, beside its flexibility in bending


@dataclass(frozen=True)
class Problem:
    structure: Structure
    whole: Loading
    names: list[str]  # of the loads that vary independently
    loadings: list[Loading]  # of each, as a live load, on the pieces of the whole
    ranges: Floats  # (load, least or most)
    flexibility: Floats  # (member, axial or bending)
    joint_flexibility: Floats  # (member, end)
    elastic_range: Floats  # (member,): the greatest change of moment with no fibre yielding twice
    joint_range: Floats  # (member, end)

    @classmethod
    def of(cls, model: Frame) -> "Problem":
        structure = Structure.of(model)
        _refuse_what_the_theorems_do_not_cover(model, structure)
        whole = Loading.of(model, structure, None)
        names = [x.case or f"loads[{i}]" for i, x in enumerate(model.loads, 1)]
        named = tuple(
            x.model_copy(update={"case": n}) for x, n in zip(model.loads, names, strict=True)
        )
        varying = list(dict.fromkeys(load.case or "" for load in named if not load.dead))
        copy = model.model_copy(update={"loads": named})
        loadings = [
            replace(Loading.of(copy, structure, {n: 1.0}), pieces=whole.pieces) for n in varying
        ]
        ranges = np.array([model.ranges.get(name, (0.0, 1.0)) for name in varying]).reshape(-1, 2)

        members = list(model.members.values())
        used = {
            member.section: is_bar for member, is_bar in zip(members, structure.is_bar, strict=True)
        }
        sections = {
            name: _section(model, name, structure.span, is_bar) for name, is_bar in used.items()
        }
        values = np.array([sections[member.section] for member in members])
        joints = np.tile([0.0, np.inf], (len(members), 2, 1))
        for index, member in enumerate(members):
            for end, (_, name) in enumerate(member.joints or ()):
                if name is not None:
                    joints[index, end] = _joint(model.joints[name], name)
        return cls(
            structure,
            whole,
            varying,
            loadings,
            ranges,
            values[:, :2],
            joints[..., 0],
            values[:, 2],
            joints[..., 1],
        )


def _refuse_what_the_theorems_do_not_cover(model: Frame, structure: Structure) -> None:
    if model.combinations:
        raise Fault(
            "shakedown varies the cases itself; remove these, and give [ranges]", "combinations"
        )
    if any(isinstance(domain, Interaction) for domain in structure.domains):
        problem = "shakedown has separate limits on N and M; if that will do, set this to false"
        raise Fault(problem, "analysis", "interaction")
    for name in (name for name, member in model.members.items() if member.tension_only):
        problem = "a tie that goes slack is not elastic, so the theorems of shakedown do not hold"
        raise Fault(f"{problem}; follow cycles with lalp history", "members", name)
    if (free := free_motions(structure, most=1)).count:
        nodes = listing(structure.node_names[node] for node in free.nodes)
        problem = f"the frame can move freely at {nodes}, so it has no elastic response; hold it"
        raise Fault(problem, "supports")


def _elastic_reach(curve: tuple[tuple[float, float], ...], *place: str) -> tuple[float, float]:
    """The slope of a law at its origin, and the strain between its first corners."""
    points = both_sides(curve)
    middle = points.index((0.0, 0.0))
    if not 0 < middle < len(points) - 1:
        raise Fault("shakedown needs a law that is elastic in both senses", *place)
    (least, below), (most, above) = points[middle - 1], points[middle + 1]
    if not above or abs(below / least * most / above - 1) > 1e-6:
        raise Fault("shakedown needs one stiffness in both senses; correct the curve", *place)
    return above / most, most - least


def _section(model: Frame, name: str, span: float, is_bar: bool) -> tuple[float, float, float]:
    """1 / EA, 1 / EI, and the elastic range of the moment."""
    section, properties = model.sections[name], model.section_properties(name)
    key, stiffness = ("EA", properties.EA) if is_bar else ("EI", properties.EI)
    if stiffness is None:
        what = "give its materials E" if isinstance(section, Shape) else f"add {key}"
        raise Fault(f"shakedown depends on the elastic response; {what}", "sections", name)
    if is_bar:
        return 1 / stiffness, 0.0, np.inf
    if not isinstance(section, Shape):
        return 1 / (properties.EA or stiffness / span**2 / RIGID), 1 / stiffness, np.inf
    parts, curvature, offset = list(section.parts(model.length_unit)), np.inf, 0.0
    for part in parts:
        material = model.materials[part.material]
        if not all(material.strengths):
            problem = (
                "a material that cracks is not elastic, so the theorems of shakedown do not hold"
            )
            raise Fault(f"{problem}; give the section by its limits", "sections", name)
        reach = sum(material.strengths) / (material.modulus or 1.0)
        if material.curve:
            reach = _elastic_reach(material.curve, "materials", part.material, "curve")[1]
        curvature = min(curvature, reach / max(-part.strip.bottom, part.strip.top))
        offset += (material.modulus or 0.0) * part.strip.first_moment
    assert properties.EA is not None
    if offset**2 > 1e-12 * stiffness * properties.EA:
        problem = "its centroid is not at mid-depth, which shakedown needs; give it by its limits"
        raise Fault(problem, "sections", name)
    return 1 / properties.EA, 1 / stiffness, stiffness * curvature


def _joint(joint: Joint, name: str) -> tuple[float, float]:
    if joint.curve is None:
        return 1 / joint.stiffness if joint.stiffness else 0.0, np.inf
    stiffness, reach = _elastic_reach(joint.curve, "joints", name, "curve")
    return 1 / stiffness, stiffness * reach
