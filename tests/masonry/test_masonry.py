import json
import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lalp
from lalp.files.saved import digest
from tests.frames.builders import assert_exact
from tests.ground.bodies import box

SIDEWAYS = [{"acceleration": [1, 0]}]


def stack(*polygons, loads=SIDEWAYS, friction=35, **more):
    keys = {
        "unit_weight": 20,
        "joints": {"friction_angle": friction},
        "supports": [{"line": [[-9, 0], [9, 0]]}],
    }
    return lalp.Masonry(
        blocks=[{"polygon": polygon} for polygon in polygons], loads=loads, **keys | more
    )


def test_a_slender_block_topples():
    result = lalp.solve(stack(box(0, 0, 1, 4)))
    assert_exact(result, 0.25)
    assert (result.hinges, result.warnings) == (((1, 0),), ())
    assert result.thrust_line[0] == approx((1, 0))
    assert (result.joints[0].thrust, abs(result.joints[0].shear)) == approx((80, 20))


def test_a_squat_block_slides_with_a_warning():
    result = lalp.solve(stack(box(0, 0, 4, 1)))
    assert_exact(result, math.tan(math.radians(35)))
    assert result.joints[0].motion == "slides"
    assert "associated friction" in result.warnings[0]


def test_joints_that_cannot_slide():
    assert_exact(lalp.solve(stack(box(0, 0, 4, 1), joints={"sliding": False})), 4)


def test_contacts_are_found_where_faces_partly_meet():
    # A lintel overhangs its pier by 2, and a load on its tip is held by the rest of it.
    polygons = box(0, 0, 1, 1), box(-2.5, 1.00001, 3, 1.5)[::-1]
    result = lalp.solve(
        stack(*polygons, loads=[{"x": 3, "force": [0, -1]}], joints={"sliding": False})
    )
    assert result.lower == approx(20 * 5.5 * 0.49999 * 0.75 / 2)
    assert set(result.graph().edges()) == {("block 1", "block 2"), ("block 1", "ground")}


def test_a_distributed_load_lands_on_the_top():
    loads = [
        {"distributed": [0, -10], "over": [0, 1], "dead": True},
        {"at": [0, 4], "force": [1, 0]},
    ]
    assert_exact(lalp.solve(stack(box(0, 0, 1, 2), box(0, 2, 1, 4), loads=loads)), 90 * 0.5 / 4)


@pytest.mark.parametrize(
    ("polygons", "loads", "status", "words"),
    [
        ([box(0, 0, 1, 1), box(3, 1, 4, 2)], SIDEWAYS, "unstable", "block 2"),
        (
            [box(0, 0, 1, 1), box(0.7, 1, 1.7, 2)],
            [{"at": [0, 0.5], "force": [1, 0]}],
            "fails-under-dead-load",
            "gives way",
        ),
        ([box(0, 0, 1, 1)], [{"x": 0.5, "force": [0, -1]}], "no-collapse", "do not crush"),
        ([box(0, 0, 1, 1)], [], "no-collapse", "no live load"),
    ],
)
def test_statuses(polygons, loads, status, words):
    result = lalp.solve(stack(*polygons, loads=loads))
    assert (result.status, result.lower, result.upper) == (status, None, None)
    assert words in result.message
    assert lalp.verify(result).passed
    assert result.plot().axes


def test_a_block_held_up_by_the_live_load_is_flagged():
    result = lalp.solve(
        stack([[0, 0], [1, 0], [3, 4], [2, 4]], loads=[{"acceleration": [-1, 0]}], friction=60)
    )
    assert_exact(result, 0.75)
    assert "dead load alone" in result.warnings[0]


@given(
    st.floats(1e-3, 1e3), st.floats(1e-6, 1e6), st.sampled_from([0, 5e5]), st.sampled_from([1, -1])
)
def test_an_arch_in_any_units_and_place(radius, weight, origin, side):
    ring = {
        "radius": radius,
        "thickness": 0.15 * radius,
        "blocks": 36,
        "centre": [origin * radius] * 2,
    }
    model = lalp.Masonry(
        arches=[ring],
        unit_weight=weight,
        joints={"friction_angle": 35},
        loads=[{"acceleration": [side, 0]}],
    )
    result = lalp.solve(model)
    assert result.lower <= result.upper == approx(lalp.solve(lalp.example("arch")).lower, rel=1e-7)


def test_the_thrust_stays_within_the_ring_and_touches_it_at_four_hinges():
    model = lalp.arch(
        radius=5, thickness=1, unit_weight=20, joints={"sliding": False}, loads=SIDEWAYS
    )
    result = pickle.loads(pickle.dumps(lalp.solve(model)))
    offset = np.abs(np.hypot(*np.transpose(result.thrust_line)) - 5)
    assert (len(offset), len(result.hinges), (offset > 0.5 - 1e-9).sum()) == (41, 4, 4)
    assert offset.max() < 0.5 + 1e-9


@pytest.mark.parametrize(("key", "finding"), [("forces", "equilibrium"), ("motion", "flow rule")])
def test_corrupted_fields_are_rejected(tmp_path, key, finding):
    lalp.solve(lalp.example("arch")).save(file := tmp_path / "r.json")
    content = json.loads(file.read_text())
    content["proof"][key][20] = (np.array(content["proof"][key][20]) * 1.001).tolist()
    file.write_text(json.dumps(content | {"sha256": digest(content)}))
    assert finding in lalp.verify(file).failures[0]


@pytest.mark.parametrize(
    ("polygons", "keys", "message"),
    [
        ([box(0, 0, 1, 1), box(0.5, 0, 2, 1)], {}, "blocks[2]: this overlaps block 1 near"),
        ([[[0, 0], [1, 1], [1, 0], [0, 1]]], {}, "blocks[1]: the polygon crosses itself"),
        ([box(0, 1, 1, 2)], {}, "supports[1]: no block rests"),
        (
            [box(0, 0, 1, 1)],
            {"loads": [{"x": 5, "force": [0, 1]}]},
            "loads[1].x: there is no block",
        ),
        ([box(0, 0, 1, 1)], {"loads": [{"at": [5, 5], "force": [0, 1]}]}, "on no block"),
        ([box(0, 0, 1, 1)], {"loads": [{"force": [0, 1]}]}, "give force with at or x"),
        ([box(0, 0, 1, 1)], {"unit_weight": None}, "blocks[1].unit_weight: this is missing"),
        ([box(0, 0, 1, 1)], {"joints": {}}, "give friction_angle"),
    ],
)
def test_bad_models(polygons, keys, message):
    with pytest.raises(lalp.ModelError, match=re.escape(message)):
        stack(*polygons, **keys)


@pytest.mark.parametrize("place", [{"x": 1}, {"at": [1, 1]}])
def test_a_force_on_a_joint_does_not_depend_on_the_order_of_the_blocks(place):
    polygons, loads = [box(0, 0, 1, 1), box(1, 0, 4, 1)], [{"force": [-1, 0], **place}]
    first, second = (lalp.solve(stack(*polygons[::k], loads=loads)) for k in (1, -1))
    assert first.lower == approx(second.lower)
