"""Textbook beams and frames, in bending only unless the section has a shape."""

import math

import pytest
from pytest import approx

import lalp
from tests.frames.builders import STEEL, assert_exact, beam, chain

UNIFORM = {"distributed": [0, -1]}
RECTANGLE = {"shape": "rectangle", "b": 0.1, "h": 0.2, "material": "steel"}
NP, MP = 235e3 * 0.1 * 0.2, 235e3 * 0.1 * 0.2**2 / 4


@pytest.mark.parametrize("method", ["static", "kinematic"])
@pytest.mark.parametrize(
    ("start", "end", "load", "expected"),
    [
        ("fixed", "fixed", UNIFORM, 16),
        ("fixed", "roller", {"at": 5, "force": [0, -1]}, 60),
        ("fixed", "roller", UNIFORM, 6 + 4 * math.sqrt(2)),
        ("pinned", "roller", {"distributed": [0, 0], "distributed_end": [0, -1]}, 9 * math.sqrt(3)),
        ("fixed", "fixed", {"distributed": [0, -1], "distributed_end": [0, 0]}, 18 * math.sqrt(3)),
        (
            "pinned",
            "roller",
            {"distributed": [0, 1], "distributed_end": [0, -1]},
            36 * math.sqrt(3),
        ),
        ("pinned", "roller", {**UNIFORM, "over": [0, 5]}, 128 / 9),
        ("pinned", "roller", {"at": 3, "moment": 1}, 100 / 0.7),
        ("fixed", "fixed", {"at": 3, "moment": 1}, 200),
        ("fixed", None, {"at": 10, "force": [0, -1]}, 10),
        (None, "fixed", {**UNIFORM, "over": [2, 4]}, 100 / 14),
    ],
)
def test_single_spans(start, end, load, expected, method):
    assert_exact(lalp.solve(beam(start, end, [load]), method=method), expected)


def test_two_spans():
    result = lalp.solve(lalp.example("two-spans"))
    assert_exact(result, (6 + 4 * math.sqrt(2)) * 432 / 144 / 20)
    assert result.upper == approx(1.748528137, abs=5e-10)
    assert result.hinges[0].position == approx(12 * (math.sqrt(2) - 1), abs=1e-8)


def test_portal_with_point_loads():
    loads = [{"node": "n1", "force": [1, 0]}, {"member": "m1", "at": 4, "force": [0, -1]}]
    model = chain([(0, 0), (0, 4), (8, 4), (8, 0)], {"n0": "fixed", "n3": "fixed"}, loads)
    assert_exact(lalp.solve(model), 3 * 100 / 4)


def test_portal_with_a_distributed_load():
    result = lalp.solve(lalp.example("portal"))
    assert (result.lower, result.upper) == approx((1.850632683, 1.850632683), abs=5e-10)
    assert result.gap < 1e-8
    (inside,) = (hinge for hinge in result.hinges if hinge.node is None)
    assert inside.position == approx(3.350889, abs=5e-7)


def test_portal_with_tied_mechanisms():
    model = lalp.load(lalp.example("portal"), wind=20)
    assert_exact(lalp.solve(model), 2.5)
    assert_exact(lalp.solve(model, method="kinematic"), 2.5)
    assert lalp.mechanisms(model).upper == approx(2.5, rel=1e-9)


def test_two_bays():
    assert_exact(lalp.solve(lalp.example("two-bays")), 1.328125)
    found = lalp.mechanisms(lalp.example("two-bays"))
    assert (len(found.sections), found.redundants) == (10, 6)
    assert [one.kind for one in found.independent] == ["beam", "beam", "sway", "joint"]
    assert [one.factor for one in found.independent] == approx([1.75, 700 / 480, 1.5, None])


def test_gable():
    result = lalp.solve(lalp.example("gable"))
    assert 500 / result.upper == approx(454.5923, abs=5e-5)
    assert result.gap < 1e-8
    inside = [min(hinge.x, 30 - hinge.x) for hinge in result.hinges if hinge.node is None]
    assert inside == approx([13.48469] * max(len(inside), 1), abs=5e-6)
    kinds = [one.kind for one in lalp.mechanisms(lalp.example("gable")).independent]
    assert kinds == ["beam", "beam", "sway", "gable"]


