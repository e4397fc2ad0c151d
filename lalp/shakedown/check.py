"""The independent check of shakedown: the elastic fields, Melan's field and Koiter's cycle."""

from dataclasses import dataclass, replace

import numpy as np

from lalp.arrays import Floats, components, largest, totals
from lalp.criteria.sections import Box
from lalp.frames.check import HALVES, check_forces, check_mechanism, forces_at_jumps
from lalp.frames.diagrams import Diagrams, M, N
from lalp.frames.fields import Forces, Jumps, Mechanism
from lalp.frames.loading import Loading
from lalp.shakedown.fields import EXTENSION, ROTATION, TO_AND_FRO, Increments, Proof
from lalp.shakedown.problem import Problem
from lalp.verdict import ROUNDING, Carried, Moved, Residual

Residuals = dict[str, Residual]
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def _worse(first: Residuals, second: Residuals) -> Residuals:
    return {
        **first,
        **{k: v for k, v in second.items() if k not in first or not v.value <= first[k].value},
    }


def _in_equilibrium(
    problem: Problem, loading: Loading, start: Floats, *, live: bool
) -> tuple[Diagrams, Residual]:
    """Strength is left out here: it is checked on the sum of all the fields."""
    structure = problem.structure
    unlimited = tuple(Box(1e300, 1e300, 1e300, 1e300) for _ in structure.domains)
    released = np.where(structure.released[..., None], structure.joint_strength, np.inf)
    strong = replace(structure, domains=unlimited, joint_strength=released)
    if live:
        loading = replace(
            loading,
            nodal=loading.nodal * [0, 1],
            points=loading.points.changed(share=loading.points.share * [0, 1]),
            lines=loading.lines.changed(share=loading.lines.share * [0, 1]),
        )
    found = check_forces(strong, loading, Forces(float(live), start))
    return found.diagrams, max(
        found.residuals.values(), key=lambda r: np.nan_to_num(r.value, nan=np.inf)
    )


def _misfit(problem: Problem, diagrams: Diagrams, displacement: Floats) -> Residual:
    """How far the elastic strains, summed along each member, miss the displacements of its ends."""
    structure, pieces = problem.structure, diagrams.pieces
    piece, length = np.repeat(np.arange(len(pieces)), 3), structure.length
    position = pieces.position(piece, np.tile((1 + _GAUSS) / 2, len(pieces)))
    member, weight = pieces.member[piece], np.outer(pieces.length, _WEIGHTS / 2).ravel()
    strain = (
        diagrams.within(piece, position)[:, [N, M]] * problem.flexibility[member] * weight[:, None]
    )
    along = position / length[member]
    terms = np.c_[strain[:, 0] / length[member], strain[:, 1] * (1 - along), strain[:, 1] * along]
    taken = totals(member, terms, len(length))
    first = diagrams.polynomials[np.searchsorted(pieces.member, np.arange(len(length))), M, 0]
    taken[:, 1:] += problem.joint_flexibility * np.c_[first, diagrams.end[:, M]]
    start, end = displacement[structure.ends.T]
    stretch, turn = components(end[:, :2] - start[:, :2], structure.axis).T / length
    misfit = np.abs(np.c_[stretch, turn - start[:, 2], end[:, 2] - turn] - taken)
    misfit[:, 1:][structure.released] = 0.0
    held = np.c_[
        components(displacement[:, :2], structure.support_axis) / structure.span, displacement[:, 2]
    ]
    misfit = np.maximum(
        misfit.max(axis=1), np.abs(held * structure.held)[structure.ends].max(axis=(1, 2))
    )
    rounding = (
        largest(diagrams.end[:, N]) * structure.span**2 * largest(problem.flexibility[:, 1]) * 1e-5
    )
    size = max(largest(terms, taken, displacement[:, :2] / structure.span), rounding) or 1.0
    return Residual.among(misfit / size, "member", structure.member_names)


