"""Each support function against direct maximisation over the domain."""

import math

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import lalp
from lalp.criteria import (
    Bonded,
    Coulomb,
    DruckerPrager,
    MohrCoulomb,
    NoTension,
    Reinforcement,
    Smooth,
    Tresca,
    VonMises,
)

SOLIDS = [
    MohrCoulomb(2, 30),
    MohrCoulomb(0, 35),
    MohrCoulomb(2, 20, tensile_strength=1),
    MohrCoulomb(2, 20, tensile_strength=4),
    Tresca(3),
    Tresca(3, tensile_strength=0),
    VonMises(yield_stress=5),
    DruckerPrager(2, 25),
    DruckerPrager(2, 45, match="compression"),
]
STATES = {"3d": [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]}
STATES["plane-strain"] = STATES["plane-stress"] = [(0, 0), (1, 1), (0, 1)]


def maximum(form, direction):
    """Over the conic form, by a solver. A value that grows with a box around it is infinite."""
    values = []
    for box in (1e2, 1e3):
        x = cp.Variable(len(direction))
        problem = cp.Problem(cp.Maximize(direction @ x), [*form.constraints(x), cp.abs(x) <= box])
        values.append(problem.solve(solver="CLARABEL"))
    return values[0] if values[1] < values[0] + 1e-2 else math.inf


def tensors(state, seed, count=6):
    """Random symmetric tensors: as they come, with no trace, and strongly dilating."""
    rng, side = np.random.default_rng(seed), 3 if state == "3d" else 2
    for index in range(count):
        tensor = rng.normal(size=(side, side))
        tensor += tensor.T
        yield tensor + np.eye(side) * [0, -np.trace(tensor) / side, 3][index % 3]


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("solid", SOLIDS, ids=repr)
def test_support_of_a_strain_rate(solid, state):
    for rate in tensors(state, 1):
        work = np.array([rate[i, j] * (1 if i == j else 2) for i, j in STATES[state]])
        assert solid.support(rate, state) == approx(
            maximum(solid.conic_form(state), work), abs=1e-5
        )
        assert (solid.why_irrelevant(rate, state) is None) == math.isfinite(
            solid.support(rate, state)
        )


@pytest.mark.parametrize("solid", SOLIDS, ids=repr)
def test_support_of_a_jump(solid):
    for degrees in (-10, 0, 18, 40, 90):
        opening, slip = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
        expected = maximum(
            solid.conic_form("3d"), np.array([opening, 0, 0, 0, 0.6 * slip, 0.8 * slip])
        )
        assert solid.jump_support([opening, 0.8 * slip, 0.6 * slip], [2, 0, 0]) == approx(
            expected, abs=1e-5
        )
        assert solid.jump_support([slip, opening], [0, 1], "plane-strain") == approx(
            expected, abs=1e-5
        )
        outer = maximum(solid.jump_form(), np.array([opening, slip]))
        assert expected - 1e-5 <= outer == approx(expected, abs=5e-3)


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("solid", SOLIDS, ids=repr)
def test_membership_agrees_with_the_conic_form(solid, state):
    for tensor in tensors(state, 2):
        stress = -0.8 * tensor
        x = cp.Variable(len(STATES[state]))
        given = np.array([stress[place] for place in STATES[state]])
        distance = cp.Problem(
            cp.Minimize(cp.norm(x - given)), solid.conic_form(state).constraints(x)
        )
        assert solid.contains(stress, state) == (distance.solve(solver="CLARABEL") < 1e-6)


@pytest.mark.parametrize("solid", SOLIDS, ids=repr)
def test_the_form_for_principal_stresses(solid):
    for rate in ([1, 0.2, -0.1], [-1, 0.5, 0.5], [-1, 6, 0.5]):
        expected = maximum(solid.conic_form("principal"), np.array(rate))
        assert solid.support(np.diag(rate)) == approx(expected, abs=1e-5)


def test_closed_forms():
    sand, sine = MohrCoulomb(2, 30), 0.5
    assert sand.support(np.diag([1, 2, -0.5])) == approx(2 / math.tan(math.pi / 6) * 2.5)
    assert sand.contains(np.diag([-2 * 2 * math.cos(math.pi / 6) / (1 - sine), 0, 0]))
    assert VonMises(shear_strength=2).support(np.diag([-1, 0.5, 0.5])) == approx(2 * math.sqrt(3))
    assert Tresca(2).jump_support([3, 0], [0, 1], "plane-strain") == approx(6)
    assert sand.contains(np.array([-np.eye(3), 9 * np.eye(3)])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("match", "stress"), [("compression", [1, 1, 3]), ("extension", [1, 3, 3])]
)
def test_drucker_prager_meets_mohr_coulomb_where_it_says(match, stress):
    limit = -np.array(stress, float) + 2 / math.tan(math.pi / 6)
    assert DruckerPrager(2, 30, match).excess(limit, "3d") == approx(0, abs=1e-12)
    assert DruckerPrager(2, 30).dilatancy == approx(0.5)


@pytest.mark.parametrize(
    "interface",
    [Smooth(), Bonded(), NoTension(), Coulomb(30), Coulomb(30, 2, 1), Coulomb(0, 2)],
    ids=repr,
)
def test_interfaces(interface):
    for normal, shear in [(1, 0), (0, 1), (-1, 0), (1, 1), (0.3, -1), (0, 0), (-2, 1)]:
        expected = maximum(interface.conic_form(), np.array([normal, shear]))
        assert interface.jump_support([shear, normal], [0, 1]) == approx(expected, abs=1e-5)
        assert (interface.why_jump_irrelevant([shear, normal], [0, 1]) is None) == math.isfinite(
            expected
        )
        inside = all(
            (c.matrix @ [normal, shear] <= c.offset).all() for c in interface.conic_form().cones
        )
        assert interface.contains([shear, normal], [0, 1]) == inside


def test_reinforcement():
    bar = Reinforcement(50)
    for stretch in (-2, 3):
        expected = maximum(bar.conic_form(), np.array([stretch]))
        assert (bar.support(stretch), bar.jump_support([7, stretch], [0, 2])) == approx(
            [expected] * 2, abs=1e-5
        )
    assert bar.contains([-1, 50, 51]).tolist() == [False, True, False]


def test_the_failing_condition_is_named():
    assert "at 30 degrees or more, and this one is at 0" in MohrCoulomb(2, 30).why_jump_irrelevant(
        [1, 0, 0], [0, 1, 0]
    )
    assert "volume must not change" in Tresca(1).why_irrelevant(np.eye(3))


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: MohrCoulomb(-1, 30),
        lambda: MohrCoulomb(1, 90),
        lambda: Tresca(math.nan),
        lambda: VonMises(1, 1),
        lambda: Tresca(1).support(np.eye(2)),
        lambda: Tresca(1).support([[0, 1], [0, 0]], "plane-strain"),
        lambda: Tresca(1).jump_support([1, 0, 0], [0, 0, 0]),
    ],
)
def test_bad_arguments(attempt):
    with pytest.raises(lalp.ModelError):
        attempt()
