import itertools
import json

import numpy as np
import pytest
from pytest import approx

import lalp
from lalp.files.saved import digest
from tests.frames.builders import STEEL, assert_exact, beam, chain, random_frame, with_stiffness

HINGED = {"Mp": 100, "EI": 1e4}


def shakedown(model):
    return lalp.solve(model, method="shakedown")


def two_spans(load):
    loads = [{"member": f"m{i}", "case": f"span{i}", **load} for i in (0, 1)]
    supports = {"n0": "pinned", "n1": "roller", "n2": "roller"}
    return chain([(0, 0), (10, 0), (20, 0)], supports, loads, HINGED)


def test_two_spans():
    found = shakedown(two_spans({"at": 5, "force": [0, -10]}))
    assert_exact(found, 96 / 19)
    assert found.mode == "incremental collapse"
    assert found.residual_moment("m0", [0, 10]) == approx([0, -100 / 19], abs=1e-9)


def test_two_spans_under_distributed_loads():
    # With m = Mp / (w L^2) and a residual moment r: 1/8 - r = m, and (7/16 + r)^2 / 2 = m.
    root = 1 / min(np.roots([1, -2 * 9 / 16 - 2, (9 / 16) ** 2]))
    assert_exact(shakedown(two_spans({"distributed": [0, -1]})), root, gap=1e-7)


def test_portal():
    found = lalp.solve(lalp.example("shakedown-portal"))
    assert (found.lower, found.upper) == approx((20 / 7, 20 / 7), rel=1e-9)
    assert found.mode == "incremental collapse" and len(found.hinges) == 4


def test_alternating_plasticity():
    loads = [{"distributed": [0, -1], "case": "w"}]
    found = shakedown(beam("fixed", "fixed", loads, section=HINGED, ranges={"w": [-1, 1]}))
    assert_exact(found, 12)
    assert found.mode == "alternating plasticity"


def test_the_outer_fibres_of_a_shape_alternate_first():
    section = {"shape": "rectangle", "b": 0.05, "h": 0.2, "material": "steel", "interaction": False}
    more = {"section": section, "materials": STEEL, "ranges": {"P": [-1, 1]}}
    found = shakedown(beam("fixed", None, [{"at": 10, "force": [0, 1], "case": "P"}], **more))
    assert_exact(found, 235e3 * 0.05 * 0.2**2 / 6 / 10)
    assert found.mode == "alternating plasticity"


def test_one_load_that_does_not_reverse_reaches_collapse():
    found = shakedown(beam("fixed", "fixed", [{"distributed": [0, -1]}], section=HINGED))
    assert (found.upper, found.mode) == (approx(16), "collapse")


def cycled(model, factor, cycles):
    """The plastic work of the last of some cycles through the corners of the loads' ranges."""
    cases = list(dict.fromkeys(load.case for load in model.loads if not load.dead))
    corners = [
        dict(zip(cases, np.multiply(c, factor), strict=True))
        for c in itertools.product((0, 1), repeat=len(cases))
    ]
    work = [
        lalp.history(model, path=corners, cycles=n).energy["plastic"][-1]
        for n in (cycles - 1, cycles)
    ]
    return (work[1] - work[0]) / work[1]


@pytest.mark.parametrize("name", ["portal", "spans"])
def test_cycles_of_the_fibres_settle_below_the_factor_and_not_above(name):
    model = (
        lalp.load(lalp.example("shakedown-portal"))
        if name == "portal"
        else two_spans({"at": 5, "force": [0, -10]})
    )
    factor = shakedown(model).upper
    assert cycled(model, 0.99 * factor, 40) < 1e-5
    assert cycled(model, 1.01 * factor, 25) > 1e-2


@pytest.mark.parametrize("seed", [*range(20), 84, 119])
def test_random_frames_reach_collapse_only_if_no_load_varies(seed):
    source = with_stiffness(random_frame(seed))
    source["members"].pop("tie", None)
    model = lalp.Frame(**source)
    found, collapse = shakedown(model), lalp.solve(model)
    assert found.status == "solved" and 0 < found.lower <= collapse.upper
    for load in source["loads"]:
        load["case"] = "all"
    steady = shakedown(lalp.Frame(**source, ranges={"all": [1, 1]}))
    assert steady.upper == approx(collapse.upper, rel=1e-6)


@pytest.mark.parametrize(
    ("loads", "status"),
    [
        (
            [{"distributed": [0, -20], "dead": True}, {"distributed": [0, 1]}],
            "fails-under-dead-load",
        ),
        ([{"distributed": [1, 0]}], "no-collapse"),
        ([{"distributed": [0, -1], "dead": True}], "no-collapse"),
    ],
)
def test_statuses(loads, status):
    found = shakedown(beam("fixed", "fixed", loads, section=HINGED))
    assert found.status == status and lalp.verify(found) and found.plot().axes and repr(found)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lalp.example("gable"), "add EI"),
        (lalp.example("braced-truss"), "goes slack"),
        (lalp.example("semi-rigid-cyclic"), "analysis.interaction"),
        (lalp.example("steel-building"), "combinations"),
        (beam("pinned", None, [], section=HINGED), "move freely"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(lalp.ModelError, match=message):
        shakedown(model)


@pytest.mark.parametrize(
    ("key", "finding"),
    [
        ("factor", "yield"),
        ("elastic", "equilibrium"),
        ("displacement", "elasticity"),
        ("movement", "compatibility"),
    ],
)
def test_a_changed_field_fails_the_check(tmp_path, key, finding):
    lalp.solve(lalp.example("shakedown-portal")).save(file := tmp_path / "r.json")
    content = json.loads(file.read_text())
    content["proof"][key] = np.multiply(content["proof"][key], 1.001).tolist()
    file.write_text(json.dumps(content | {"sha256": digest(content)}))
    assert finding in " ".join(lalp.verify(file).failures)


def cantilever(loads, ranges):
    return beam("fixed", None, loads, 1, section={"Mp": 1, "EI": 1}, ranges=ranges)


def test_a_frame_that_its_live_load_holds_up_says_so(tmp_path):
    loads = [{"at": 1, "force": [0, -3], "dead": True}, {"at": 1, "force": [0, 1], "case": "q"}]
    result = shakedown(cantilever(loads, {"q": [0.9, 1]}))
    assert_exact(result, 4)
    result.save(tmp_path / "r.json")
    assert "dead load alone" in lalp.load_result(tmp_path / "r.json").warnings[0]


def test_the_size_of_a_range_is_no_matter():
    loads = [{"at": 1, "force": [0, -1], "case": "q"}]
    assert_exact(shakedown(cantilever(loads, {"q": [1e-14, 2e-14]})), 0.5e14)
