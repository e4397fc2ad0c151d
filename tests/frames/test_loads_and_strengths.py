import math
import pickle

import numpy as np
import pytest
from pytest import approx

import lalp
from tests.frames.builders import STEEL, assert_exact, beam, chain

SIMPLE = {"n0": "pinned", "n1": "roller"}
UNIFORM = {"distributed": [0, -1]}


@pytest.mark.parametrize(
    ("axes", "moment"), [("global", 4 * 5 / 8), ("plan", 2), ("local", 25 / 8)]
)
def test_axes_of_a_load_on_a_rafter(axes, moment):
    model = chain([(0, 0), (4, 3)], SIMPLE, [{"member": "m0", **UNIFORM, "axes": axes}])
    assert_exact(lalp.solve(model), 100 / moment)


def test_wind_on_plan_is_per_height():
    load = {"member": "m0", "distributed": [2, 0], "axes": "plan"}
    assert_exact(lalp.solve(chain([(0, 0), (4, 3)], {"n0": "fixed"}, [load])), 100 / (2 * 3 * 1.5))


@pytest.mark.parametrize("points", [[(0, 0), (10, 0)], [(10, 0), (0, 0)]])
def test_sagging_means_the_underside_whichever_way_a_member_is_drawn(points):
    section = {"Mp_sagging": 100, "Mp_hogging": 30}
    model = chain(points, SIMPLE, [{"member": "m0", **UNIFORM}], section)
    assert_exact(lalp.solve(model), 8)


def test_top_turns_a_section_over():
    source = beam("pinned", "roller", [UNIFORM], section={"Mp": 100, "Mp_hogging": 30}).to_dict()
    source["members"]["m0"]["top"] = "right"
    assert_exact(lalp.solve(lalp.Frame(**source)), 2.4)


def test_weight_is_a_dead_load_unless_it_is_what_is_multiplied():
    model = beam("pinned", "roller", [UNIFORM], section={"Mp": 100, "weight": 2})
    assert_exact(lalp.solve(model), 6)
    assert_exact(lalp.solve(model, factor="gravity"), 3.5)
    source = model.to_dict()
    source["loads"].append({"self_weight": True})
    assert_exact(lalp.solve(lalp.Frame(**source)), 8 / 3)


def test_a_bar_hands_its_weight_to_its_nodes():
    supports, loads = {"n0": "pinned", "n2": "pinned"}, [{"node": "n1", "force": [0, -1]}]
    model = chain([(0, 0), (4, -3), (8, 0)], supports, loads, {"Np": 50, "weight": 2})
    assert_exact(lalp.solve(model), 2 * 50 * 0.6 - 10)


def test_axial_limit_under_a_load_along_the_member():
    # N peaks at midspan, where the load changes sign: w L / 4.
    load = {"distributed": [-1, 0], "distributed_end": [1, 0]}
    assert_exact(lalp.solve(beam("pinned", "roller", [load], section={"Mp": 9, "Np": 50})), 20)


def test_tension_only_bracing():
    result = lalp.solve(lalp.example("braced-truss"))
    assert_exact(result, 120 * 0.8 / 60)
    assert (result.axial("AD", 1), result.axial("BC", 1)) == approx((120, 0))


def test_forces_anywhere_and_reactions():
    result = lalp.solve(beam("pinned", "roller", [{"at": 4, "force": [3, -1]}]))
    load = 100 / 2.4
    assert result.moment("m0", [0, 2, 4, 7]) == approx([0, 50, 100, 50])
    assert result.shear("m0", np.array([1, 4, 10])) == approx(np.array([0.6, -0.4, -0.4]) * load)
    assert (result.axial("m0", 1), result.axial("m0", 5)) == approx((3 * load, 0))
    assert result.reactions["n0"] == approx((-3 * load, 0.6 * load, 0))
    with pytest.raises(lalp.ModelError, match="from 0 to 10"):
        result.moment("m0", 10.1)
    with pytest.raises(lalp.ModelError, match="did you mean 'm0'"):
        result.moment("M0", 1)


def test_the_governing_combination_is_reported():
    loads = [{**UNIFORM, "case": "G", "dead": True}, {**UNIFORM, "case": "Q"}]
    loads += [{"distributed": [0, 4], "case": "W"}, {**UNIFORM, "case": "S"}]
    combinations = {"down": {"G": 1.35, "Q": 1.5}, "up": {"G": 1, "W": 1.5}, "still": {"G": 2}}
    result = lalp.solve(beam("pinned", "roller", loads, combinations=combinations))
    assert_exact(result, 9 / 6)
    assert result.combination == "up"
    assert_exact(result.combinations["down"], (8 - 1.35) / 1.5)
    assert result.combinations["still"].status == "no-collapse"
    assert result.warnings == ("No combination applies these load cases: S.",)


@pytest.mark.parametrize("strong", [1e4, 1e9, 1e15, 1e30])
def test_a_member_made_rigid_by_a_huge_strength(strong):
    source = lalp.load(lalp.example("portal")).to_dict()
    source["sections"]["rigid"] = {"Mp": strong}
    source["members"]["BC"]["section"] = "rigid"
    assert_exact(lalp.solve(lalp.Frame(**source)), 400 / 160)


@pytest.mark.parametrize("weak", [1e-3, 1e-6, 1e-12])
def test_a_member_made_nearly_pinned_by_a_tiny_strength(weak):
    source = lalp.load(lalp.example("portal")).to_dict()
    source["sections"]["weak"] = {"Mp": weak}
    source["members"]["CD"]["section"] = "weak"
    source["loads"].pop()
    assert_exact(lalp.solve(lalp.Frame(**source)), (200 + 2 * weak) / 160)


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_size_of_the_live_load_does_not_matter(size):
    result = lalp.solve(beam("fixed", "roller", [{"distributed": [0, -size]}]))
    assert_exact(result, (6 + 4 * math.sqrt(2)) / size)


def test_a_very_short_member():
    points, supports = [(0, 0), (5, 0), (5.0001, 0), (10, 0)], {"n0": "fixed", "n3": "fixed"}
    assert_exact(lalp.solve(chain(points, supports, [{"node": "n1", "force": [0, -1]}])), 80)


def test_an_unreinforced_pier_tips_about_its_edge():
    section = {"shape": "rectangle", "b": 1, "h": 0.5, "material": "stone"}
    loads = [{"node": "n1", "force": [0, -100], "dead": True}, {"node": "n1", "force": [1, 0]}]
    stone = {"stone": {"compressive_strength": 2000}}
    model = chain([(0, 0), (0, 2)], {"n0": "fixed"}, loads, section, materials=stone)
    assert_exact(lalp.solve(model), 100 * (0.25 - 100 / 2000 / 2) / 2)


def test_a_hardening_curve_is_flagged():
    materials = {"steel": {"curve": [[0.001, 200e3], [0.1, 300e3]]}}
    section = {"shape": "rectangle", "b": 0.1, "h": 0.2, "material": "steel"}
    result = lalp.solve(beam("pinned", "roller", [UNIFORM], section=section, materials=materials))
    assert_exact(result, 8 * 300 / 100)
    assert "large strains" in result.warnings[0]


def test_models_and_results_are_frozen_and_pickle():
    model = beam("fixed", "fixed", [UNIFORM], materials=STEEL)
    before, result = model.to_dict(), lalp.solve(model, gap=0.1)
    assert model.to_dict() == before
    with pytest.raises(TypeError):
        model.nodes["n0"] = (1, 1)
    with pytest.raises(AttributeError):
        result.lower = 99
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), copy.model) == (result.to_dict(), result.model)
    assert copy.moment("m0", 5) == approx(100)
