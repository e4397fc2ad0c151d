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


def simple_beam(loads, section=None, **material):
    keys = {"materials": {"S235": {"yield_stress": 235e3, **material}}, "length_unit": "m"}
    return beam("pinned", "roller", loads, section=section or {"Mp": 1}, **keys)


@pytest.mark.parametrize("profiles", [None, "IPE"])
def test_a_design_stands_without_the_live_load_that_relieves_it(profiles):
    loads = [{"distributed": [0, -10], "dead": True}, {"distributed": [0, 4]}]
    design = lalp.design(simple_beam(loads), profiles=profiles)
    (group,) = design.groups
    assert design.status == "confirmed" and group.Mp == approx(10 * 10**2 / 8)
    assert group.profile == (profiles and "IPE300")


def test_a_profile_grows_until_it_carries_its_own_weight_too():
    """IPE300 has Mp = 147.7, and its weight adds 5.3 to the dead load's 146.25."""
    loads = [{"distributed": [0, -11.7], "dead": True}, {"distributed": [0, 4]}]
    design = lalp.design(simple_beam(loads, unit_weight=78.5), profiles="IPE")
    assert (design.status, design.groups[0].profile) == ("confirmed", "IPE330")


@pytest.mark.parametrize("given", ["weight", "Np_compression"])
def test_a_profile_does_not_silently_drop_what_a_section_was_given(given):
    model = simple_beam([{"distributed": [0, -4]}], {"Mp": 1, given: 2})
    with pytest.raises(lalp.ModelError, match=given):
        lalp.design(model, profiles="IPE")


def test_a_design_says_what_it_leaves_out():
    model = simple_beam([{"distributed": [0, -4]}], {"profile": "IPE100", "material": "S235"})
    assert "axial force there has no limit" in " ".join(lalp.design(model).warnings)
    said = " ".join(lalp.design(model, profiles="IPE", interaction=False).warnings)
    assert "own weight is left out" in said and "interaction = false" in said


def moving_load(a):
    return beam("pinned", "roller", [{"at": a, "force": [0, -10]}], section={"Mp": 10})


def test_a_trough_between_two_safe_ends_is_noticed():
    found = lalp.find(moving_load, a=(0.5, 9), target=1)
    assert found.status == "out-of-range" and "steadily" in found.warnings[0]


def test_an_unsteady_factor_proves_only_the_value_that_was_solved():
    found = lalp.find(moving_load, a=(0.2, 9), target=2)
    assert found.sufficient == approx(5 - 20**0.5) and found.necessary is None
    assert "a = 0.5278" in repr(found)


@pytest.mark.parametrize("keys", [{"a": (1, None)}, {"a": (1, 2), "target": [1, 2]}])
def test_a_range_or_a_target_that_is_no_number(keys):
    with pytest.raises(lalp.ModelError, match="not a number"):
        lalp.find(moving_load, **keys)
