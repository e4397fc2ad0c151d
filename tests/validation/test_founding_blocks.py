"""The gallery, the composite beam and other block mechanisms, against their closed forms."""

import math
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import lalp
from tests.ground.bodies import changed

K, C, PHI, B, H, E = 135e3, 8e3, math.radians(37), 0.2, 0.3, 0.02
QS = math.sqrt(3) * K * B * E + 2 * C * math.cos(PHI) / (1 - math.sin(PHI)) * B * (H - E)
LAMBDA = (1 + 3 * math.sin(PHI)) / (2 * (1 - math.sin(PHI)))


def solved(name, **parameters):
    return lalp.solve(lalp.load(lalp.example(name), **parameters), method="blocks")


@pytest.mark.parametrize(
    ("c", "phi", "n0"), [(20, 45, 0), (20, 45, 50), *product([7, 40], [22, 38.3], [0, 80])]
)
def test_gallery(c, phi, n0):
    result, tangent = solved("gallery", C=c, phi=phi, N0=n0), math.tan(math.radians(phi))
    expected = 4 * tangent * (c * 5 / tangent + 2 * n0) / (20 * 25)
    assert (result.status, result.lower) == ("solved", None)
    assert expected <= result.upper == approx(expected, rel=1e-8)
    assert result.optimized["alpha"] == approx(phi, abs=1e-6)
    assert "proves nothing safe" in result.warnings[-1]


def test_gallery_at_a_given_angle():
    result = solved("gallery", alpha=60, N0=50)
    assert not result.optimized
    fall = -result.velocities["wedge"].y  # any drift within the flow rule gives the same factor
    assert result.live_power / fall == approx(20 * 25 / (4 * math.sqrt(3)))
    powers = dict.fromkeys(("soil", "reinforcement 1", "reinforcement 2"), 0)
    for one in result.discontinuities:
        powers[one.material] += one.power / fall
    assert list(powers.values()) == approx([100, 50, 50])


def two_blocks(alpha):
    steel = K * B * E / (math.sin(alpha) * math.cos(alpha))
    return steel + C * math.cos(PHI) * B * (H - E) / (math.sin(alpha) * math.cos(alpha + PHI))


def test_composite_beam_by_two_blocks():
    assert solved("composite-beam-blocks", alpha=20).upper == approx(
        two_blocks(math.radians(20)), rel=1e-9
    )
    best = minimize_scalar(two_blocks, bounds=(0.1, 0.9), options={"xatol": 1e-10})
    result = solved("composite-beam-blocks")
    assert (result.upper, result.optimized["alpha"]) == approx(
        (best.fun, math.degrees(best.x)), rel=1e-6
    )


def test_composite_beam_by_homogeneous_fields():
    result = lalp.solve(lalp.example("composite-beam"))
    assert result.lower <= QS <= result.upper
    assert result.gap < 1e-9
    rates = np.diagonal(result.strain_rates, axis1=1, axis2=2)
    assert rates == approx(np.array([[-1, 0.5, 0.5], [-1, LAMBDA, 0.5], [-1, 0.5, 0.5]]), abs=1e-6)
    assert "The bounds meet" in repr(result)


@pytest.mark.parametrize("phi", [0, 33])
def test_coulombs_wedge(phi):
    result = solved("coulomb-wedge", phi=phi)
    assert 5 * result.upper == approx(4 * 20 / 18 * math.tan(math.radians(45 + phi / 2)), rel=1e-9)


def test_a_fan_tends_to_prandtls_load_from_above():
    for count in (1, 4, 16, 64):
        angles = np.radians(np.linspace(225, 315, count + 1))
        rim = [
            (-1, 0),
            *np.c_[1 + math.sqrt(2) * np.cos(angles), math.sqrt(2) * np.sin(angles)],
            (3, 0),
        ]
        blocks = [{"polygon": [(1, 0), *rim[i : i + 2]]} for i in range(count + 2)]
        excess = lalp.solve(changed("strip-fan", blocks=blocks)).upper - 2 - math.pi
        assert 0 < excess < 0.9 / count**2


def test_the_least_thickness_of_a_semicircular_arch():
    thin, thick = (solved("arch", n=360, ratio=ratio) for ratio in (0.10745, 0.10755))
    assert (thin.status, thick.status) == ("fails-under-dead-load", "solved")
    assert 0 < thick.lower < 1e-3
    # Five hinges: the springings, the crown, and 54.5 degrees either side of it.
    angles = [math.degrees(math.atan2(x, y)) for x, y in sorted(thin.hinges)]
    assert angles == approx([-90, -54.5, 0, 54.5, 90], abs=0.6)
