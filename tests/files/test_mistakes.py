"""What a newcomer gets wrong must not pass in silence, least of all on the unsafe side."""

import ezdxf
import pytest

import lalp
from lalp.ground.advice import about_body
from tests.frames.builders import beam
from tests.ground.bodies import box

SOIL = {"criterion": "mohr-coulomb", "cohesion": 10, "friction_angle": 25, "unit_weight": 19}
WEIGHTLESS = {key: value for key, value in SOIL.items() if key != "unit_weight"}
SECTION = {"ground": [[-15, 0], [0, 0], [12, 6], [30, 6]], "base": -5, "material": "soil"}
LAYERED = {**SECTION, "layers": [{"material": "clay", "top": -2}]}


def slope(**keys):
    return lalp.Body(**{"materials": {"soil": SOIL}, "section": SECTION, **keys})


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            {"materials": {"soil": WEIGHTLESS, "clay": SOIL}, "section": LAYERED},
            "soil weighs nothing",
        ),
        ({"materials": {"soil": SOIL, "clay": SOIL}}, "No region is made of clay"),
        ({"water": {"table": -8, "unit_weight": 9.81}}, "below the whole body"),
        ({"water": {"table": 0, "unit_weight": 1}}, "19 times"),
        ({"water": {"table": 0, "unit_weight": 9810}}, "0.0019 times"),
    ],
)
def test_a_doubtful_body(keys, said):
    model = slope(**keys)
    (warning,) = about_body(model, model._layout)
    assert said in warning


def test_a_weight_of_zero_that_is_meant():
    materials = {"soil": {**SOIL, "unit_weight": 0}, "clay": SOIL}
    model = slope(materials=materials, section=LAYERED, water={"table": 0, "unit_weight": 9.81})
    assert not list(about_body(model, model._layout))


@pytest.mark.parametrize("keys", [{}, {"water": {"table": -1, "unit_weight": 9.81}}])
def test_a_slope_with_nothing_to_multiply(keys):
    result = lalp.solve(slope(**keys), max_elements=500)
    assert result.status == "no-collapse" and 'factor = "strength"' in result.message
    assert lalp.verify(result).passed


def test_an_open_outline_on_a_strange_layer(tmp_path):
    document = ezdxf.new()
    for layer, y, closed in (("soil", 0, True), ("MADE GROUND", 1, False)):
        outline = box(0, y, 4, y + 1)
        document.modelspace().add_lwpolyline(outline, close=closed, dxfattribs={"layer": layer})
    document.saveas(tmp_path / "site.dxf")
    with pytest.warns(UserWarning, match="MADE GROUND are left out"):
        lalp.Body(materials={"soil": SOIL}, dxf=str(tmp_path / "site.dxf"))
    with pytest.raises(lalp.ModelError, match="name it in one"):
        lalp.load(tmp_path / "site.dxf")


@pytest.mark.parametrize(("unit", "length", "warns"), [("mm", 6, 1), ("m", 6000, 1), ("m", 6, 0)])
def test_a_profile_in_another_unit_than_the_nodes(unit, length, warns):
    section, steel = {"profile": "IPE300", "material": "s"}, {"s": {"yield_stress": 275e3}}
    keys = {"section": section, "materials": steel, "length_unit": unit}
    result = lalp.solve(beam("pinned", "roller", [{"distributed": [0, -50]}], length, **keys))
    assert sum("units of length" in warning for warning in result.warnings) == warns


@pytest.mark.parametrize(
    ("text", "said"),
    [("[loads]\n[loads]", "two brackets"), ("dead = True", "lower case"), ("x = -q", "in quotes")],
)
def test_slips_in_toml(tmp_path, text, said):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(lalp.ModelError, match=said):
        lalp.load(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda path: lalp.solve(path, wind=20), r"load\(path, wind="),
        (lambda path: lalp.solve(path, partial_factors="DA1"), "combinations"),
        (lambda path: lalp.solve(path).plot("x.png"), "savefig"),
        (lambda path: lalp.solve(path).plot(show=True), "no view"),
        (lambda path: lalp.solve(path).report("r.pdf"), r"use \.html"),
        (lambda path: lalp.sweep(path, wind=[1], out="s.xlsx"), r"use \.csv"),
    ],
)
def test_a_natural_guess_is_told_the_right_call(call, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(lalp.LalpError, match=said):
        call(lalp.example("portal"))
    assert not list(tmp_path.iterdir())
