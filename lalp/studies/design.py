"""Plastic design of a frame: the moments of least weight, and then profiles from the catalogue."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lalp.errors import ModelError
from lalp.frames.analysis import solve
from lalp.frames.model import Frame
from lalp.frames.profiles import catalogue
from lalp.frames.result import FrameResult
from lalp.frames.shapes import Profile
from lalp.frames.structure import Structure
from lalp.optimize import Solver
from lalp.results import Result, Shown, Status, as_json
from lalp.schema import Fault
from lalp.schema.spec import model_error
from lalp.studies.least_weight import least_moments

MARGINS = (
    1e-8,
    1e-6,
)  # on the moments, so that the lower bound reaches the target despite rounding
PROFILE_GAP = 1e-5


@dataclass(frozen=True)
class Group:
    """The members of one section."""

    section: str
    length: float
    Mp: float  # of least weight, in bending only
    profile: str | None = None
    profile_Mp: float | None = None
    area: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Design(Shown):
    """`model` is the frame as designed, and `result` is its own collapse analysis."""

    model: Frame
    target: float
    groups: tuple[Group, ...]
    result: FrameResult
    warnings: tuple[str, ...]

    @property
    def status(self) -> str:
        return "confirmed" if _carries(self.result, self.target) else "not-confirmed"

    @property
    def moments(self) -> dict[str, float]:
        return {group.section: group.Mp for group in self.groups}

    @property
    def weight(self) -> float:
        """The sum of length times plastic moment."""
        return sum(group.length * group.Mp for group in self.groups)

    def to_dict(self) -> dict[str, Any]:
        """The object that `lalp design --json` prints."""
        keys = ("status", "target", "weight", "moments")
        return {
            **Result.to_dict(self.result),
            **{key: getattr(self, key) for key in keys},
            "groups": as_json(self.groups),
            "combination": self.result.combination,
            "warnings": list(self.warnings),
        }


def _carries(result: FrameResult, target: float) -> bool:
    return result.status is Status.NO_COLLAPSE or (
        result.lower is not None and result.lower >= target
    )


def _with_sections(model: Frame, sections: Mapping[str, Any]) -> Frame:
    source = model.to_dict()
    return Frame(**source | {"sections": source["sections"] | sections})


def _with_moments(model: Frame, moments: Mapping[str, float]) -> Frame:
    """Each section keeps its weight, its stiffness and any axial limits that it was given."""
    written, sections = model.to_dict()["sections"], {}
    for name, moment in moments.items():
        kept = {
            key: value for key, value in written[name].items() if key.startswith(("Np", "EA", "EI"))
        }
        sections[name] = {
            "Mp": moment,
            **kept,
            "weight": model.section_properties(name).weight or None,
        }
    return _with_sections(model, sections)


def design(model: Frame) -> Design:
    options, structure = model.design, Structure.of(model)
    if model.analysis.method == "shakedown":
        raise ModelError(
            "analysis.method: a design is against collapse, not shakedown; remove this"
        )
    lengths: dict[str, float] = {}
    for member, length, is_bar in zip(
        model.members.values(), structure.length, structure.is_bar, strict=True
    ):
        if not is_bar:
            lengths[member.section] = lengths.get(member.section, 0.0) + float(length)
    names = list(dict.fromkeys(options.sections or lengths))
    if idle := [name for name in names if name not in lengths] or not names:
        which = "the sections" if idle is True else f"'{idle[0]}'"
        raise ModelError(f"design.sections: no member of {which} bends; give sections with Mp")
    solver = Solver.chosen(model.analysis.solver or "highs", model.analysis.time_limit)
    bending_only = _with_moments(model, dict.fromkeys(names, 1.0)).with_analysis(interaction=False)
    least = least_moments(bending_only, names, options.target, solver)

    for margin in MARGINS:
        moments = dict(
            zip(names, (least * (1 + margin) + margin * least.max()).tolist(), strict=True)
        )
        result = solve(_with_moments(model, moments))
        if _carries(result, options.target):
            break
    groups = [Group(name, lengths[name], moments[name]) for name in names]
    warnings = [
        "The design is for plastic collapse alone: check buckling, deflection and shear too."
    ]
    if options.profiles:
        try:
            groups, result = _Catalogue(model, groups).lightest()
        except Fault as fault:
            raise model_error(fault, "design") from None
    elif any(model.section_properties(name).weight for name in names):
        warnings.append("The members' own weight is that of the sections as given.")
    if not _carries(result, options.target):
        cause = (
            "the heaviest profiles are too weak"
            if options.profiles
            else "N and M interact in another section"
        )
        warnings.append(f"The design does not reach the target. It may be that {cause}.")
    return Design(
        model=result.model,
        target=options.target,
        groups=tuple(groups),
        result=result,
        warnings=(*warnings, *result.warnings),
    )


class _Catalogue:
    """Profiles in order of area. Every choice is judged with N-M interaction and its own weight."""

    def __init__(self, model: Frame, groups: list[Group]) -> None:
        self.model, self.groups = model, groups
        self.material = model.design.material or next(iter(model.materials), "")
        if not model.design.material and len(model.materials) != 1:
            raise Fault("this is missing; name the profiles' material", "material")
        self.choices = [self._choices(group) for group in groups]
        self._results: dict[tuple[int, ...], FrameResult] = {}

    def _choices(self, group: Group) -> list[Group]:
        model, choices = self.model, list[Group]()
        wanted = model.design.profiles
        families = wanted.get(group.section) if isinstance(wanted, Mapping) else wanted
        if not families:
            raise Fault(f"no family is given for '{group.section}'; add one", "profiles")
        for name in (name for name in catalogue() if name.lower().startswith(families)):
            profile = Profile(profile=name, material=self.material)
            moment = profile.properties(model.materials, model.length_unit).Mp
            area = sum(strip.area for strip in profile.strips(model.length_unit))
            choices.append(Group(group.section, group.length, group.Mp, name, moment, area))
        useful: list[Group] = []
        for choice in sorted(choices, key=lambda choice: choice.area or 0.0):
            if not useful or (choice.profile_Mp or 0.0) > (useful[-1].profile_Mp or 0.0):
                useful.append(choice)
        return useful

    def _picked(self, picks: tuple[int, ...]) -> list[Group]:
        return [choices[pick] for choices, pick in zip(self.choices, picks, strict=True)]

    def _result(self, picks: tuple[int, ...]) -> FrameResult:
        if picks not in self._results:
            sections = {
                x.section: {"profile": x.profile, "material": self.material}
                for x in self._picked(picks)
            }
            model = _with_sections(self.model, sections)
            self._results[picks] = solve(model.with_analysis(gap=model.analysis.gap or PROFILE_GAP))
        return self._results[picks]

    def _volume(self, picks: tuple[int, ...]) -> float:
        return sum(group.length * (group.area or 0.0) for group in self._picked(picks))

    def _neighbours(self, picks: tuple[int, ...], step: int) -> list[tuple[int, ...]]:
        rows = (row for row, pick in enumerate(picks) if 0 <= pick + step < len(self.choices[row]))
        return [(*picks[:row], picks[row] + step, *picks[row + 1 :]) for row in rows]

    def _passes(self, picks: tuple[int, ...]) -> bool:
        return _carries(self._result(picks), self.model.design.target)

    def _stronger(self, picks: tuple[int, ...]) -> tuple[int, ...] | None:
        """One size up in the group whose hinges gain most for the steel."""
        work = dict.fromkeys(self.model.sections, 0.0)
        span = Structure.of(self.model).span
        for hinge in (hinge for hinge in self._result(picks).hinges if not hinge.in_joint):
            work[self.model.members[hinge.member].section] += (
                abs(hinge.rotation) + abs(hinge.extension) / span
            )

        def worth(other: tuple[int, ...]) -> float:
            pairs = zip(self._picked(other), self._picked(picks), strict=True)
            gain = sum(
                work[new.section] * ((new.profile_Mp or 0) - (old.profile_Mp or 0))
                for new, old in pairs
            )
            return gain / (self._volume(other) - self._volume(picks) or 1e-300)

        best = max(self._neighbours(picks, 1), key=worth, default=None)
        return best if best and worth(best) > 0 else None

    def lightest(self) -> tuple[list[Group], FrameResult]:
        """From the least that has each moment: up until it passes, then down while it does."""
        picks = tuple(
            next(
                (i for i, x in enumerate(choices) if (x.profile_Mp or 0.0) >= x.Mp),
                len(choices) - 1,
            )
            for choices in self.choices
        )
        while not self._passes(picks) and (stronger := self._stronger(picks)):
            picks = stronger
        while self._passes(picks):
            down = self._neighbours(picks, -1)
            swaps = (
                [other for one in down for other in self._neighbours(one, 1)]
                if len(picks) <= 4
                else []
            )
            lighter = [x for x in (*down, *swaps) if self._volume(x) < self._volume(picks)]
            if not (better := next(filter(self._passes, sorted(lighter, key=self._volume)), None)):
                break
            picks = better
        return self._picked(picks), self._result(picks)
