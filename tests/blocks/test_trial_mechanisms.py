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
from tests.ground.bodies import box, changed, soil, specimen

BLOCKS = {"method": "blocks"}
WEDGE = [[0, 0], [5, 5], [0, 5]]


def cut(blocks, parameters=None, **keys):
    return changed("coulomb-wedge", {"theta": 45, **(parameters or {})}, blocks=blocks, **keys)


def test_a_block_turns_if_that_is_best():
    # With no tensile strength, a column topples about its toe; its base resists only by a slight
    # crushing, which a rigid block on a straight cut leaves out.
    model = specimen(
        soil(50, 30, 10, tensile_strength=0),
        supports=[{"line": [[0, 0], [1, 0]]}],
        loads=[{"line": [[0, 3], [0, 4]], "pressure": 1}],
        blocks=[{"polygon": box(0, 0, 1, 4)}],
    )
    result = lalp.solve(model, **BLOCKS)
    assert result.upper == approx(40 * 0.5 / 3.5)
    assert result.velocities["block 1"].rotation < 0


@pytest.mark.parametrize(("weight", "resistance"), [(1, 2 + math.tan(math.pi / 6)), (100, 10)])
def test_a_slip_between_two_materials_takes_the_easier(weight, resistance):
    model = lalp.Body(
        materials={"clay": soil(10), "sand": soil(2, 30, weight)},
        regions=[
            {"material": "clay", "polygon": box(-9, -1, 19, 0)},
            {"material": "sand", "polygon": box(0, 0, 10, 1)},
        ],
        supports=[{"line": [[-9, -1], [19, -1]]}],
        loads=[{"line": [[0, 0], [0, 1]], "pressure": 10}],
        blocks=[{"polygon": box(0, 0, 10, 1), "name": "slab"}],
    )
    result = lalp.solve(model, **BLOCKS)
    assert result.upper == approx(resistance)
    assert set(result.graph().edges()) == {("slab", "rest")}


def test_a_cut_is_divided_by_the_layers_that_it_crosses():
    regions = [
        {"material": "a", "polygon": box(0, 0, 10, 2)},
        {"material": "b", "polygon": box(0, 2, 10, 5)},
    ]
    result = lalp.solve(
        cut(
            [{"polygon": WEDGE}],
            materials={"a": soil(30, 0, 20), "b": soil(10, 0, 15)},
            regions=regions,
        )
    )
    assert {d.material: d.power for d in result.discontinuities} == approx(
        {"a": 60 * 2**0.5, "b": 30 * 2**0.5}
    )
    assert result.upper == approx(2 * 90 / (2 * 20 + 10.5 * 15))


@pytest.mark.parametrize(
    ("line", "force"),
    [([[0, 3], [9, 3]], 40), ([[9, 3], [0, 3]], 40), ([[0, 3], [2, 3]], 0), ([[1, 5], [1, 0]], 0)],
)
def test_a_nail_resists_only_where_it_is_stretched(line, force):
    result = lalp.solve(
        cut(
            [{"polygon": WEDGE}], {"phi": 0}, reinforcement=[{"line": line, "tensile_strength": 40}]
        )
    )
    assert result.upper == approx((2 * 20 * 5 + force) / (12.5 * 18))


def test_a_given_motion_is_evaluated_not_optimised():
    result = lalp.solve(cut([{"polygon": WEDGE, "velocity": [-3, -1]}]))
    assert result.velocities["block 1"] == approx((-3, -1, 0))
    assert result.upper == approx(20 / math.tan(math.radians(20)) * 5 * 2 / (12.5 * 18))


def test_two_parameters_are_optimised_together():
    # Two rigid blocks under a strip load on clay; the best give 4 sqrt(2).
    source = lalp.load(lalp.example("strip-fan")).to_dict()
    source["parameters"] = {"depth": 0.6, "reach": 2.0}
    source["optimize"] = {"depth": [0.2, 1.9], "reach": [1.2, 3.9]}
    source["blocks"] = [{"polygon": [[x, 0], [1, "-depth"], [1, 0]]} for x in (-1, "reach")]
    result = lalp.solve(lalp.Body(**source))
    assert result.upper == approx(4 * math.sqrt(2), rel=1e-8)
    assert dict(result.optimized) == approx({"depth": math.sqrt(2), "reach": 3}, rel=1e-3)


@given(
    st.floats(1e-3, 1e3), st.floats(1e-4, 1e6), st.sampled_from([0, 5e6]), st.sampled_from([1, -1])
)
def test_units_origin_and_mirroring_do_not_matter(length, stress, origin, side):
    def placed(points):
        return (np.array(points) * [side, 1] + origin) * length

    model = lalp.Body(
        materials={"m": soil(20 * stress, 20, 18 * stress / length)},
        regions=[{"material": "m", "polygon": placed(box(0, 0, 10, 5))}],
        supports=[{"line": placed([[0, 0], [10, 0], [10, 5]])}],
        blocks=[{"polygon": placed(WEDGE)}],
    )
    expected = (
        20 * math.cos(math.radians(20)) * 5 * 2**0.5 / (12.5 * 18 * math.sin(math.radians(25)))
    )
    assert lalp.solve(model, factor="gravity", **BLOCKS).upper == approx(expected, rel=1e-8)


def test_a_wedge_that_falls_under_dead_load():
    result = lalp.solve(cut([{"polygon": WEDGE}], {"c": 1}), factor="load")
    assert (result.status, result.upper) == ("fails-under-dead-load", None)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        (
            [{"polygon": WEDGE}, {"polygon": box(1, 3, 6, 5)}],
            "blocks[2]: this overlaps blocks[1] near",
        ),
        (
            [{"polygon": [[0, 0], [5, 5], [5, 0], [0, 5]]}],
            "blocks[1].polygon: the polygon crosses itself",
        ),
        ([{"polygon": [[0, 0], [6, 6], [0, 5]]}], "blocks[1]: the block is outside the body near"),
        ([{"polygon": box(20, 20, 21, 21)}], "outside the body"),
        ([{"polygon": WEDGE, "velocity": [-1, 0]}], "no positive work"),
        ([{"polygon": WEDGE, "velocity": [1, 1]}], "no positive work"),
        (
            [{"polygon": WEDGE, "velocity": [-1, -1]}],
            "in 'soil': a jump must open a discontinuity at 20 degrees",
        ),
        ([{"polygon": box(3, 2, 4, 3)}], "no motion that the loads drive is relevant"),
    ],
)
def test_bad_mechanisms(blocks, message):
    with pytest.raises(lalp.ModelError, match=re.escape(message)):
        lalp.solve(cut(blocks))


def test_a_mechanism_that_no_live_load_drives():
    with pytest.raises(lalp.ModelError, match="live loads do no positive work"):
        lalp.solve(cut([{"polygon": WEDGE}]), factor="load")


def test_only_the_blocks_may_be_optimised():
    with pytest.raises(lalp.ModelError, match="changes 'materials' too"):
        lalp.solve(changed("coulomb-wedge", optimize={"c": [1, 30]}))


def test_a_corrupted_motion_is_rejected(tmp_path):
    result, file = lalp.solve(cut([{"polygon": WEDGE}])), tmp_path / "r.json"
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    result.save(file)
    content = json.loads(file.read_text())
    content["proof"]["motion"][0][1] *= 1.001
    file.write_text(json.dumps(content | {"sha256": digest(content)}))
    assert "flow rule is out" in lalp.verify(file).failures[0]
