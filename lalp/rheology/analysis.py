"""Follow a network's history, and sample it."""

from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from lalp.arrays import Floats, Ints, largest
from lalp.errors import ModelError
from lalp.rheology.circuit import Circuit
from lalp.rheology.linear import relaxation
from lalp.rheology.model import Rheology
from lalp.rheology.network import element_names
from lalp.rheology.prestress import loss, restrained
from lalp.rheology.result import Response, RheologyHistory, SlipEvent
from lalp.rheology.stepping import Stepper, Stretch
from lalp.schema.types import FrozenDict

SAMPLES = 200
SETTLED = 5  # characteristic times, where no duration is given
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def solve(model: Rheology) -> NoReturn:
    raise ModelError("kind: a rheological model has no collapse factor; use lalp history")


def restore(model: Rheology, saved_proof: Any) -> NoReturn:
    solve(model)


def history(model: Rheology) -> RheologyHistory:
    network, points, by_strain = model.network, model.history.points, bool(model.history.strain)
    found, warnings = None, []
    if model.prestress:
        found, network = loss(network, model.prestress), restrained(network, model.prestress)
        function = relaxation(network)
        settled = SETTLED * max(function.times, default=1 / SETTLED)
        end = max(settled, found.time_to_fraction or 0.0, model.prestress.until or 0.0)
        strain, by_strain = -found.concrete_stress / function(0.0), True
        points = [(0.0, strain), (model.history.duration or end, strain)]
    elif not points:
        if not model.is_linear:
            raise ModelError(
                "history: this is missing; give stress or strain as [[time, value], ...]"
            )
        times = model.creep.times or model.relaxation.times or (1 / SETTLED,)
        points = [(0.0, 1.0), (model.history.duration or SETTLED * max(times), 1.0)]
        warnings.append("No history is given, so this is creep under a unit stress.")

    circuit, names = Circuit.of(network), element_names(network)
    stretches = tuple(Stepper(circuit, by_strain=by_strain).follow(points))
    time, strain_rows, stress_rows, powers = _sampled(circuit, stretches, points)
    work, viscous, slipped = np.cumsum(powers, axis=0).T
    stored = strain_rows[:, :-1] ** 2 @ circuit.modulus / 2
    each = zip(stress_rows.T, strain_rows.T, strict=True)
    return RheologyHistory(
        model=model,
        time=time,
        stress=stress_rows[:, -1],
        strain=strain_rows[:, -1],
        elements=FrozenDict(
            {name: Response(*pair) for name, pair in zip(names, each, strict=False)}
        ),
        energy=FrozenDict(input=work, elastic=stored, dissipated=viscous + slipped),
        events=tuple(_events(stretches, names, largest(strain_rows))),
        prestress=found,
        warnings=tuple(warnings),
        _stretches=stretches,
    )


def _sampled(
    circuit: Circuit, stretches: Sequence[Stretch], points: Sequence[tuple[float, float]]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, strains, stresses, and the work put in and dissipated since the sample before."""
    duration, rest = points[-1][0] - points[0][0], np.zeros((1, len(circuit.modulus) + 1))
    rows = [(np.array([points[0][0]]), rest, rest, np.zeros((1, 3)))]
    for one in stretches:
        phase, sudden = one.phase, one.phase.regime.sudden
        even = 1 if sudden else int(np.ceil(SAMPLES * one.length / duration))
        times = phase.grid(one.length, even, ratio=1.25 if len(stretches) < 50 else 3.0)
        half = np.diff(times)[:, None] / 2
        inside = phase.at((times[:-1, None] + half * (1 + _GAUSS)).ravel())
        power = np.c_[
            inside.stress[:, -1] * inside.rate[:, -1],
            inside.rate[:, :-1] ** 2 @ circuit.viscosity,
            np.abs(inside.rate[:, :-1]) @ circuit.threshold,
        ]
        work = np.vstack([np.zeros(3), half * (_WEIGHTS @ power.reshape(len(half), -1, 3))])
        values = phase.at(times)
        # Where a dashpot's stress jumps, the start of a stretch is not the end of the last.
        jumps = largest(values.stress[0] - rows[-1][2][-1]) > 1e-9 * largest(values.stress)
        kept = slice(int(not jumps), None)
        rows.append(
            (
                (one.time + times * (not sudden))[kept],
                values.strain[kept],
                values.stress[kept],
                work[kept],
            )
        )
    time, strain, stress, work = (np.concatenate(column) for column in zip(*rows, strict=True))
    return np.maximum.accumulate(time), strain, stress, work


def _events(stretches: Sequence[Stretch], names: list[str], size: float) -> Iterator[SlipEvent]:
    """A slider that is at its threshold, but does not move, has not slipped."""
    before: Ints = np.zeros(len(names), int)
    flagged = before
    for one in stretches:
        slip = one.phase.regime.slip
        if not slip.any() and not before.any():
            continue
        values = one.phase.at(np.array([0.0, one.length]))
        moves = np.abs(values.strain[1] - values.strain[0])[:-1] > 1e-13 * size
        is_brief = one.phase.regime.sudden or one.length < 1e-9 * one.time
        now = np.where(moves, slip, before * (slip == flagged) * is_brief)
        for index in np.flatnonzero(now != before).tolist():
            kind = "slip" if now[index] else "stick"
            state = float(values.stress[0, -1]), float(values.strain[0, -1])
            yield SlipEvent(float(one.time), names[index], kind, *state)
        before, flagged = now, slip
