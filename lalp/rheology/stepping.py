"""Follow a piecewise-linear history, and locate each start and stop of a slider."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from lalp.arrays import Floats, Ints, largest, ratio
from lalp.errors import LalpError
from lalp.rheology.circuit import Circuit
from lalp.rheology.phase import Phase, Regime

NOISE = 1e-11
MOST_SWITCHES = 200  # for each slider, at one instant


@dataclass(frozen=True)
class Stretch:
    """A phase, and its place in the history. A step takes no time, and has a length of up to 1."""

    time: float
    length: float
    phase: Phase


class Stepper:
    def __init__(self, circuit: Circuit, *, by_strain: bool) -> None:
        self.circuit, self.by_strain = circuit, by_strain
        size = len(circuit.modulus)
        self.slip, self.strain, self.stress = (
            np.zeros(size, int),
            np.zeros(size + 1),
            np.zeros(size + 1),
        )
        self._regimes: dict[tuple[bytes, bool], Regime] = {}
        self._sliders = np.flatnonzero(circuit.threshold)
        self._peak = circuit.threshold[self._sliders].min(keepdims=True, initial=1e300)
        self._random = np.random.default_rng(0)

    def follow(self, points: Sequence[tuple[float, float]]) -> Iterator[Stretch]:
        """From rest. Two points at one time are a step, as is a first value other than zero."""
        for (start, first), (end, last) in pairwise([(points[0][0], 0.0), *points]):
            if end > start or last != first:
                yield from self._segment(start, end - start, first, last)

    def _regime(self, slip: Ints, *, sudden: bool) -> Regime:
        key = (slip.tobytes(), sudden)
        if key not in self._regimes:
            self._regimes[key] = Regime(self.circuit, slip.copy(), self.by_strain, sudden)
        return self._regimes[key]

    def _segment(
        self, start: float, duration: float, first: float, last: float
    ) -> Iterator[Stretch]:
        sudden, length = not duration, duration or 1.0
        slope, done, switches = (last - first) / length, 0.0, 0
        while done < length:
            regime = self._regime(self.slip, sudden=sudden)
            if switches > MOST_SWITCHES * len(self._sliders):
                raise LalpError(
                    f"at time {start + done * (not sudden):g} the sliders find no state; the"
                    " constants may be too far apart, so remove the parts that hardly matter"
                )
            switches += 1
            if self.by_strain and slope and not regime.carried[-1]:
                self._break_a_rigid_path(regime, np.sign(slope))
                continue
            phase = Phase(regime, self.strain, self.stress, first + slope * done, slope)
            lasts, slider, sense = self._next_event(phase, length - done, switches)
            if lasts > 0:
                yield Stretch(start + done * (not sudden), lasts, phase)
                end = phase.at(np.array([lasts]))
                self.strain, self.stress = end.strain[0], end.stress[0]
                self._peak = np.array([largest(self._peak, self.stress)])
                switches *= lasts < 1e-13 * length
            if slider is None:
                return
            done += lasts
            self._switch(slider, sense, sudden=sudden)

    def _switch(self, slider: int, sense: int, *, sudden: bool) -> None:
        self.slip[slider] = sense
        motion = self._regime(self.slip, sudden=sudden).mechanism
        if motion is not None:  # it would drive another slider backwards, so that one sticks
            backwards = np.flatnonzero(motion * self.slip * motion[slider] * sense < 0)
            self.slip[self._random.choice(backwards) if len(backwards) else slider] = 0

    def _break_a_rigid_path(self, regime: Regime, sense: float) -> None:
        """The ends are tied by stuck sliders, yet must move: the nearest to slipping does."""
        share = regime.incidence[regime.held] @ regime.inverse[:, -1]
        taken = np.zeros(len(regime.held))
        taken[regime.held] = share * sense
        rows = self._sliders[np.abs(taken[self._sliders]) > 1e-9]
        room = self.circuit.threshold[rows] - np.sign(taken[rows]) * self.stress[rows]
        slider = rows[np.argmin(room / np.abs(taken[rows]))]
        self.slip[slider] = np.sign(taken[slider])

    def _next_event(
        self, phase: Phase, length: float, switches: int
    ) -> tuple[float, int | None, int]:
        """How long the phase lasts, the slider that ends it, and that slider's new sense."""
        if not len(self._sliders):
            return length, None, 0
        # A stuck slider is watched on both sides, and a slipping one for its rate.
        stuck = self._sliders[phase.regime.slip[self._sliders] == 0]
        sliders = np.r_[self._sliders, stuck]
        slip = phase.regime.slip[sliders]
        sense = np.r_[slip[: len(self._sliders)] == 0, -np.ones(len(stuck), int)]
        times = phase.grid(length, even=16, ratio=1.3)
        times = np.r_[0.0, times[1] * np.logspace(-8, -0.5, 16), times[1:]]
        values = phase.at(times)
        # Switching to and fro at one instant shows that rounding is greater than was allowed for.
        slack = 10 ** min(switches // (10 * len(self._sliders)), 6)
        strain, stress = slack * largest(values.strain), slack * largest(values.stress, self._peak)
        # The least rate that means anything: rounding in a stress moves a slider as far as the
        # dashpots let it, and a little of the quickest element's rate leaks into the others.
        rate = np.abs(values.rate[:, sliders]).max(axis=0) + 1e-4 * strain / length
        rate += 1e-3 * stress * phase.regime.mobility[sliders]

        def excess(at: Floats) -> Floats:
            found = values if at is times else phase.at(at)
            beyond = (sense * found.stress[:, sliders] - self.circuit.threshold[sliders]) / stress
            leak = 1e-3 * np.abs(found.rate).max(axis=1, keepdims=True)
            return np.where(slip == 0, beyond, -slip * ratio(found.rate[:, sliders], rate + leak))

        def of_one(column: int, time: float) -> float:
            return float(excess(np.array([time]))[0, column])

        sampled = excess(times)
        sampled[0, slip * (values.strain[0] - phase.strain)[sliders] < -1e3 * NOISE * strain] = 1.0
        events = [
            (_first_crossing(partial(of_one, column), times, sampled[:, column]), column)
            for column in np.flatnonzero(sampled.max(axis=0) > -0.05).tolist()
        ]
        first = min((time for time, _ in events), default=np.inf)
        if first == np.inf:
            return length, None, 0
        tied = [column for time, column in events if time == first]
        column = (
            self._random.choice(tied) if switches > 10 else max(tied, key=lambda c: sampled[0, c])
        )
        return first, int(sliders[column]), int(sense[column])


def _first_crossing(excess: partial[float], times: Floats, sampled: Floats) -> float:
    """The time at which a function first rises through zero to more than noise."""
    beyond = np.flatnonzero(sampled > NOISE)
    end, passed = (beyond[0], times[beyond[0]]) if len(beyond) else (len(times), np.inf)
    padded = np.r_[-np.inf, sampled, -np.inf]
    peaks = (sampled >= padded[:-2]) & (sampled >= padded[2:]) & (sampled > -0.05)
    swing = np.abs(np.diff(np.r_[sampled[0], sampled, sampled[-1]]))
    peaks &= np.maximum(swing[:-1], swing[1:]) > np.maximum(NOISE, -sampled)
    for index in np.flatnonzero(peaks[:end]).tolist():  # it may pass zero between two samples
        span = times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)]
        peak = minimize_scalar(
            lambda t: -excess(t), bounds=span, options={"xatol": 1e-6 * np.ptp(span)}
        )
        if -peak.fun > NOISE:
            passed = peak.x
            break
    if passed == np.inf:
        return np.inf
    below = np.flatnonzero((sampled < 0) & (times < passed))
    if not len(below) or not excess(times[below[-1]]) < 0 < excess(passed):
        return 0.0 if not len(below) else float(times[below[-1]])
    return float(brentq(excess, times[below[-1]], passed, xtol=1e-300, rtol=1e-15, disp=False))