@pytest.mark.parametrize("strength", [0, 40, 100, 150])
def test_partial_strength_joints(strength):
    source = beam("fixed", "fixed", [UNIFORM]).to_dict()
    source["joints"] = {"j": {"Mp": strength}}
    source["members"]["m0"]["joints"] = {"start": "j", "end": "j"}
    assert_exact(lalp.solve(lalp.Frame(**source)), 8 * (100 + min(strength, 100)) / 100)


@pytest.mark.parametrize("share", [-0.999, -0.6, 0, 0.123, 0.9])
def test_rectangle_under_a_fixed_axial_force(share):
    loads = [{"node": "n1", "force": [share * NP, 0], "dead": True}, {"node": "n1", "moment": MP}]
    model = chain([(0, 0), (3, 0)], {"n0": "fixed"}, loads, RECTANGLE, materials=STEEL)
    assert_exact(lalp.solve(model), 1 - share**2)


def test_rectangle_under_proportional_force_and_moment():
    loads = [{"node": "n1", "force": [MP / 3, -NP]}]
    model = chain([(0, 0), (0, 3)], {"n0": "fixed"}, loads, RECTANGLE, materials=STEEL)
    assert_exact(lalp.solve(model), (math.sqrt(5) - 1) / 2)
    assert_exact(lalp.solve(model, interaction=False), 1)


def test_interaction_holds_inside_a_span():
    # At midspan, w L^2 / 8 = Mp (1 - (N / Np)^2), with both in proportion to the factor.
    loads = [{"member": "m0", "distributed": [0, -8 * MP / 25]}, {"node": "n1", "force": [-NP, 0]}]
    model = chain(
        [(0, 0), (5, 0)], {"n0": "pinned", "n1": "roller"}, loads, RECTANGLE, materials=STEEL
    )
    assert_exact(lalp.solve(model), (math.sqrt(5) - 1) / 2)


def test_three_bars():
    side = 100 * math.tan(math.pi / 6)
    model = lalp.Frame(
        nodes={"a": (-side, 100), "b": (0, 100), "c": (side, 100), "tip": (0, 0)},
        sections={"bar": {"Np": 30000}},
        members={top: {"nodes": (top, "tip"), "section": "bar"} for top in "abc"},
        supports=dict.fromkeys("abc", "pinned"),
        loads=[{"node": "tip", "force": (0, -1)}],
    )
    assert_exact(lalp.solve(model), 30000 * (1 + math.sqrt(3)))


def test_a_cantilever_of_a_hundred_members_is_stable():
    model = chain(
        [(i / 10, 0) for i in range(101)], {"n0": "fixed"}, [{"node": "n100", "force": [0, -1]}]
    )
    result = lalp.solve(model)
    assert_exact(result, 10)
    assert result.warnings == ()
    assert len(lalp.mechanisms(model).sections) == 1


@pytest.mark.parametrize("pin", [{"pins": ["n1"]}, {"releases": {"m0": ["end"], "m1": ["start"]}}])
def test_a_joint_with_every_end_released(pin):
    supports, loads = {"n0": "fixed", "n2": "fixed"}, [{"node": "n1", "force": [0, -1]}]
    result = lalp.solve(chain([(0, 0), (4, 0), (9, 0)], supports, loads, **pin))
    assert_exact(result, 100 / 4 + 100 / 5)
    assert result.warnings == ()


def test_an_inclined_roller_pushes_square_to_its_surface():
    # An L: the roller's sideways push, R tan(30), bends the corner too.
    supports = {"n0": "pinned", "n2": {"type": "roller", "angle": 30}}
    result = lalp.solve(
        chain([(0, 0), (0, 3), (4, 3)], supports, [{"node": "n1", "force": [1, 0]}])
    )
    vertical = 3 / (4 + 3 * math.tan(math.pi / 6))
    assert_exact(result, 100 / (4 * vertical))
    assert result.reactions["n2"].x / result.reactions["n2"].y == approx(-math.tan(math.pi / 6))
