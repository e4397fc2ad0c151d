"""The independent check of a prism's stresses and strain rates, which are (layer, 3, 3)."""

import numpy as np

from lalp.arrays import Floats, largest
from lalp.criteria import Solid
from lalp.criteria.solid import least_strength
from lalp.prisms.model import Prism
from lalp.verdict import Carried, Moved, Residual

# The components that bonding and the platens make the same in every layer.
SHARED = np.array([[1, 1, 1], [1, 0, 0], [1, 0, 1]], dtype=bool)


def criteria_of(model: Prism) -> list[Solid]:
    return [model.materials[layer.material].strength for layer in model.layers]


def areas_of(model: Prism) -> Floats:
    return np.array([layer.thickness * model.width for layer in model.layers])


def _worst(values: Floats) -> Residual:
    return Residual.worst(values, lambda index: f"layer {index + 1}")


def check_stress(model: Prism, stress: Floats) -> Carried:
    """The four long faces are free, so only the axial stress can differ from zero."""
    scale = largest(stress) or 1.0
    principal = np.linalg.eigvalsh(stress)
    excess = np.array(
        [c.excess(p, "3d") for c, p in zip(criteria_of(model), principal, strict=True)]
    )
    traction = np.abs(stress.reshape(-1, 9)[:, 1:]).max(axis=1)
    residuals = {"free faces": _worst(traction / scale), "yield": _worst(excess / scale)}
    areas = areas_of(model)
    return Carried(float(areas @ stress[:, 0, 0] / model.force), residuals)


def check_strain_rate(model: Prism, rate: Floats) -> tuple[Moved, Floats]:
    """Also returns the power that each layer resists, per length of prism."""
    scale = largest(rate) or 1.0
    pairs = zip(criteria_of(model), np.linalg.eigvalsh(rate), strict=True)
    power, shortfall = np.array([criterion.resistance(p, "3d") for criterion, p in pairs]).T
    misfit = np.maximum(
        np.abs(rate - rate[0])[:, SHARED].max(axis=1), np.abs(rate - rate.mT).max(axis=(1, 2))
    )
    residuals = {"compatibility": _worst(misfit / scale), "flow rule": _worst(shortfall / scale)}
    power = power * areas_of(model)
    weakest = least_strength(criteria_of(model), "principal")
    moved = Moved(
        resisted=float(power.sum()),
        dead=0.0,
        live=float(model.force * rate[0, 0, 0]),
        gross=np.array([0.0, abs(model.force) * scale]),
        residuals=residuals,
        free=False,
        unresisted=bool(power.sum() <= 1e-9 * weakest * scale * areas_of(model).min()),
        slack=float(10 * sum(r.value for r in residuals.values()) * power.sum()),
    )
    return moved, power
