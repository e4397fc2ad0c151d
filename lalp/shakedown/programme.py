"""Melan's programme. Its dual variables are Koiter's cycle."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Floats, largest
from lalp.frames.equilibrium import MOMENT, Equilibrium, nodal_velocities
from lalp.frames.gauges import Gauges
from lalp.optimize import Goal, Outcome, Programme, Solution, Solver, solve_static
from lalp.optimize.programme import DEAD, LIVE, STOPPED
from lalp.shakedown.elastic import elastic_responses
from lalp.shakedown.fields import EXTENSION, ROTATION, TO_AND_FRO, Increments, Proof
from lalp.shakedown.problem import Problem

MOST_ROUNDS = 60
EXCESS = 3e-10  # a little more than the solver may pass a limit by


class Melan:
    def __init__(self, problem: Problem) -> None:
        self.problem, structure = problem, problem.structure
        self.whole = Equilibrium.of(structure, problem.whole)
        cases = [
            (self.whole, DEAD),
            *((Equilibrium.of(structure, x), LIVE) for x in problem.loadings),
        ]
        stress, self.displacement = elastic_responses(problem, cases)
        self._every = np.arange(len(problem.whole.pieces))
        each = [(x, s, np.eye(2)[part]) for (x, part), s in zip(cases, stress, strict=True)]
        self.elastic = np.array([x.start_forces(s, m) for x, s, m in each])
        self._varying = np.array([x.polynomials(self._every, s, m) for x, s, m in each])[1:]
        self._windows = Gauges.along(structure, problem.whole.pieces).windows(self._varying)

    def _envelope(self, gauges: Gauges, fraction: Floats) -> Floats:
        values, (least, most) = (
            gauges.read(self._varying, fraction),
            self.problem.ranges.T[..., None, None],
        )
        return np.asarray(np.maximum(least * values, most * values).sum(axis=0))

    def _demand(self, steady: Floats, factor: float, gauges: Gauges, fraction: Floats) -> Floats:
        return gauges.read(steady, fraction) + factor * self._envelope(gauges, fraction)

    def _swing(self, gauges: Gauges, fraction: Floats) -> Floats:
        return self._envelope(gauges, fraction) + self._envelope(
            gauges.changed(sense=-gauges.sense), fraction
        )

    def _alternating(self, gauges: Gauges) -> Gauges:
        """The one place where fibres would first yield to and fro, if there is any."""
        problem = self.problem
        along = self._windows.worst(self._swing)[0].joined(gauges.take(gauges.in_joint))
        member = problem.whole.pieces.member[along.piece]
        in_joints = problem.joint_range[member, (along.fraction > 0).astype(int)]
        capacity = np.where(along.in_joint, in_joints, problem.elastic_range[member])
        use = (
            self._swing(along, along.fraction[:, None])[:, 0]
            / capacity
            * (along.component == MOMENT)
        )
        return along.changed(capacity=capacity).take(np.argsort(-use)[: int(use.any())])

    def _programme(self, gauges: Gauges, swing: Gauges) -> Programme:
        rows, loads = gauges.rows(self.whole)
        demands = [
            self._envelope(gauges, gauges.fraction[:, None]),
            self._swing(swing, swing.fraction[:, None]),
        ]
        live = np.vstack(demands)[:, 0]
        sizes = np.abs(self.problem.ranges).max(axis=1).reshape(-1, 1, 1, 1)
        live[np.abs(live) < 1e-12 * largest(sizes * self._varying)] = 0.0
        return Programme(
            self.whole.matrix,
            self.whole.loads * [1, 0],
            sp.vstack([rows, sp.csr_array((len(swing), rows.shape[1]))], format="csr"),
            np.c_[np.r_[loads[:, DEAD], np.zeros(len(swing))], live],
            np.r_[gauges.capacity, swing.capacity],
        )

    def proof(self, solver: Solver) -> Proof:
        structure, pieces = self.problem.structure, self.problem.whole.pieces
        gauges = Gauges.first(structure, pieces)
        swing, proof = self._alternating(gauges), Proof(self.elastic, self.displacement)
        for _ in range(MOST_ROUNDS):
            programme = self._programme(gauges, swing)
            found = solve_static(programme, solver)
            is_unlimited = found.outcome is Outcome.NO_OPTIMUM
            if (
                is_unlimited
                or found.outcome is Outcome.OVERLOADED
                or (found.multipliers[LIVE:] < 0).any()
            ):
                found = solve_static(programme.scaled(1.0, 0.0, 1.0), solver, Goal.DEAD_LOAD)
                if found.outcome is Outcome.OPTIMAL and not found.carries_dead_load:
                    return replace(
                        self._with_cycle(proof, gauges, swing, found), dead_load_only=True
                    )
                found = replace(found, multipliers=np.array([1.0, 0.0]))
            if found.outcome is not Outcome.OPTIMAL:
                return replace(proof, stopped=STOPPED.get(found.outcome, "the solver failed"))
            proof = proof if is_unlimited else self._with_cycle(proof, gauges, swing, found)
            factor, dead = float(found.multipliers[LIVE]), np.array([1.0, 0.0])
            steady = self.whole.polynomials(self._every, found.stress, dead)
            worst, demand = self._windows.worst(partial(self._demand, steady, factor))
            passed = demand - worst.capacity > EXCESS * np.maximum(
                worst.capacity, 1e-3 * largest(demand)
            )
            if not passed.any():
                break
            gauges = gauges.joined(worst.take(passed))
        if factor > 0 and (self.problem.ranges.prod(axis=1) > 0).any():  # some load is never off
            alone = solve_static(programme.scaled(1.0, 0.0, 1.0), solver, Goal.DEAD_LOAD)
            falls = alone.outcome is Outcome.OPTIMAL and not alone.carries_dead_load
            proof = replace(proof, needs_live_load=falls)
        return replace(proof, factor=factor, steady=self.whole.start_forces(found.stress, dead))

    def _with_cycle(self, proof: Proof, gauges: Gauges, swing: Gauges, found: Solution) -> Proof:
        structure, pieces = self.problem.structure, self.problem.whole.pieces
        kind = np.r_[
            np.where(gauges.component == MOMENT, ROTATION, EXTENSION), [TO_AND_FRO] * len(swing)
        ]
        rows = np.flatnonzero(found.flow > 1e-13 * largest(found.flow))
        at, kind, size = gauges.joined(swing).take(rows), kind[rows], largest(found.flow) or 1.0
        amount = (
            found.flow[rows] * at.sense * np.where(kind == EXTENSION, structure.span, 1.0) / size
        )
        columns = (
            pieces.member[at.piece],
            pieces.position(at.piece, at.fraction),
            at.fraction < 1,
            at.in_joint,
        )
        increments = Increments(
            *(np.asarray(column, dtype=float) for column in (*columns, kind, amount))
        )
        return replace(
            proof,
            increments=increments,
            movement=nodal_velocities(structure, found.velocity) / size,
        )
