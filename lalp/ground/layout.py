"""What holds and what loads each segment of a body's drawing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from lalp.arrays import Bools, Floats, Ints, largest, norm, quarter_turn, wrench
from lalp.criteria import Solid
from lalp.ground.drawing import Drawing
from lalp.ground.model import Body, Load
from lalp.schema import Fault

FREE, ROLLER, FIXED = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Footing:
    centre: Floats
    smooth: bool
    load: Floats  # (x or y or moment about the centre, dead or live), besides its tractions
    restraints: Floats  # (restraint, 3): motions (x, y, rotation) that supports forbid

    @property
    def freedoms(self) -> Floats:
        """(3, freedom): a basis of the motions that are left. A restrained footing never turns."""
        return np.asarray(null_space(self.restraints, 1e-7)) if len(self.restraints) else np.eye(3)


@dataclass(frozen=True, eq=False)
class Bar:
    """A straight run of reinforcement."""

    item: int  # in the model's list
    ends: Floats
    strength: float
    anchored: tuple[bool, bool]

    @property
    def direction(self) -> Floats:
        return np.asarray((self.ends[1] - self.ends[0]) / norm(self.ends[1] - self.ends[0]))


@dataclass(frozen=True, eq=False)
class Layout:
    """Arrays have a row for each segment of the drawing, or for each region."""

    drawing: Drawing
    state: str
    criteria: tuple[Solid, ...]  # each different one, once
    criterion: Ints  # (region,)
    weight: Floats  # (region, dead or live)
    outward: Floats  # the normal, on the boundary; zero inside
    support: Ints
    traction: Floats  # (segment, end, x or y, dead or live)
    footing: Ints  # or -1
    bar: Ints  # or -1
    footings: tuple[Footing, ...]
    bars: tuple[Bar, ...]

    @classmethod
    def of(cls, model: Body) -> "Layout":
        drawing = Drawing.of(model)
        in_body, outward = drawing.sides
        by_gravity = model.analysis.factor == "gravity"
        materials = [model.materials[region.material] for region in model.regions]
        strengths = [material.strength for material in materials]
        criteria = tuple(dict.fromkeys(strengths))
        support = _supports(model, drawing, outward)
        shares = [np.eye(2)[int(not (load.dead or by_gravity))] for load in model.loads]
        traction = _tractions(model, drawing, outward, support, shares)
        footing, footings = _footings(model, drawing, outward, support, shares)
        bar, bars = _bars(model, drawing, in_body & ~outward.any(axis=1), outward, support)
        return cls(
            drawing=drawing,
            state=model.kind,
            criteria=criteria,
            criterion=np.array([criteria.index(strength) for strength in strengths]),
            weight=np.outer([m.unit_weight for m in materials], np.eye(2)[int(by_gravity)]),
            outward=outward,
            support=support,
            traction=traction,
            footing=footing,
            bar=bar,
            footings=footings,
            bars=bars,
        )

    def length_of_footing(self, index: int) -> float:
        ends = self.drawing.points[self.drawing.segments[self.footing == index]]
        return float(norm(ends[:, 1] - ends[:, 0]).sum())

    @cached_property
    def locked_footings(self) -> list[int]:
        """Those that the supports leave no freedom to move along their own normal."""
        return [
            index
            for index, footing in enumerate(self.footings)
            if largest(self.outward[self.footing == index] @ footing.freedoms[:2]) < 1e-7
        ]

    @cached_property
    def smooth(self) -> Bools:
        """The segments along which the body slides freely on a support or a footing."""
        smooth_footing = np.array([*(footing.smooth for footing in self.footings), False])
        return np.asarray((self.support == ROLLER) | smooth_footing[self.footing])


def _boundary_steps(drawing: Drawing, outward: Floats, path: Ints, *place: str | int) -> Ints:
    steps = drawing.steps(path)
    _refuse(
        drawing,
        steps,
        norm(outward[steps]) == 0,
        "is not on the boundary",
        "follow the outline",
        place,
    )
    return steps


def _refuse(
    drawing: Drawing,
    steps: Ints,
    wrong: Bools,
    problem: str,
    remedy: str,
    place: tuple[str | int, ...],
) -> None:
    if wrong.any():
        start, end = map(drawing.at, drawing.points[drawing.segments[steps[wrong][0]]])
        raise Fault(f"the stretch from {start} to {end} {problem}; {remedy}", *place, "line")


def _supports(model: Body, drawing: Drawing, outward: Floats) -> Ints:
    support = np.full(len(drawing.segments), FREE)
    for index, path in drawing.paths_of("supports"):
        steps = _boundary_steps(drawing, outward, path, "supports", index)
        kind = FIXED if model.supports[index].type == "fixed" else ROLLER
        clash = ~np.isin(support[steps], (FREE, kind))
        _refuse(
            drawing, steps, clash, "is both fixed and a roller", "shorten one", ("supports", index)
        )
        support[steps] = kind
    return support


def _tractions(
    model: Body, drawing: Drawing, outward: Floats, support: Ints, shares: list[Floats]
) -> Floats:
    traction = np.zeros((len(drawing.segments), 2, 2, 2))
    for index, path in drawing.paths_of("loads"):
        steps = _boundary_steps(drawing, outward, path, "loads", index)
        _refuse(
            drawing,
            steps,
            support[steps] != FREE,
            "is on a support",
            "shorten one",
            ("loads", index),
        )
        again = np.bincount(steps)[steps] > 1
        _refuse(drawing, steps, again, "is passed twice", "list each point once", ("loads", index))
        reached = np.r_[0, np.cumsum(norm(np.diff(drawing.points[path], axis=0)))]
        along = np.c_[reached[:-1], reached[1:]] / reached[-1]
        along = np.where((path[:-1] < path[1:])[:, None], along, along[:, ::-1])[..., None]
        first, last = _end_values(model.loads[index], outward[steps])
        traction[steps] += (first[:, None] * (1 - along) + last[:, None] * along)[
            ..., None
        ] * shares[index]
    return traction


def _end_values(load: Load, outward: Floats) -> tuple[Floats, Floats]:
    pressure, traction = load.pressure or 0.0, load.traction or (0.0, 0.0)
    last_pressure = pressure if load.pressure_end is None else load.pressure_end
    return traction - pressure * outward, (load.traction_end or traction) - last_pressure * outward


def _footings(
    model: Body, drawing: Drawing, outward: Floats, support: Ints, shares: list[Floats]
) -> tuple[Ints, tuple[Footing, ...]]:
    """Loads with the same line and the same kind of footing act on one plate."""
    footing, footings = np.full(len(drawing.segments), -1), list[Footing]()
    for index, path in drawing.paths_of("loads"):
        load, steps = model.loads[index], drawing.steps(path)
        if load.footing is None:
            continue
        number = footing[steps].max()
        if number < 0:
            number = footing[steps] = len(footings)
            ends = drawing.points[drawing.segments[steps]]
            centre = np.average(ends.mean(axis=1), axis=0, weights=norm(ends[:, 1] - ends[:, 0]))
            restraints = _restraints(drawing, outward, support, path)
            footings.append(Footing(centre, load.footing == "smooth", np.zeros((3, 2)), restraints))
        plate = footings[number]
        if set(np.flatnonzero(footing == number)) != set(steps) or plate.smooth != (
            load.footing == "smooth"
        ):
            problem = (
                "this overlaps another footing; give both the same line and kind, or part them"
            )
            raise Fault(problem, "loads", index, "footing")
        arm = np.zeros(2) if load.at is None else load.at - drawing.origin - plate.centre
        action = wrench(np.array(load.force or (0.0, 0.0)), arm) + np.array(
            [0, 0, load.moment or 0.0]
        )
        plate.load[:] += np.outer(action, shares[index])
    return footing, tuple(footings)


def _restraints(drawing: Drawing, outward: Floats, support: Ints, path: Ints) -> Floats:
    """A roller that a footing touches is a line of symmetry; a fixed support holds it fast."""
    touching = np.flatnonzero(np.isin(drawing.segments, path).any(axis=1) & (support != FREE))
    if (support[touching] == FIXED).any():
        return np.eye(3)
    if not len(touching):
        return np.zeros((0, 3))
    return np.vstack([np.c_[outward[touching], np.zeros(len(touching))], [0, 0, 1]])


def _bars(
    model: Body, drawing: Drawing, inside: Bools, outward: Floats, support: Ints
) -> tuple[Ints, tuple[Bar, ...]]:
    bar, bars = np.full(len(drawing.segments), -1), list[Bar]()
    for index, path in drawing.paths_of("reinforcement"):
        steps, place = drawing.steps(path), ("reinforcement", index)
        _refuse(
            drawing, steps, ~inside[steps], "is not inside the body", "shorten or move it", place
        )
        _refuse(
            drawing,
            steps,
            bar[steps] >= 0,
            "is reinforced twice",
            "add the strengths in one",
            place,
        )
        bar[steps], ends = len(bars), drawing.points[path[[0, -1]]]
        across = quarter_turn(ends[1] - ends[0]) / norm(ends[1] - ends[0])
        # A roller can anchor only a bar that is square to it.
        holds = (support == FIXED) | ((support == ROLLER) & (np.abs(outward @ across) < 1e-7))
        first, last = (bool(end in drawing.segments[holds]) for end in path[[0, -1]])
        bars.append(Bar(index, ends, model.reinforcement[index].tensile_strength, (first, last)))
    return bar, tuple(bars)
