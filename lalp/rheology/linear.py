"""The creep and relaxation functions of a network with no slider, in closed form."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lalp.arrays import Floats, plain
from lalp.rheology.circuit import Circuit, Modes
from lalp.rheology.network import Element, Network, fold, modulus

SAME_TIME = 1e-10
NO_AMPLITUDE = 1e-24  # of the greatest: a mode that the ends neither drive nor feel


@dataclass(frozen=True)
class Creep:
    """J(t) = instantaneous + fluidity t + sum of amplitudes (1 - exp(-t / times))."""

    instantaneous: float
    fluidity: float
    amplitudes: tuple[float, ...]
    times: tuple[float, ...]

    def __call__(self, t: ArrayLike) -> Any:
        time = np.asarray(t, dtype=float)
        since = time.clip(min=0)
        delayed = -np.expm1(-since[..., None] / self.times) @ np.array(self.amplitudes)
        flow = self.fluidity * since if self.fluidity else 0.0
        return plain((self.instantaneous + flow + delayed) * (time >= 0))

    def transform(self, p: ArrayLike) -> Any:
        """Laplace-Carson's: p times Laplace's."""
        s = np.asarray(p) * 1.0
        delayed = (self.amplitudes / (1 + s[..., None] * self.times)).sum(axis=-1)
        return plain(self.instantaneous + delayed + (self.fluidity / s if self.fluidity else 0.0))


@dataclass(frozen=True)
class Relaxation:
    """R(t) = long_term + sum of amplitudes exp(-t / times), and an impulse at t = 0."""

    long_term: float
    impulse: float  # the viscosity that a step in strain would meet at once
    amplitudes: tuple[float, ...]
    times: tuple[float, ...]

    def __call__(self, t: ArrayLike) -> Any:
        time = np.asarray(t, dtype=float)
        decaying = np.exp(-time.clip(min=0)[..., None] / self.times) @ np.array(self.amplitudes)
        return plain((self.long_term + decaying) * (time >= 0))

    def transform(self, p: ArrayLike) -> Any:
        """Laplace-Carson's: p times Laplace's."""
        s = np.asarray(p) * 1.0
        scaled = s[..., None] * self.times
        decaying = (self.amplitudes * scaled / (1 + scaled)).sum(axis=-1)
        return plain(self.long_term + self.impulse * s + decaying)


def transfer(network: Network, p: ArrayLike) -> Any:
    """Stress over strain, in Laplace-Carson transforms: straight from the tree."""
    s = np.asarray(p) * 1.0
    at_rest = s == 0
    s = np.where(at_rest, 1.0, s)

    def of(one: Element) -> Any:
        return one.constant * (s if one.kind == "dashpot" else np.ones_like(s))

    moving = fold(network, of, lambda parts: 1 / sum(1 / part for part in parts))
    return plain(np.where(at_rest, modulus(network, dashpot=0.0), moving))


def _terms(
    amplitudes: Floats, times: Floats, size: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    rows = np.argsort(times)
    rows = rows[amplitudes[rows] > NO_AMPLITUDE * max(size, amplitudes.max(initial=0.0))]
    if not len(rows):
        return (), ()
    first = np.flatnonzero(np.r_[True, np.diff(times[rows]) > SAME_TIME * times[rows][1:]])
    return tuple(np.add.reduceat(amplitudes[rows], first).tolist()), tuple(
        times[rows][first].tolist()
    )


def _modes(circuit: Circuit, *, end_held: bool) -> tuple[Modes, Any]:
    modes = Modes.of(circuit, np.zeros(len(circuit.modulus), bool), end_held=end_held)
    return modes, (modes.stiffness > 0) & (modes.viscosity > 0)


def creep(network: Network) -> Creep:
    modes, delayed = _modes(Circuit.of(network), end_held=False)
    felt, flowing = modes.shapes[0] ** 2, modes.stiffness == 0
    is_fluid = modulus(network, dashpot=0.0) == 0
    fluidity = float((felt[flowing] / modes.viscosity[flowing]).sum()) if is_fluid else 0.0
    at_once = 1 / modulus(network, dashpot=math.inf)
    size = max(at_once, fluidity * modes.times.min(initial=np.inf) if fluidity else 0.0)
    return Creep(
        at_once, fluidity, *_terms(felt[delayed] / modes.stiffness[delayed], modes.times, size)
    )


def relaxation(network: Network) -> Relaxation:
    circuit = Circuit.of(network)
    modes, decaying = _modes(circuit, end_held=True)
    strains = circuit.incidence @ modes.shapes[:, decaying]
    # The stress at the ends as each mode decays, for an amplitude of one.
    felt = circuit.incidence[:, 0] @ (
        strains * (circuit.modulus[:, None] - circuit.viscosity[:, None] / modes.times)
    )
    lasting, impulse = modulus(network, dashpot=0.0), 0.0
    if modulus(network, dashpot=math.inf) == math.inf:
        viscosity = lambda one: one.constant * (one.kind == "dashpot")  # noqa: E731
        impulse = fold(network, viscosity, lambda x: 1 / sum(1 / v for v in x) if all(x) else 0.0)
    size = max(lasting, impulse / modes.times.max(initial=0.0) if len(modes.times) else 0.0)
    return Relaxation(
        lasting, impulse, *_terms(felt**2 / modes.stiffness[decaying], modes.times, size)
    )
