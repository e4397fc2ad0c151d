"""The exact response while every slider keeps its state and the input keeps its slope."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from lalp.arrays import Bools, Floats, Ints, ratio
from lalp.rheology.circuit import Circuit, Modes


class Values(NamedTuple):
    """Of each element, and last of the whole network; a row for each time."""

    strain: Floats
    rate: Floats
    stress: Floats


@dataclass(frozen=True)
class Regime:
    """What does not change from one stretch of the history to the next."""

    circuit: Circuit
    slip: Ints  # the sense in which each element slips; 0 if it does not
    by_strain: bool
    sudden: bool  # a step, in which the dashpots have no time to move

    @cached_property
    def rigid(self) -> Bools:
        stuck = (self.circuit.threshold > 0) & (self.slip == 0)
        return np.asarray(stuck | (self.sudden & (self.circuit.viscosity > 0)))

    @cached_property
    def incidence(self) -> Floats:
        return np.vstack([self.circuit.incidence, self.circuit.terminal])

    @cached_property
    def held(self) -> Bools:
        """The rows of `incidence` whose strain is given, so that their stress is a reaction."""
        return np.asarray(np.r_[self.rigid, self.by_strain])

    @cached_property
    def inverse(self) -> Floats:
        return np.asarray(np.linalg.pinv(self.incidence[self.held], rcond=1e-10), dtype=float)

    @cached_property
    def carried(self) -> Floats:
        """The strains that go with a unit of imposed strain, before the modes move."""
        if not self.by_strain:
            return np.zeros(len(self.incidence))
        free = self.circuit.free_motions(self.rigid, end_held=False)
        return np.asarray(self.incidence @ (free @ free[0]))

    @cached_property
    def mechanism(self) -> Floats | None:
        """The strains of a motion that only slipping sliders resist, if there is one."""
        others = self.rigid | (self.circuit.threshold == 0)
        free = self.circuit.free_motions(others, end_held=self.by_strain)
        return self.circuit.incidence @ free[:, 0] if free.shape[1] else None

    @cached_property
    def modes(self) -> Modes:
        return Modes.of(self.circuit, self.rigid, end_held=self.by_strain)

    @cached_property
    def mode_strains(self) -> Floats:
        return np.asarray((self.incidence @ self.modes.shapes) * ~self.held[:, None])

    @cached_property
    def mobility(self) -> Floats:
        """The most that a unit of stress in any element can add to the rate of each."""
        strains = np.abs(self.mode_strains)
        return np.asarray(strains @ ratio(strains.max(axis=0), self.modes.viscosity))


@dataclass(frozen=True)
class Phase:
    """Times are measured from its start. In a step they only say how far the step has gone."""

    regime: Regime
    strain: Floats
    stress: Floats  # just before; it settles what rigid elements in parallel share
    given: float  # the stress, if that is the input
    slope: float

    @cached_property
    def _loads(self) -> tuple[Floats, Floats]:
        """On each mode: a constant and a slope."""
        regime, circuit = self.regime, self.regime.circuit
        rate = regime.carried[:-1] * self.slope
        stress = circuit.modulus * self.strain[:-1] + circuit.viscosity * rate
        stress = stress + circuit.threshold * regime.slip
        applied = (0.0, 0.0) if regime.by_strain else (self.given, self.slope)
        constant, slope = np.r_[-stress, applied[0]], np.r_[-circuit.modulus * rate, applied[1]]
        return constant @ regime.mode_strains, slope @ regime.mode_strains

    def at(self, times: Floats) -> Values:
        regime, circuit, modes = self.regime, self.regime.circuit, self.regime.modes
        (constant, slope), t = self._loads, times[:, None]
        decay = ratio(modes.stiffness, modes.viscosity) * t
        first, viscous = t * exprel(-decay), modes.viscosity > 0
        resistance = np.where(viscous, modes.viscosity, modes.stiffness)
        amplitude = np.where(
            viscous, constant * first + slope * t * t * _phi2(decay), constant + slope * t
        )
        speed = np.where(viscous, constant * np.exp(-decay) + slope * first, slope)
        carried = regime.carried * self.slope
        strain = self.strain + t * carried + (amplitude / resistance) @ regime.mode_strains.T
        rate = carried + (speed / resistance) @ regime.mode_strains.T

        # The input acts against the elements, so it is kept with the opposite sign until the end.
        stress = np.zeros(strain.shape)
        stress[:, :-1] = circuit.modulus * strain[:, :-1] + circuit.viscosity * rate[:, :-1]
        stress[:, :-1] += circuit.threshold * regime.slip
        stress[:, -1] = -(self.given + self.slope * times)
        stress[:, regime.held] = np.r_[self.stress[:-1], -self.stress[-1]][regime.held]
        stress[:, regime.held] -= stress @ regime.incidence @ regime.inverse
        stress[:, -1] *= -1
        return Values(strain, rate, stress)

    def grid(self, length: float, even: int, ratio: float) -> Floats:
        """Times from zero to `length`: evenly spaced, and geometrically where modes are quicker."""
        quickest = self.regime.modes.times.min(initial=np.inf) / 8
        times = np.linspace(0, length, even + 1)
        if quickest < length:
            count = int(np.log(length / quickest) / np.log(ratio)) + 1
            early = quickest * ratio ** np.arange(count)
            early = early[early * (ratio - 1) < times[1]]
            times = np.r_[0.0, early, times[times > early.max(initial=0.0) * (1 + 1e-9)]]
        return times


def _phi2(x: Floats) -> Floats:
    """(exp(-x) - 1 + x) / x^2, without the cancellation near zero."""
    small = np.minimum(x, 0.02)
    series = 1 / 2 - small * (
        1 / 6 - small * (1 / 24 - small * (1 / 120 - small * (1 / 720 - small / 5040)))
    )
    return np.where(x < 0.02, series, (1 - exprel(-x)) / np.maximum(x, 0.02))
