"""A sweep that is killed leaves no worker, and a search keeps to its time limit."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import lalp
from lalp.studies import allowance, find
from lalp.studies.journal import Journal
from tests.processes import assert_all_end, wait_for

GALLERY = str(lalp.example("gallery"))
COMMAND = ["-m", "lalp", "sweep", GALLERY, "C=1:5000:5000", "--method", "blocks", "--workers", "1"]
SCRIPT = f"""
import lalp, sys
lalp.sweep({GALLERY!r}, C=range(1, 5001), method="blocks", workers=1, out=sys.argv[2])
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize(
    ("arguments", "ending", "status"),
    [(COMMAND, "SIGTERM", 143), (["-c", SCRIPT], "SIGKILL", -9)],
    ids=["command", "script"],
)
def test_no_worker_outlives_a_sweep_and_its_rows_are_kept(tmp_path, arguments, ending, status):
    out = tmp_path / "out.csv"
    sweep = psutil.Popen([sys.executable, *arguments, "--out", out], stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: out.exists() and out.read_text().count("solved") >= 3)
        workers = sweep.children(recursive=True)
        sweep.send_signal(getattr(signal, ending))
        assert sweep.wait(60) == status
    finally:
        if sweep.poll() is None:
            sweep.kill()
    assert workers
    assert_all_end(workers)
    assert 3 <= out.read_text().count("solved") <= len(Journal(out, ["C"]).earlier) < 5000


@pytest.fixture
def slow_trials(monkeypatch):
    """On a clock of its own, each trial of a search takes all the time that it is given."""
    limits, honest = [], find.engine

    def solve(model):
        limits.append(model.analysis.time_limit)
        return honest(model).solve(model.with_analysis(time_limit=None))

    monkeypatch.setattr(find, "engine", lambda _: SimpleNamespace(solve=solve))
    monkeypatch.setattr(allowance, "time", SimpleNamespace(monotonic=lambda: sum(limits)))
    return limits


def test_the_trials_of_a_search_share_its_time_limit(slow_trials):
    found = lalp.find(lalp.example("portal"), wind=(1, 400), target=2, time_limit=90)
    assert len(slow_trials) > 3
    assert sum(slow_trials) == pytest.approx(90)
    assert found.result.lower >= 2
    assert "The time limit" in found.warnings[0]


def test_a_search_with_no_time_does_not_say_that_the_target_is_out_of_range():
    with pytest.raises(lalp.LalpError, match="the time limit ended the search"):
        lalp.find(lalp.example("portal"), wind=(1, 400), target=2, time_limit=1e-9)
