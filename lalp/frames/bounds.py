"""Search for the fields that bound a frame's collapse factor. Nothing here is yet trusted."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lalp.arrays import largest
from lalp.frames.check import check_mechanism
from lalp.frames.equilibrium import Equilibrium
from lalp.frames.fields import Forces, Mechanism, Proof
from lalp.frames.hinges import mechanism_of
from lalp.frames.refinement import Yielding, carried_over, refined, yielding
from lalp.frames.stations import Knots, Rows, Stations
from lalp.optimize import Goal, Outcome, Solution, Solver, solve_kinematic, solve_static
from lalp.optimize.programme import DEAD, LIVE, STOPPED
from lalp.verdict import TOLERANCE

EXACT_GAP = 1e-10  # aimed at when no gap is asked for
DEFAULT_GAP = 1e-6  # what then counts as solved
# Past this many facets of curved domains, a frame is refined only as far as DEFAULT_GAP.
MANY_CURVED_FACETS = 3000
MAX_ROUNDS = 60
MAX_FACETS = 3_000_000
_EXHAUSTED = "the stations could be refined no further"


@dataclass(frozen=True)
class Round:
    stations: Stations
    rows: Rows
    solution: Solution
    hinges: Yielding

    @property
    def forces(self) -> Forces:
        multipliers = self.solution.multipliers
        start = self.stations.equilibrium.start_forces(self.solution.stress, multipliers)
        return Forces(float(multipliers[LIVE]), start)

    @property
    def mechanism(self) -> Mechanism:
        return mechanism_of(self.stations, self.solution.velocity, self.hinges)


class _Search:
    """Successive static programmes on finer stations, and why they ended."""

    def __init__(self, solver: Solver, gap: float | None) -> None:
        self.solver, self.gap = solver, gap
        self.outcome, self.stopped = Outcome.OPTIMAL, ""

    def last_round(self, stations: Stations, goal: Goal) -> Round | None:
        """Refinement only relaxes the programme, so the last round is the best."""
        last = None
        try:
            for last in self._rounds(stations, goal):  # noqa: B007
                pass
        except KeyboardInterrupt:
            if last is None:
                raise
            self.stopped = "the search was interrupted"
        return last

    def _rounds(self, stations: Stations, goal: Goal) -> Iterator[Round]:
        rows, basis = stations.inner(), None
        for _ in range(MAX_ROUNDS):
            programme = stations.programme(rows)
            solution = solve_static(programme, self.solver, goal, basis)
            self.outcome = solution.outcome
            if solution.outcome is not Outcome.OPTIMAL:
                self.stopped = STOPPED.get(solution.outcome, "")
                return
            hinges = yielding(stations, rows, solution)
            yield Round(stations, rows, solution, hinges)
            if goal is Goal.DEAD_LOAD and solution.carries_dead_load:
                return
            powers = solution.velocity @ programme.loads + solution.flow @ programme.facet_loads
            factored = abs((powers * solution.multipliers)[LIVE if goal is Goal.COLLAPSE else DEAD])
            allowed = max(self._aim(stations, rows) * factored, 1e-13 * hinges.resisted.sum())
            if hinges.waste.sum() <= allowed:
                return
            wasteful = hinges.take(hinges.waste > allowed / len(hinges) / 2)
            stations, old = refined(stations, wasteful), rows
            rows = stations.inner()
            if len(rows) == len(old) or len(rows) > MAX_FACETS:
                break
            basis = carried_over(solution.basis, old, rows, wasteful)
        self.stopped = _EXHAUSTED

    def _aim(self, stations: Stations, rows: Rows) -> float:
        if self.gap is not None:
            return self.gap / 2 if stations.slots.curved.any() else min(self.gap / 2, EXACT_GAP)
        large = stations.slots.curved[rows.slot].sum() > MANY_CURVED_FACETS
        return DEFAULT_GAP / 2 if large else EXACT_GAP


def find_proof(equilibrium: Equilibrium, solver: Solver, gap: float | None, method: str) -> Proof:
    # Half the stations inside members matter only under a negative factor, which is rare.
    search = _Search(solver, gap)
    best = search.last_round(Stations.first(equilibrium, (1,)), Goal.COLLAPSE)
    if best is None or best.solution.multipliers[LIVE] < 0:
        stations = Stations.first(equilibrium, (1, -1))
        best = search.last_round(stations, Goal.COLLAPSE)
        if best is None and search.outcome in (Outcome.OVERLOADED, Outcome.NO_OPTIMUM):
            dead = search.last_round(stations, Goal.DEAD_LOAD)
            if dead is not None and not dead.solution.carries_dead_load:
                return Proof(
                    mechanism=_kinematic(dead, solver, Goal.DEAD_LOAD), stopped=search.stopped
                )
            if dead is not None:
                best = search.last_round(dead.stations, Goal.COLLAPSE)
                if best is None and search.outcome is Outcome.NO_OPTIMUM:
                    return Proof(forces=dead.forces, unlimited=_unlimited(dead, solver))
    if best is None:
        return Proof(stopped=search.stopped)

    candidates, needs_live_load = [best.mechanism], False
    with suppress(KeyboardInterrupt):
        if search.stopped in ("", _EXHAUSTED):
            if method == "kinematic" or search.stopped:
                found = _kinematic(best, solver, Goal.COLLAPSE)
                candidates += [found] if found else []
            candidates += _with_exact_hinges(best, solver)
            needs_live_load = _needs_live_load(best, solver)
    return Proof(
        best.forces, _best_of(equilibrium, candidates), None, search.stopped, needs_live_load
    )


def _solve_for_mechanism(
    stations: Stations, rows: Rows, solver: Solver, goal: Goal
) -> Round | None:
    solution = solve_kinematic(stations.programme(rows), solver, goal)
    if solution.outcome is not Outcome.OPTIMAL:
        return None
    return Round(stations, rows, solution, yielding(stations, rows, solution))


def _kinematic(last: Round, solver: Solver, goal: Goal) -> Mechanism | None:
    """Solve the kinematic programme, with a possible hinge at every station and on outer facets."""
    hinges, slots = last.hinges, last.stations.slots
    inside, curved = (hinges.take(some[hinges.slot]) for some in (slots.inside, slots.curved))
    stations = last.stations.with_knots(
        Knots(inside.slot, inside.best_place), Knots(curved.slot, curved.best_share)
    )
    rows = stations.outer().joined(_as_rows(hinges, hinges.place))
    best = _solve_for_mechanism(stations, rows, solver, goal)
    return best.mechanism if best else None


def _as_rows(hinges: Yielding, place: np.ndarray) -> Rows:
    size, zeros = np.abs(hinges.flow).max(axis=1), np.zeros(len(hinges))
    return Rows(
        hinges.slot, place, zeros, zeros, hinges.flow / size[:, None], hinges.resisted / size
    )


def _with_exact_hinges(last: Round, solver: Solver) -> list[Mechanism]:
    """The mechanism with its hinges moved to the peaks of the moment, if they are not there.

    The factor hardly depends on their places, so the static programme does not fix them closely.
    """
    hinges = last.hinges
    if largest(hinges.best_place - hinges.place) < 1e-12:
        return []
    free = last.rows.take((last.rows.capacity == 0) & last.stations.slots.in_joint[last.rows.slot])
    rows = _as_rows(hinges, hinges.best_place).joined(free)
    moved = _solve_for_mechanism(last.stations, rows, solver, Goal.COLLAPSE)
    return [moved.mechanism] if moved else []


def _best_of(equilibrium: Equilibrium, candidates: list[Mechanism]) -> Mechanism:
    """The last of those whose factor is least, to rounding."""
    if len(candidates) == 1:
        return candidates[0]
    factors = np.array([_upper(equilibrium, mechanism) for mechanism in candidates])
    return candidates[
        int(np.flatnonzero(factors <= factors.min() + 1e-13 * abs(factors.min()))[-1])
    ]


def _upper(equilibrium: Equilibrium, mechanism: Mechanism) -> float:
    """The factor of a mechanism, with its misfit counted against it."""
    check = check_mechanism(equilibrium.structure, equilibrium.loading, mechanism)
    misfit = sum(residual.value for residual in check.residuals.values())
    dead, live = check.power
    if live <= 0 or misfit > TOLERANCE:
        return np.inf
    return float((check.resisted.sum() * (1 + misfit) - dead) / live)


def _unlimited(last: Round, solver: Solver) -> Forces | None:
    """Forces that carry the live loads on no strength but the unlimited."""
    programme = last.stations.programme(last.rows).for_unlimited_load()
    solution = solve_static(programme, solver, Goal.DEAD_LOAD)
    if not solution.carries_dead_load:
        return None
    return Forces(
        1.0, last.stations.equilibrium.start_forces(solution.stress, np.array([0.0, 1.0]))
    )


def _needs_live_load(best: Round, solver: Solver) -> bool:
    """Whether the frame, which stands under the factored live loads, falls without them."""
    equilibrium = best.stations.equilibrium
    has_dead_load = equilibrium.loads[:, DEAD].any() or equilibrium.free[:, :, DEAD].any()
    if best.solution.multipliers[LIVE] <= 0 or not has_dead_load:
        return False
    search = _Search(solver, None)
    last = search.last_round(_under(equilibrium, 0.0), Goal.DEAD_LOAD)
    return bool(last and not search.stopped and last.solution.multipliers[DEAD] < 1 - 1e-8)


def _under(equilibrium: Equilibrium, factor: float) -> Stations:
    """Stations for the loads at one factor, all taken as dead."""
    mix = np.array([[1.0, 0.0], [factor, 0.0]])
    free = np.einsum("pclk,lm->pcmk", equilibrium.free, mix)
    fixed = replace(
        equilibrium,
        loads=equilibrium.loads @ mix,
        free=free,
        free_shear=equilibrium.free_shear @ mix,
    )
    return Stations.first(fixed, ())


def with_governing_factor(
    proof: Proof, equilibrium: Equilibrium, factor: float, solver: Solver
) -> Proof:
    """Add a field that carries another combination's factor, or a mechanism that does not."""
    last = _Search(solver, None).last_round(_under(equilibrium, factor), Goal.DEAD_LOAD)
    if last is None:
        return proof
    if last.solution.carries_dead_load:
        return replace(proof, at_governing=replace(last.forces, factor=factor))
    return replace(proof, below_governing=last.mechanism)
