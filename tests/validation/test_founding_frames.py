"""The trapezoidal frame and the beam with an overhang, against their hand solutions."""

import math

import pytest
from pytest import approx

import lalp
from tests.frames.builders import assert_exact, chain

ROTATIONS = (-1, 4 / 3, 0, -2 / 3, 1 / 3)
MOMENTS = (-1, 1, -1 / 3, -1, 1)


@pytest.mark.parametrize(("m", "length"), [(1, 1), (250e6, 4000)])
def test_trapezoid(m, length):
    result = lalp.solve(lalp.load(lalp.example("trapezoid"), m=m, l=length))
    assert_exact(result, 40 * m / (3 * math.sqrt(5) * length))
    rotations = {hinge.node: hinge.rotation for hinge in result.hinges}
    assert rotations == approx({n: r for n, r in zip("OABCD", ROTATIONS, strict=True) if r})
    moments = [result.moment(name, 0) for name in ("OA", "AB", "BC", "CD")]
    moments.append(result.reactions["D"].moment)
    assert moments == approx([m * value for value in MOMENTS], rel=1e-10)


def test_trapezoid_by_combining_mechanisms():
    found = lalp.mechanisms(lalp.example("trapezoid"))
    assert [section.name for section in found.sections] == list("OABCD")
    assert (found.redundants, found.partial) == (3, False)
    beam, sway = found.independent
    assert (beam.kind, sway.kind) == ("beam", "sway")
    assert beam.rotations == approx((-1, 2, -1, 0, 0))
    assert sway.rotations == approx((-1, 0, 2, -2, 1))
    assert (beam.factor, sway.factor) == approx((16 / math.sqrt(5), 24 / math.sqrt(5)))
    assert (beam.weight, sway.weight) == approx((2 / 3, 1 / 3))
    assert [section.rotation for section in found.sections] == approx(ROTATIONS)
    assert [section.moment for section in found.sections] == approx(MOMENTS)


def test_trapezoid_of_three_equal_members():
    height = 3 * math.sin(math.pi / 3)
    model = chain(
        [(0, 0), (1.5, height), (4.5, height), (6, 0)],
        {"n0": "fixed", "n3": "fixed"},
        [{"member": "m0", "at": 1.5, "force": [0, -1], "axes": "local"}],
    )
    assert_exact(lalp.solve(model), 20 * 100 / (3 * 3))
    assert [section.rotation for section in lalp.mechanisms(model).sections] == approx(ROTATIONS)


def test_overhang_collapses_in_part():
    model = lalp.load(lalp.example("overhang"), m=60, L=2)
    result = lalp.solve(model)
    assert_exact(result, 60 / (2 * 2))
    assert [hinge.node for hinge in result.hinges] == ["B"]
    assert result.moment("AB", 0) == approx(result.moment("OA", 0) / 2 - 60 / 4)

    found = lalp.mechanisms(model)
    at_o, at_a, at_b = found.sections
    assert (len(found.independent), found.partial) == (2, True)
    assert (at_o.moment, at_a.moment, at_b.moment) == (None, None, approx(-60))
    assert at_o.moment_range == approx((-60, 60))
    assert at_a.moment_range == approx((-45, 15))
