"""Closed forms for elastic-plastic frames, static and in time."""

import math

import numpy as np
import pytest
from pytest import approx

import lalp
from tests.frames.builders import STEEL, beam, chain

HINGED = {"Mp": 100, "EI": 1e4}
BAR = {"shape": "rectangle", "b": 0.05, "h": 0.2, "material": "steel"}
MP, EI = 235e3 * 0.05 * 0.2**2 / 4, 210e6 * 0.05 * 0.2**3 / 12


def first_hinge(found):
    return next(event.factor for event in found.events if event.kind == "hinge")


def bent(history, materials=STEEL):
    """A cantilever of unit length under an end moment, whose tip rotation is its curvature."""
    history = {"control": "displacement", "monitor": {"node": "n1", "direction": "rz"}, **history}
    loads = [{"node": "n1", "moment": 1}]
    frame = chain(
        [(0, 0), (1, 0)], {"n0": "fixed"}, loads, BAR, materials=materials, history=history
    )
    return lalp.history(frame)


def test_clamped_beam():
    found = lalp.history(beam("fixed", "fixed", [{"distributed": [0, -1]}], section=HINGED))
    assert first_hinge(found) == approx(12, rel=1e-7)
    assert found.collapse_factor == approx(16, rel=1e-7)
    assert found.monitor.at == approx(5)
    assert found.curve.deflection[-1] == approx(-100 * 10**2 / 12 / 1e4, rel=1e-6)
    assert [h.rotation_demand for h in found.hinges] == approx([1 / 60, 1 / 60, 0], abs=1e-7)


def test_propped_cantilever():
    found = lalp.history(beam("fixed", "roller", [{"at": 5, "force": [0, -10]}], section=HINGED))
    assert (first_hinge(found), found.collapse_factor) == approx((16 / 3, 6), rel=1e-7)
    assert [hinge.position for hinge in found.hinges] == [0, 5]


def test_portal_with_rigid_axes():
    loads = [{"node": "n1", "force": [25, 0]}, {"node": "n2", "force": [0, -25]}]
    points = [(0, 0), (0, 4), (4, 4), (8, 4), (8, 0)]
    found = lalp.history(chain(points, {"n0": "fixed", "n4": "fixed"}, loads, HINGED))
    assert (first_hinge(found), found.collapse_factor) == approx((80 / 33, 3), rel=1e-5)
    assert [hinge.node for hinge in found.hinges] == ["n4", "n3", "n2", "n0"]
    assert "axially rigid" in found.warnings[0]


@pytest.mark.parametrize(
    "joint", [{"Mp": 60}, {"Mp": 60, "stiffness": 300}, {"curve": [[0.001, 30], [0.02, 60]]}]
)
def test_the_stiffness_of_joints_does_not_change_collapse(joint):
    source = beam("fixed", "fixed", [{"distributed": [0, -1]}], section=HINGED).to_dict()
    source["members"]["m0"]["joints"] = {"start": "j", "end": "j"}
    frame = lalp.Frame(**source, joints={"j": joint})
    assert lalp.history(frame).collapse_factor == approx(8 * 160 / 100, rel=1e-6)
    assert lalp.solve(frame).upper == approx(8 * 160 / 100)


def test_rectangle_beyond_first_yield_and_its_residual_stresses():
    at_yield = 235e3 / 210e6 / 0.1
    curve = bent({"path": [6 * at_yield]}).curve
    past = curve.deflection > at_yield
    expected = 1.5 - (at_yield / curve.deflection[past]) ** 2 / 2
    assert past.sum() > 10 and curve.factor[past] / (MP / 1.5) == approx(expected, rel=3e-3)

    found = bent({"control": "load", "path": [MP / 1.5 * (1.5 - 1 / 18), 0]})
    height, area, stress = found.stresses("m0", 0.5)
    left = (1.5 - 1 / 18) * height / 0.1 - np.clip(3 * height / 0.1, -1, 1)
    assert stress / 235e3 == approx(left, abs=0.01)
    assert [area @ stress, area @ (stress * height)] == approx([0, 0], abs=1e-5)
    assert found.section("m0", 0.5).curvature[-1] == approx(at_yield * (1.5 + 1 / 18), rel=0.02)


def test_three_bars():
    found = lalp.history(lalp.example("three-bars"))
    assert found.section("BD", 0).axial[-1] == approx(-5650, abs=0.5)
    assert lalp.history(found.model, path=None).collapse_factor == approx(81961.5, abs=0.05)


def test_a_multilinear_bar_follows_its_curve_and_masing_s_rule():
    materials = {"steel": {"curve": [[0.001, 200], [0.003, 300], [0.01, 370]]}}
    history = {"control": "displacement", "monitor": {"node": "n1", "direction": "x"}}
    loads = [{"node": "n1", "force": [0.01, 0]}]
    frame = chain([(0, 0), (1, 0)], {"n0": "fixed"}, loads, BAR, materials=materials)
    for path, stress in (([0.002], 250), ([0.02], 370), ([0.005, 0.001], 320 - 2 * 250)):
        assert lalp.history(frame, path=path, **history).curve.factor[-1] == approx(
            stress, rel=1e-7
        )


@pytest.mark.parametrize("share", [0.6, 0.75, 0.9])
def test_oscillator_under_a_step_load(share):
    loads, section = [{"node": "n1", "force": [share * 25, 0]}], HINGED
    frame = chain([(0, 0), (0, 4)], {"n0": "fixed"}, loads, section, masses={"n1": 10})
    found = lalp.history(frame, pulse=[[0, 1]], duration=2.5)
    stiffness = 3 * 1e4 / 4**3
    assert found.period == approx(2 * math.pi * math.sqrt(10 / stiffness))
    assert found.curve.deflection.max() * stiffness / 25 == approx(0.5 / (1 - share), rel=2e-3)
    assert found.energy_error < 1e-3