@dataclass(frozen=True)
class Checked:
    problem: Problem
    dead: Diagrams
    varying: list[Diagrams]
    residuals: Residuals

    @classmethod
    def of(cls, problem: Problem, proof: Proof) -> "Checked":
        each, residuals = [], Residuals()
        for index, loading in enumerate([problem.whole, *problem.loadings]):
            diagrams, unbalance = _in_equilibrium(
                problem, loading, proof.elastic[index], live=index > 0
            )
            misfit = _misfit(problem, diagrams, proof.displacement[index])
            residuals = _worse(residuals, {"equilibrium": unbalance, "elasticity": misfit})
            each.append(diagrams)
        return cls(problem, each[0], each[1:], residuals)

    def extremes(self, values: Floats) -> Floats:
        """(least or most, ...) over all the loads, from (varying load, ...)."""
        ends = np.moveaxis(
            values[..., None] * self.problem.ranges.reshape(-1, *[1] * (values.ndim - 1), 2), -1, 0
        )
        return np.array([ends.min(axis=0).sum(axis=0), ends.max(axis=0).sum(axis=0)])

    def _control_points(self, steady: Diagrams) -> Floats:
        points = np.array([diagrams.control_points() for diagrams in (steady, *self.varying)])
        return np.asarray(points * np.array([self.problem.structure.span, 1.0])[:, None])

    def _limits(self) -> Floats:
        """(piece, N or M, positive or negative or swing)."""
        problem, structure = self.problem, self.problem.structure
        boxes = [domain.limits for domain in structure.domains]
        limits = np.array(
            [[(b.tension, b.compression, np.inf), (b.sagging, b.hogging, 0)] for b in boxes]
        )
        limits = limits[structure.domain] * np.array([structure.span, 1.0])[:, None]
        limits[:, 1, 2] = problem.elastic_range
        return np.asarray(limits[problem.whole.pieces.member])

    def _demand(self, points: Floats, factor: float) -> Floats:
        least, most = factor * self.extremes(points[1:])
        return np.stack([points[0] + most, -points[0] - least, most - least], axis=-1)

    def unlimited(self, steady: Diagrams) -> Residuals:
        """How much the varying loads use of any strength that has a limit."""
        points = self._control_points(steady)
        points[0] = 0.0
        used = np.where(np.isfinite(self._limits())[:, :, None], self._demand(points, 1.0), 0.0)
        size = largest(self.extremes(points[1:])) or 1.0
        return {"yield": Residual(float(used.max()) / size, "a member")}

    def melan(self, factor: float, start: Floats) -> tuple[Carried, Diagrams]:
        """The excess is convex, so over a stretch it is at most that at its control points."""
        problem, structure, member = (
            self.problem,
            self.problem.structure,
            self.problem.whole.pieces.member,
        )
        steady, unbalance = _in_equilibrium(problem, problem.whole, start, live=False)
        points, limits = self._control_points(steady), self._limits()
        demand = self._demand(points, factor)
        floor = 1e-3 * (
            largest(demand[np.broadcast_to(np.isfinite(limits)[:, :, None], demand.shape)]) or 1.0
        )

        def excess(demand: Floats, limit: Floats) -> Floats:
            finite = np.where(np.isfinite(limit), limit, 0.0)
            return np.where(np.isfinite(limit), (demand - finite) / np.maximum(finite, floor), 0.0)

        every = np.arange(len(structure.length))
        at_ends = [demand[np.searchsorted(member, every + end) - end, 1, -end] for end in (0, 1)]
        joints = np.dstack([structure.joint_strength, problem.joint_range])
        worst = excess(np.stack(at_ends, axis=1), joints).max(axis=(1, 2))
        for depth in range(41):
            over = excess(self._demand(points, factor), limits[:, :, None]).max(axis=(1, 3))
            bound, reached = over.max(axis=1), over[:, [0, 3]].max(axis=1).clip(min=0)
            is_open = (
                (bound > 1.01 * reached + 100 * ROUNDING) & (depth < 40) & (len(bound) < 10**5)
            )
            np.maximum.at(worst, member[~is_open], np.nan_to_num(bound[~is_open], nan=np.inf))
            if not is_open.any():
                break
            member, limits = np.tile(member[is_open], 2), np.tile(limits[is_open], (2, 1, 1))
            points = np.concatenate([points[:, is_open] @ half for half in HALVES], axis=1)
        worst = np.full(len(worst), np.inf) if factor < 0 else worst
        found = {
            "equilibrium": unbalance,
            "yield": Residual.among(worst, "member", structure.member_names),
        }
        return Carried(factor, _worse(self.residuals, found)), steady

    def in_increments(self, increments: Increments) -> Floats:
        """(varying load, increment): the power of each load's elastic forces."""
        jumps = jumps_of(increments)
        component = np.where(increments.kind == EXTENSION, N, M)
        forces = [forces_at_jumps(x, jumps)[np.arange(len(jumps)), component] for x in self.varying]
        return np.array(forces).reshape(len(forces), len(jumps)) * increments.amount

    def koiter(self, increments: Increments, movement: Floats, *, dead_load_only: bool) -> Moved:
        """The increments of a cycle must add up to a mechanism, or to nothing."""
        problem, jumps = self.problem, jumps_of(increments)
        moving = check_mechanism(problem.structure, problem.whole, Mechanism(movement, jumps))
        least, most = self.extremes(self.in_increments(increments))
        swings = increments.kind == TO_AND_FRO
        end = (jumps.position > 0).astype(int)
        ranges = np.where(
            jumps.in_joint,
            problem.joint_range[jumps.member, end],
            problem.elastic_range[jumps.member],
        )
        resisted = moving.resisted.sum() + ranges[swings] @ np.abs(increments.amount[swings])
        live = 0.0 if dead_load_only else float(most.sum() - least[swings].sum())
        return Moved(
            resisted=float(resisted),
            dead=float(moving.power[0]),
            live=live,
            gross=np.array([moving.gross_power[0], np.abs([least, most]).sum()]),
            residuals=_worse(self.residuals, moving.residuals),
            free=False,
            unresisted=False,
        )


def jumps_of(increments: Increments) -> Jumps:
    rotation, extension = (
        increments.amount * (increments.kind == k) for k in (ROTATION, EXTENSION)
    )
    flags = (increments.after_load > 0, increments.in_joint > 0)
    return Jumps(increments.member.astype(int), increments.position, rotation, extension, *flags)
