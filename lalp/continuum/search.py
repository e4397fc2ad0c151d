"""Solve both bounds on finer and finer meshes, keeping the best fields that pass the check."""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from lalp.arrays import Ints
from lalp.continuum.assembly import Units
from lalp.continuum.attempts import (
    attempt_lower,
    attempt_upper,
    falls_without_live_load,
    unlimited_field,
)
from lalp.continuum.fields import Proof, Round
from lalp.continuum.indicators import Indicators, gap_shares, marks
from lalp.continuum.lower import LowerBound
from lalp.continuum.meshing import first_mesh, refined
from lalp.continuum.rigid import driven_rigid_motion
from lalp.continuum.shrinking import edge_of_load, with_smaller_copy
from lalp.continuum.upper import UpperBound
from lalp.continuum.verdict import Kinematic, Static, judge_fields
from lalp.ground.conditions import Conditions
from lalp.ground.layout import Layout
from lalp.ground.mesh import Mesh
from lalp.optimize import Goal, Outcome, Solver
from lalp.optimize.cores import CORES
from lalp.optimize.programme import STOPPED
from lalp.results import Status, relative_gap
from lalp.verdict import Verdict

STRESS_DEGREE = 2
MARKED_SHARE = 0.15
ONE_STEP = 1.9  # what a full refinement, or richer fields, divide the gap by
LARGE_MESH = 1500
MOST_FAILED_MESHES = 3  # in a row

progress = logging.getLogger("lalp.progress")


