"""Curved N-M domains against brute force over thin fibres."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from lalp.criteria.sections import Interaction, Strip

# A disc that is weak in tension, with a plate under it.
DOMAIN = Interaction((Strip(-1, 1, 1, 0.2, 3, radius=1), Strip(-1.2, -1, 0.7, 10, 10)))
EDGES = np.linspace(-1.2, 1, 4401)
Y = (EDGES[1:] + EDGES[:-1]) / 2
AREA = np.diff(EDGES) * np.where(Y > -1, 2 * np.sqrt(np.abs(1 - Y**2)), 0.7)
LIMITS = np.where(Y[:, None] > -1, [-3, 0.2], [-10, 10])


@pytest.mark.parametrize("angle", np.arange(0, 360, 20))
def test_support_is_the_greatest_power(angle):
    extension, rotation = np.cos(np.radians([angle])), np.sin(np.radians([angle]))
    strain = extension - rotation * Y
    expected = (LIMITS * (strain * AREA)[:, None]).max(axis=1).sum()
    assert DOMAIN.support(extension, rotation)[0] == approx(expected, rel=1e-4)
    assert DOMAIN.mirrored().support(extension, -rotation)[0] == approx(expected, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("axial", [-10, -4, 0, 1.9])
def test_excess_changes_sign_at_the_greatest_moment(axial, sign):
    most = -sign * linprog(sign * AREA * Y, A_eq=[AREA], b_eq=[axial], bounds=LIMITS).fun
    inside, outside = DOMAIN.excess(np.full(2, axial), most + sign * np.array([-1e-3, 1e-3]), 1, 0)
    assert inside < 0 < outside


def test_beyond_the_squash_loads_no_moment_is_inside():
    moments = np.linspace(-5, 5, 1001)
    for axial in (1.001 * DOMAIN.limits.tension, -1.001 * DOMAIN.limits.compression):
        assert DOMAIN.excess(np.full(1001, axial), moments, 1, 0).min() > 0
