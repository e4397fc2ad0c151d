"""A design has one time limit, and when it is cut short claims only what it showed."""

import pytest

import lalp
from lalp.studies import catalogue, design
from tests.clocks import LIMIT, time_runs_out

MODEL = lalp.example("least-weight")


def test_with_no_time_there_is_no_design():
    with pytest.raises(lalp.LalpError, match="the time limit was reached before a design"):
        lalp.design(MODEL, time_limit=1e-9)


@pytest.mark.parametrize("options", [{}, {"profiles": "IPE"}])
def test_a_design_that_was_not_analysed_is_neither_confirmed_nor_blamed(monkeypatch, options):
    time_runs_out(monkeypatch, design, "least_moments")
    found = lalp.design(MODEL, time_limit=LIMIT, **options)
    assert found.status == "not-confirmed"
    assert found.moments == pytest.approx(lalp.design(MODEL).moments)
    assert design.NOT_SHOWN in found.warnings
    assert not any("does not reach" in warning for warning in found.warnings)


def test_profiles_that_passed_in_time_stay_confirmed(monkeypatch):
    time_runs_out(monkeypatch, catalogue.Catalogue, "_passes")
    found = lalp.design(MODEL, profiles="IPE", time_limit=LIMIT)
    assert found.status == "confirmed" and found.result.lower >= 1
    assert design.LIGHTER_MAY_DO in found.warnings


def test_a_limit_that_is_not_reached_changes_nothing():
    limited = lalp.design(MODEL, profiles="IPE", time_limit=LIMIT)
    assert limited.to_dict() == lalp.design(MODEL, profiles="IPE").to_dict()