class Search:
    def __init__(
        self, layout: Layout, solver: Solver, gap: float, max_elements: int, enough: float = np.inf
    ) -> None:
        """A lower bound above `enough` ends the search: something else governs."""
        self.enough = enough
        self.layout, self.gap, self.max_elements = layout, gap, max_elements
        self.solver = replace(solver, accuracy=gap / 30, interior_first=True)
        self.units = Units.guessed(layout)
        self.static: Static | None = None
        self.kinematic: Kinematic | None = None
        self.unlimited: Static | None = None
        self.history: list[Round] = []
        self.trend: list[Round] = []  # the best estimates, which need not be bounds
        self.needs_live_load = False
        self.was_rich, self.is_rich, self.zoomed_at = False, False, 1

    def proof(self) -> Proof:
        with ThreadPoolExecutor(CORES.get()) as self.pool:
            try:
                stopped = self._refine()
            except KeyboardInterrupt:
                self.solver.cancelled.set()
                if not self.static and not self.kinematic:
                    raise
                stopped = "the search was interrupted"
        has_upper = self.kinematic and self._verdict().upper is not None
        if self.static is None and self.kinematic and has_upper and not self.layout.on_strength:
            # With no dead load, no stress at all is a safe field.
            on = self.kinematic.field.on
            self._keep_static(Static(LowerBound.of(on, self.units, STRESS_DEGREE).no_stress()))
        return Proof(
            self.static.field if self.static else None,
            self.kinematic.field if self.kinematic else None,
            self.unlimited.field if self.unlimited else None,
            tuple(self.history),
            stopped,
            self.needs_live_load,
        )

    def _verdict(self) -> Verdict:
        return judge_fields(self.layout, self.static, self.kinematic, self.gap, self.unlimited)

    def _estimate(self, elements: int, verdict: Verdict) -> Round:
        return Round(elements, verdict.lower, verdict.upper)

    def _solver_now(self) -> Solver:
        """The first mesh is cheap, and some problems are exact on it: no need for haste."""
        return replace(self.solver, hasty=bool(self.history) and self.solver.name == "CLARABEL")

    def _refine(self) -> str:
        """Returns why it stopped short, if it did."""
        mesh, singular = first_mesh(self.layout)
        if (motion := driven_rigid_motion(Conditions(self.layout, mesh))) is not None:
            self.kinematic = Kinematic(motion)
            if self._verdict().status is Status.UNSTABLE:
                return ""
            self.kinematic = None
        failures = 0
        while True:
            lower = LowerBound.of(on := Conditions(self.layout, mesh), self.units, STRESS_DEGREE)
            self.was_rich, self.is_rich = self.is_rich, self._should_be_rich()
            upper = UpperBound.of(on, self.units, 2 + self.is_rich)
            indicators, passed = self._solve_both(replace(lower, is_tight=self.is_rich), upper)
            verdict = self._verdict()
            self.history.append(Round(len(mesh), verdict.lower, verdict.upper))
            self.trend.append(self._estimate(len(mesh), verdict))
            progress.info("%d elements: %s to %s", len(mesh), verdict.lower, verdict.upper)
            if verdict.status not in (Status.GAP_NOT_REACHED, Status.SOLVER_FAILED):
                return ""
            if verdict.lower is not None and verdict.lower > self.enough:
                return "another set of partial factors governs"
            failures = 0 if passed else failures + 1
            if self.solver.time_left <= 0 or failures >= MOST_FAILED_MESHES:
                return STOPPED[Outcome.STOPPED if self.solver.time_left <= 0 else Outcome.FAILED]
            if lower.has_load_on_nothing and len(self.history) >= 4:
                return (
                    "a load ends abruptly on ground with no cohesion and no surcharge, where"
                    " no stress can be carried; use a footing, a surcharge or some cohesion"
                )
            if self._is_locked(verdict):
                return (
                    "in axisymmetry, no polynomial velocity lets frictionless soil flow between two"
                    " rigid boundaries; a friction angle of a degree or two may cure it"
                )
            if self._has_stalled():
                return (
                    "finer meshes no longer narrow it. That can happen where tensile_strength is"
                    " exactly zero; a small one may cure it"
                )
            chosen = marks(on, indicators, singular, self._share(), self.gap)
            finer = self._for_a_smaller_mechanism(mesh, singular) or refined(
                mesh, chosen, singular, self.units.length
            )
            if len(finer) > self.max_elements or len(finer) == len(mesh):
                return f"a finer mesh would pass max_elements = {self.max_elements}"
            mesh = finer

    def _for_a_smaller_mechanism(self, mesh: Mesh, singular: Ints) -> Mesh | None:
        """Tried once the lower bound settles, if the gap is about what the dead load resists."""
        if len(self.history) < self.zoomed_at + 2 or not self.kinematic or self.layout.on_strength:
            return None
        before, now = self.history[-2:]
        if not (before.lower and before.upper and now.lower and now.upper):
            return None
        gap, (dead, live) = now.upper - now.lower, self.kinematic.check.power
        if now.lower - before.lower > 0.3 * gap or not 0.4 * gap < -dead / live < 1.5 * gap:
            return None
        if (centre := edge_of_load(self.kinematic, singular)) is None:
            return None
        self.zoomed_at = len(self.history)
        finer = with_smaller_copy(mesh, self.kinematic, centre, singular)
        return finer if len(finer) > len(mesh) else None

    def _is_locked(self, verdict: Verdict) -> bool:
        keeps_volume = any(not criterion.dilatancy for criterion in self.layout.criteria)
        lower, upper = verdict.lower or np.inf, verdict.upper or np.inf
        is_missing = len(self.history) >= 3 and upper > 1000 * abs(lower)
        return self.layout.is_axisymmetric and keeps_volume and (is_missing or self._has_stalled())

    def _has_stalled(self) -> bool:
        """Whether four more meshes, ending in a large one, have gained under 1 % of the gap."""
        if len(self.history) < 5 or self.history[-1].elements < LARGE_MESH:
            return False
        before, now = (relative_gap(one.lower, one.upper) for one in self.trend[-5::4])
        return before is not None and now is not None and now > 0.99 * before

    @property
    def _excess(self) -> float:
        """The last gap over the one that is wanted."""
        gap = relative_gap(self.trend[-1].lower, self.trend[-1].upper) if self.trend else None
        return np.inf if gap is None else gap / self.gap

    def _should_be_rich(self) -> bool:
        """Cubic velocities and a tighter hull for the stresses about halve the gap, at twice the
        cost. They are for the last meshes, or for an upper bound that lags far behind."""
        if self.is_rich or len(self.trend) < 2:
            return self.is_rich
        before, now = self.trend[-2:]
        lags = False
        if len(self.trend) > 3 and before.lower and before.upper and now.lower and now.upper:
            lags = before.upper - now.upper > 3 * (now.lower - before.lower)
        return lags or 0.8 * ONE_STEP < self._excess < 2 * ONE_STEP

    def _share(self) -> float:
        """Less near the end, so that the last mesh is no larger than it need be."""
        excess = self._excess
        if excess == np.inf:
            return MARKED_SHARE
        most = MARKED_SHARE
        if self._should_be_rich() and not self.is_rich:
            excess /= ONE_STEP
            # To fall just short costs another dear mesh; to mark more costs a tenth of one.
            most = 1.0 if excess < 2 else most
        return float(np.clip(0.2 * (excess - 0.9), 0.04, most))

    def _solve_both(self, lower: LowerBound, upper: UpperBound) -> tuple[Indicators, bool]:
        """Keep what improves the bounds. Returns the indicators, and whether both passed."""
        solver = self._solver_now()
        first = self.pool.submit(attempt_lower, lower, solver, self.gap)
        second = self.pool.submit(attempt_upper, upper, solver, self.gap)
        below, above = first.result(), second.result()
        # With nothing better to go on, the largest are split: another mesh may suit the solver.
        gap, work, passed = None if below else lower.on.mesh.area, None, bool(below and above)
        if below:
            work = lower.plastic_work(below.solution)
            if below.goal is Goal.COLLAPSE or below.is_unlimited:
                passed &= self._keep_static(below.field)
            if below.is_unlimited and self.static:
                self.unlimited = self.pool.submit(unlimited_field, lower, solver, self.gap).result()
        if above and not above.is_unlimited:
            passed &= self._keep_kinematic(above.field)
            if below and below.goal is Goal.COLLAPSE:
                gap = gap_shares(below.field.field, above.field)
            else:
                gap = above.field.check.by_triangle[:, 2]
            if not self.history and (self._verdict().upper or 0) > 0:
                self.needs_live_load = self.pool.submit(
                    falls_without_live_load, upper, solver
                ).result()
        self._rescale()
        mechanism = above.field if above and not above.is_unlimited else None
        return Indicators(gap, work, below.field.field if below else None, mechanism), passed

    def _keep_static(self, static: Static) -> bool:
        if static.passes and (not self.static or static.factor > self.static.factor):
            self.static = static
        return static.passes

    def _keep_kinematic(self, kinematic: Kinematic) -> bool:
        new, old = (
            judge_fields(self.layout, self.static, k, self.gap) for k in (kinematic, self.kinematic)
        )
        if new.has_mechanism and (new.upper is None or old.upper is None or new.upper < old.upper):
            self.kinematic = kinematic
        return new.has_mechanism

    def _rescale(self) -> None:
        """Bring the next programme's stresses and factor near 1."""
        if self.static is not None and self.static.check.greatest > 1e-4 * self.units.stress:
            guess, stress = Units.guessed(self.layout), self.static.check.greatest / 5
            factor = max(abs(self.static.field.factor), 0.01 * guess.factor * stress / guess.stress)
            self.units = replace(self.units, stress=stress, factor=factor)
