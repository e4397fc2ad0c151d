"""Search for the fields that bound a frame's collapse factor. Nothing here is yet trusted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lalp.arrays import largest
from lalp.frames.check import TOLERANCE, check_mechanism
from lalp.frames.equilibrium import Equilibrium
from lalp.frames.fields import Forces, Mechanism, Proof
from lalp.frames.hinges import mechanism_of
from lalp.frames.refinement import Yielding, carried_over, refined, yielding
from lalp.frames.stations import Knots, Rows, Stations
from lalp.optimize import Goal, Outcome, Solution, Solver, solve_kinematic, solve_static
from lalp.optimize.programme import DEAD, LIVE

EXACT_GAP = 1e-10  # aimed at when no gap is asked for
DEFAULT_GAP = 1e-6  # what then counts as solved
# Past this many facets of curved domains, a frame is refined only as far as DEFAULT_GAP.
MANY_CURVED_FACETS = 3000
MAX_ROUNDS = 60
MAX_FACETS = 3_000_000

_STOPPED = {Outcome.STOPPED: "the time limit was reached", Outcome.FAILED: "the solver failed"}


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
                self.stopped = _STOPPED.get(solution.outcome, "")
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
        self.stopped = "the stations could be refined no further"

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

    mechanism = None
    try:
        if method == "kinematic" or search.stopped.startswith("the stations"):
            mechanism = _kinematic(best, solver, Goal.COLLAPSE)
        elif not search.stopped:
            mechanism = _with_exact_hinges(best, solver)
        needs_live_load = not search.stopped and _needs_live_load(best, solver)
    except KeyboardInterrupt:
        needs_live_load = False
    return Proof(best.forces, mechanism or best.mechanism, None, search.stopped, needs_live_load)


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


def _with_exact_hinges(last: Round, solver: Solver) -> Mechanism | None:
    """Move the hinges inside members to the peaks of the moment, if that mechanism is no worse.

    The factor hardly depends on their places, so the static programme does not fix them closely.
    """
    hinges = last.hinges
    if largest(hinges.best_place - hinges.place) < 1e-12:
        return None
    free = last.rows.take((last.rows.capacity == 0) & last.stations.slots.in_joint[last.rows.slot])
    rows = _as_rows(hinges, hinges.best_place).joined(free)
    moved = _solve_for_mechanism(last.stations, rows, solver, Goal.COLLAPSE)
    if moved is None:
        return None
    equilibrium, mechanism = last.stations.equilibrium, moved.mechanism
    before, after = (_upper(equilibrium, one) for one in (last.mechanism, mechanism))
    return mechanism if after <= before + 1e-13 * abs(before) else None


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
    programme = last.stations.programme(last.rows)
    live_as_dead = replace(
        programme, loads=programme.loads[:, ::-1], facet_loads=programme.facet_loads[:, ::-1]
    )
    solution = solve_static(live_as_dead.scaled(1.0, 0.0, 0.0), solver, Goal.DEAD_LOAD)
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
    alone = replace(
        equilibrium, loads=equilibrium.loads * [1, 0], free=equilibrium.free * [[1], [0]]
    )
    search = _Search(solver, None)
    last = search.last_round(Stations.first(alone, ()), Goal.DEAD_LOAD)
    return bool(last and not search.stopped and last.solution.multipliers[DEAD] < 1 - 1e-8)
