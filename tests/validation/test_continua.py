"""Plane bodies against known answers, at a loose gap. benchmarks/continua.py uses the full one."""

import math

import pytest

import lalp

NQ = math.exp(math.pi * math.tan(math.pi / 6)) * 3
# name, parameters, and the interval that holds the true factor
CASES = [
    ("prandtl", {}, 2 + math.pi, 2 + math.pi),
    ("strip-nc", {}, (NQ - 1) * math.sqrt(3), (NQ - 1) * math.sqrt(3)),
    ("strip-nc", {"c": 0, "q": 1}, NQ, NQ),
    ("n-gamma-rough", {}, 14.745, 14.755),
    ("n-gamma-smooth", {}, 7.6525, 7.6535),
    ("vertical-cut", {}, 3.7752, 3.7776),
    ("slope", {}, 0, 16.161),
    ("slope", {"beta": 90}, 0, 5.505),
    ("strip-anchor", {}, 2 + 4 / math.sqrt(3), 2 + 4 / math.sqrt(3)),
    ("disc", {}, 11.94, 11.94),
    ("tunnel", {}, 2.43, 2.45),
    ("tunnel", {"C": 2, "gamma": 2}, -1.17, -1.15),
    ("plate-with-hole", {}, 0.8, 0.8),
    ("gallery", {}, 0.7796, 0.7815),
]


@pytest.mark.parametrize(("name", "parameters", "low", "high"), CASES)
def test_the_bracket_holds_the_reference(name, parameters, low, high):
    result = lalp.solve(lalp.load(lalp.example(name), **parameters), gap=0.12)
    assert result.status == "solved"
    assert result.lower <= high and low <= result.upper
    assert not any("reaches" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("name", "parameters", "exact"),
    [
        ("platens", {}, 2 * math.sqrt(3)),
        ("platens", {"p": -1}, 2 / math.sqrt(3)),
        ("platens", {"phi": 0}, 2),
        ("smooth-wall", {}, 3),
        ("smooth-wall", {"push": -1}, -1 / 3),
    ],
)
def test_cases_that_are_exact_on_the_first_mesh(name, parameters, exact):
    result = lalp.solve(lalp.load(lalp.example(name), **parameters))
    assert result.lower <= exact <= result.upper
    assert result.gap < 1e-6


def test_the_default_gap_is_one_per_cent():
    result = lalp.solve(lalp.example("prandtl"))
    assert result.lower <= 2 + math.pi <= result.upper
    assert result.gap <= 0.01
