"""The loss of a tendon's force as the concrete creeps."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from lalp.rheology.linear import Relaxation, relaxation
from lalp.rheology.model import Prestress
from lalp.rheology.network import Element, Group, Network


@dataclass(frozen=True)
class Loss:
    """These are magnitudes: the tendon is in tension, and the concrete in compression."""

    force: float
    tendon_stress: float
    concrete_stress: float
    long_term_fraction: float
    time_to_fraction: float | None  # None if it never falls so far, or none is asked
    kept_stress: float | None
    force_to_keep: float | None  # None if no force is enough, or no stress is asked


def tendon_area(given: Prestress) -> float:
    return given.area or math.pi * (given.radius or 0.0) ** 2


def restrained(concrete: Network, given: Prestress) -> Network:
    """What relaxes at a constant length, in terms of the concrete's stress."""
    if not given.elastic_tendon:
        return concrete
    tendon = Element("spring", given.E * tendon_area(given) / given.concrete_area, "the tendon")
    return Group("series", (concrete, tendon))


def loss(concrete: Network, given: Prestress) -> Loss:
    function, area = relaxation(restrained(concrete, given)), tendon_area(given)
    force = given.force or given.E * (given.strain or 0.0) * area
    stress, first = force / given.concrete_area, function(0.0)
    kept = given.keep or (given.fraction and given.fraction * stress)
    left = function(given.until or math.inf) / first
    return Loss(
        force=force,
        tendon_stress=force / area,
        concrete_stress=stress,
        long_term_fraction=function.long_term / first,
        time_to_fraction=_time_to(function, given.fraction * first) if given.fraction else None,
        kept_stress=kept,
        force_to_keep=kept * given.concrete_area / left if kept and left > 1e-100 else None,
    )


def _time_to(function: Relaxation, level: float) -> float | None:
    if level <= function.long_term * (1 + 1e-14):
        return None
    # By then even the slowest term alone would have fallen far enough.
    latest = (
        2 * function.times[-1] * math.log(sum(function.amplitudes) / (level - function.long_term))
    )
    return float(brentq(lambda t: function(t) - level, 0.0, latest, xtol=1e-300, maxiter=2000))
