from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot

import lalp
from lalp.views.text import rounded_down, rounded_up
from tests.frames.builders import beam, random_frame

NASTY = "<script>$x_{$ \x1b[31m"


@settings(max_examples=300)
@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(1, 12))
def test_bounds_are_rounded_outward(value, digits):
    assert (
        Decimal(rounded_down(value, digits)) <= Decimal(value) <= Decimal(rounded_up(value, digits))
    )


def test_a_title_stays_text():
    result = lalp.solve(beam("fixed", "fixed", [{"distributed": [0, -1]}], title=NASTY))
    assert "\x1b" not in repr(result)
    assert "&lt;script&gt;" in result._repr_html_()
    figure = result.plot()
    figure.canvas.draw()
    assert r"<script>\$x_{\$" in figure.get_suptitle()


def test_the_plot_has_loads_mechanism_and_moments():
    loads, mechanism, moments = lalp.solve(lalp.example("portal")).plot().axes
    assert {text.get_text() for text in loads.texts} == {"A", "B", "C", "D", "40", "10"}
    assert [text.get_text() for text in mechanism.texts] == ["1", "2", "3", "4"]
    assert {text.get_text() for text in moments.texts} == {"100", "3.899"}


def test_plotting_on_given_axes():
    figure, (left, right) = pyplot.subplots(1, 2)
    result = lalp.solve(lalp.example("portal"))
    assert result.plot(ax=left) is result.plot(ax=right, show="shear") is figure
    assert (left.get_title()[:9], right.get_title()[:5]) == ("Mechanism", "Shear")
    with pytest.raises(lalp.ModelError, match="did you mean 'moment'"):
        result.plot(show="moments")


@pytest.mark.parametrize(
    ("support", "load", "panels"), [("pinned", [0, -1], 2), ("fixed", [1, 0], 1)]
)
def test_results_without_bounds_draw_what_they_have(support, load, panels):
    result = lalp.solve(beam(support, None, [{"distributed": load}]))
    assert len(result.plot().axes) == panels
    assert "<=" not in repr(result)


@pytest.mark.parametrize("seed", range(3))
def test_any_frame_draws(seed):
    model = lalp.Frame(**random_frame(seed, shaped=True))
    found = lalp.mechanisms(model)
    assert len(model.plot().axes) == 1
    assert len(lalp.solve(model).plot().axes) == 3
    assert len(found.plot().axes) == min(len(found.independent) + 1, 12)
    assert "critical sections" in repr(found)
