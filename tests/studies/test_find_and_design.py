import json

import pytest
from pytest import approx

import lalp
from tests.frames.builders import beam, random_frame

GALLERY = lalp.example("gallery")


def test_the_bolts_that_the_wedge_needs():
    found = lalp.find(GALLERY, N0=(0, 200), target=1.6, method="blocks")
    assert found.value == found.necessary == approx(50, rel=1e-7) and found.sufficient is None
    assert "only necessary" in repr(found) and found.plot().axes


def test_two_bounds_give_two_values():
    found = lalp.find(lalp.example("gallery"), C=(5, 60), target=1, gap=0.1)
    # The true factor at C = 20 lies between 0.7796 and 0.7815, and is proportional to C.
    assert found.necessary <= 20 / 0.7796 and found.value == found.sufficient >= 20 / 0.7815
    assert found.sufficient < 1.16 * found.necessary and found.result.lower >= 1


def test_a_factor_that_falls_with_the_parameter():
    found = lalp.find(
        lambda length: beam("fixed", None, [{"distributed": [0, -1]}], length),
        length=(1, 50),
        target=2,
    )
    assert (
        not found.increasing and 10 - 1e-6 < found.sufficient <= 10 <= found.necessary < 10 + 1e-6
    )
    assert "length <= 9.99999" in repr(found)


def test_a_range_that_starts_where_the_dead_load_is_not_carried():
    def frame(Mp):
        loads = [{"at": 2, "force": [0, -30], "dead": True}, {"at": 2, "force": [1, 0]}]
        return beam("fixed", None, loads, section={"Mp": Mp, "Np": Mp})

    assert lalp.find(frame, Mp=(1, 200), target=70).value == approx(70)


def test_a_target_out_of_range_gets_both_ends():
    found = lalp.find(GALLERY, N0=(0, 10), target=1.6, method="blocks")
    assert (found.status, found.value) == ("out-of-range", None)
    assert [end["upper"] for end in found.to_dict()["ends"]] == approx([0.8, 0.96])
    assert lalp.find(lalp.example("portal"), wind=(30, 40), target=1).status == "out-of-range"


def test_least_weight_of_two_spans():
    found = lalp.design(lalp.example("least-weight"))
    assert found.moments == approx({"left": 50, "right": 20}) and found.weight == approx(460)
    assert found.status == "confirmed" and 1 <= found.result.lower < 1 + 1e-6
    assert json.dumps(found.to_dict(), allow_nan=False) and found.plot().axes


def test_a_distributed_load_and_combinations():
    assert lalp.design(lalp.example("gable")).moments["uniform"] == approx(454.5923, abs=1e-4)
    loads = [{"distributed": [0, -1], "case": "a"}, {"at": 5, "force": [0, 10], "case": "b"}]
    frame = beam("fixed", "fixed", loads, combinations={"one": {"a": 1}, "two": {"a": 1, "b": 0.1}})
    assert lalp.design(frame, target=1.5).moments["s"] == approx(1.5 * 100 / 16)


@pytest.mark.parametrize("seed", range(8))
def test_no_group_of_a_random_design_can_be_weaker(seed):
    source = random_frame(seed)
    source["joints"]["weak"] = {"Mp": 1e4}
    found = lalp.design(lalp.Frame(**source))
    assert found.status == "confirmed"
    weaker, name = found.model.to_dict(), max(found.moments, key=found.moments.get)
    weaker["sections"][name]["Mp"] *= 0.999
    assert (lalp.solve(lalp.Frame(**weaker)).upper or 0) < 1


def test_profiles_are_the_lightest_that_a_new_analysis_confirms():
    found = lalp.design(lalp.example("least-weight"), profiles="IPE")
    assert [group.profile for group in found.groups] == [
        "IPE200",
        "IPE140",
    ] and found.result.lower > 1
    # This column is chosen for its axial force, which the plastic moments know nothing of.
    source = beam("fixed", None, [{"at": 2, "force": [-1500, -5]}], 2, length_unit="m").to_dict()
    column = lalp.Frame(**source, materials={"steel": {"yield_stress": 235e3}})
    assert lalp.design(column, profiles="HEB").groups[0].profile == "HEB200"
    assert lalp.design(column, profiles="IPE", target=50).status == "not-confirmed"


def test_a_mechanism_cannot_be_designed():
    with pytest.raises(lalp.ModelError, match="no plastic moments are enough"):
        lalp.design(beam("pinned", None, [{"distributed": [0, -1]}]))
