"""Closed forms for rheological networks."""

import math

import numpy as np
import pytest
from pytest import approx

import lalp

E0, E, TAU = 30000, 15000, 10
T = np.array([0, 1e-6, 0.3, 2, 9, 25, 30])


def exactly(values):
    return approx(values, rel=1e-10, abs=1e-15)


def ramp(t):
    return (1 / E0 + 1 / E) * t + TAU * np.expm1(-t / TAU) / E


def test_standard_linear_solid():
    solid, lasting = lalp.load(lalp.example("standard-solid")), E * E0 / (E + E0)
    creep = 1 / E0 + (1 - np.exp(-T / TAU)) / E
    relaxation = lasting + (E0 - lasting) * np.exp(-T * (E + E0) / (E * TAU))
    assert solid.creep(T) == exactly(creep) and solid.relaxation(T) == exactly(relaxation)
    assert (solid.creep.times, solid.relaxation.times) == (exactly((TAU,)), exactly((TAU / 3,)))
    assert (solid.instantaneous_modulus, solid.long_term_modulus) == exactly((E0, lasting))
    assert solid.transfer(0.7) == exactly(1 / (1 / E0 + 1 / (E + 0.7 * E * TAU)))
    assert lalp.history(solid).at(T).strain == exactly(10 * creep)
    assert lalp.history(solid, strain=[[0, 1], [30, 1]]).at(T).stress == exactly(relaxation)
    assert lalp.history(solid, stress=[[0, 0], [30, 60]]).at(T).strain == exactly(2 * ramp(T))


def test_the_solid_with_a_slider():
    found = lalp.history(lalp.example("solid-with-slider"))
    slips = -TAU * math.log(1 - 6 / TAU)
    assert [(e.kind, e.time) for e in found.events[:2]] == [("slip", exactly(slips)), ("stick", 30)]
    assert found.at(T).strain == exactly(np.where(slips > T, ramp(T), T / E0 + (T - 6) / E))
    assert not lalp.history(found.model, stress=[[0, 0], [1000, 600]]).events


def test_prestress():
    found = lalp.history(lalp.example("prestress"))
    loss, t = found.prestress, T[:-2]
    assert (loss.tendon_stress, loss.force) == (exactly(21e3), approx(6.597, abs=5e-4))
    assert loss.concrete_stress == approx(66, abs=0.05)
    assert found.at(t).stress / -loss.concrete_stress == exactly(
        1 / 3 + 2 / 3 * np.exp(-3 * t / TAU)
    )
    assert loss.time_to_fraction == exactly(-TAU / 3 * math.log(0.7))
    assert loss.force_to_keep == exactly(2.4 * loss.force) and round(loss.force_to_keep, 2) == 15.83


def test_prestress_with_an_elastic_tendon():
    source = lalp.load(lalp.example("prestress")).to_dict()
    source["prestress"] |= {"elastic_tendon": True, "keep": 64, "until": 5}
    found = lalp.history(lalp.Rheology(**source))
    first = 1 / (1 / 30e6 + 0.1 / (210e6 * math.pi * 1e-4))
    lasting = 15e6 / (15e6 + first)
    left = lasting + (1 - lasting) * math.exp(-5 / TAU / lasting)
    assert found.prestress.long_term_fraction == exactly(lasting)
    assert found.prestress.time_to_fraction is None
    assert found.prestress.force_to_keep == exactly(6.4 / left)


@pytest.mark.parametrize(
    ("network", "creep", "relaxation"),
    [
        ({"type": "Maxwell", "E": 4, "eta": 8}, 1 / 4 + T / 8, 4 * np.exp(-T / 2)),
        ({"type": "kelvin_voigt", "E": 4, "eta": 8}, -np.expm1(-T / 2) / 4, 4 + 0 * T),
        (
            {"type": "burgers", "E0": 2, "eta0": 5, "E": 4, "eta": 8},
            0.5 + T / 5 - np.expm1(-T / 2) / 4,
            None,
        ),
        (
            {"type": "generalized maxwell", "E": [4, 2], "eta": [8, 4]},
            1 / 6 + T / 12,
            6 * np.exp(-T / 2),
        ),
    ],
)
def test_named_networks(network, creep, relaxation):
    model = lalp.Rheology(network=network)
    assert model.creep(T) == exactly(creep)
    assert relaxation is None or model.relaxation(T) == exactly(relaxation)


def test_bingham_flows_above_its_threshold_and_relaxes_to_it():
    model = lalp.Rheology(network={"type": "bingham", "threshold": 3, "eta": 8, "E": 4})
    assert lalp.history(model, stress=[[0, 5], [30, 5]]).at(T).strain == exactly(5 / 4 + T / 4)
    assert lalp.history(model, stress=[[0, 2], [30, 2]]).at(T).strain == exactly(0.5 + 0 * T)
    assert lalp.history(model, strain=[[0, -2], [30, -2]]).at(T).stress == exactly(
        -3 - 5 * np.exp(-T / 2)
    )
    rigid = lalp.Rheology(network={"type": "bingham", "threshold": 3, "eta": 8})
    assert lalp.history(rigid, strain=[[0, 0], [1, 1], [2, 0]]).at([0.5, 1.5]).stress == exactly(
        [11, -11]
    )


@pytest.mark.parametrize("decades", [6, 12])
def test_times_far_apart(decades):
    times = np.logspace(-decades / 2, decades / 2, decades + 1)
    model = lalp.Rheology(
        network={"type": "generalised-maxwell", "E": 1 + 0 * times, "eta": times, "E_long": 1}
    )
    assert model.relaxation.times == approx(times, rel=1e-9)
    stress = lalp.history(model, strain=[[0, 1], [times[-1], 1]]).at(times).stress
    assert stress == approx(1 + np.exp(-times[:, None] / times).sum(axis=1), rel=1e-9)
    assert model.creep.transform(times) * model.transfer(times) == approx(1, rel=1e-9)