@pytest.mark.parametrize("damping", [0.05, {"mass": 0.1 * 6.8465}, {"stiffness": 0.1 / 6.8465}])
def test_damped_response_to_a_step_in_the_ground_s_acceleration(damping):
    frame = chain([(0, 0), (0, 4)], {"n0": "fixed"}, [], HINGED, masses={"n1": 10})
    ground = {"acceleration": [[0, 1], [3, 1]], "scale": 0.5}
    found = lalp.history(frame, ground=ground, damping=damping)
    omega, t, root = 6.8465, found.curve.time, math.sqrt(1 - 0.05**2)
    wave = np.cos(root * omega * t) + 0.05 / root * np.sin(root * omega * t)
    expected = -0.5 / omega**2 * (1 - np.exp(-0.05 * omega * t) * wave)
    assert found.curve.deflection == approx(expected, abs=0.01 * 0.5 / omega**2)
    assert found.energy["damping"][-1] > 0 and found.energy_error < 1e-6


@pytest.mark.parametrize("rate", [0.1, 10, 1000])
def test_rectangle_bent_at_a_rate(rate):
    mild = {"steel": {**STEEL["steel"], "rate": {"gamma": 40.4, "delta": 5}}}
    found = bent({"pulse": [[0, 0], [2 / rate, 2]], "time_step": 0.05 / rate, "segments": 2}, mild)
    assert found.curve.factor[-1] / MP == approx(1 + 10 / 11 * (0.1 * rate / 40.4) ** 0.2, rel=1e-3)


def test_a_joint_turned_at_a_rate():
    source = bent({"path": [0.001]}).model.to_dict()
    source["members"]["m0"]["joints"] = {"start": "j"}
    frame = lalp.Frame(**source, joints={"j": {"Mp": 10, "rate": {"gamma": 2, "delta": 3}}})
    found = lalp.history(frame, path=None, pulse=[[0, 0], [1, 0.25]], time_step=0.02)
    assert found.curve.factor[-1] == approx(10 * (1 + 0.125 ** (1 / 3)), rel=1e-6)


def test_clamped_beam_given_a_velocity_tends_to_the_rigid_plastic_deflection():
    errors = []
    for stiffness, step in ((1e4, 5e-5), (4e6, 4e-6)):
        section = {"Mp": 100, "EI": stiffness, "mass": 0.1}
        history = {"initial_velocity": [{"member": "m0", "velocity": [0, -20]}], "segments": 1}
        frame = beam("fixed", "fixed", [], length=4, section=section)
        found = lalp.history(frame, duration=0.022, time_step=step, **history)
        turned = max(hinge.rotation_demand for hinge in found.hinges if hinge.node)
        errors.append(abs(found.curve.deflection).max() / (0.1 * 20**2 * 2**2 / 600) - 1)
        assert turned > 0 and found.energy_error < 0.05
    assert abs(errors[1]) < 0.02 and abs(errors[1]) < abs(errors[0])


@pytest.mark.parametrize("a", [0.5, 1.0, 1.3])
def test_second_order_moment_of_a_cantilever(a):
    loads = [{"node": "n1", "force": [0, -(a**2) * 1e4 / 16], "dead": True}]
    loads.append({"node": "n1", "force": [1, 0]})
    frame = chain([(0, 0), (0, 4)], {"n0": "fixed"}, loads, HINGED)
    found = lalp.history(frame, p_delta=True, path=[1])
    assert found.reactions["n0"].moment == approx(4 * math.tan(a) / a, rel=3e-3)
    assert found.reactions["n0"].x == approx(-1)
    assert lalp.history(frame, p_delta=True).collapse_factor == approx(
        25 * a / math.tan(a), rel=3e-3
    )


def test_a_perfect_column_buckles_at_euler_s_load():
    frame = chain([(0, 0), (0, 4)], {"n0": "fixed"}, [{"node": "n1", "force": [0, -1]}], HINGED)
    assert lalp.history(frame).status == "no-collapse"
    assert lalp.history(frame, p_delta=True).collapse_factor == approx(
        math.pi**2 * 1e4 / 64, rel=2e-3
    )


def test_the_falling_branch_under_p_delta():
    loads = [{"node": "n1", "force": [0, -100], "dead": True}, {"node": "n1", "force": [1, 0]}]
    frame = chain([(0, 0), (0, 4)], {"n0": "fixed"}, loads, HINGED)
    control = {"control": "displacement", "monitor": {"node": "n1", "direction": "x"}}
    found = lalp.history(frame, p_delta=True, path=[0.6], **control)
    assert found.status == "completed"
    assert found.curve.factor[-1] == approx((100 - 100 * 0.6) / 4, rel=1e-6)
    assert found.collapse_factor == approx(25 * 0.4 / math.tan(0.4), rel=1e-3)


def test_p_delta_does_not_count_on_a_beam_that_hangs_as_a_cable():
    section, loads = {**HINGED, "EA": 1e6}, [{"distributed": [0, -1]}]
    loads.append({"at": 10, "force": [30, 0]})
    found = lalp.history(beam("fixed", ["y", "rz"], loads, section=section), p_delta=True)
    assert found.status == "collapsed" and "not counted" in found.message
    sag = -found.deflection("m0", 5)[-1, 1]
    assert found.collapse_factor == approx(200 / (100 / 8 - 30 * sag), rel=1e-2) and sag < 0.12
