import csv
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from pytest import approx

import lalp
from lalp.studies import worker
from tests.frames.builders import beam

GALLERY = lalp.example("gallery")


def wedge(C, phi, N0):
    return (5 * C + 2 * N0 * np.tan(np.radians(phi))) / 125


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture
def here(monkeypatch):
    """Sweeps in this process, and a list of the cases that they solve."""
    solved, honest = [], worker._solve
    monkeypatch.setattr(worker, "_solve", lambda recipe: solved.append(recipe[1]) or honest(recipe))
    with ThreadPoolExecutor(1) as executor:
        yield {"executor": executor, "method": "blocks"}, solved


def test_a_grid_on_all_cores(tmp_path):
    table = lalp.sweep(
        GALLERY, C=[10, 20, 30], phi=np.array([30, 45]), N0=range(0, 51, 50), method="blocks"
    )
    assert len(table) == 12 and table.complete and table[1]["N0"] == 50
    assert table["upper"] == approx(wedge(table["C"], table["phi"], table["N0"]), rel=1e-8)
    frame = table.to_pandas()
    assert list(frame.columns[:7]) == ["C", "phi", "N0", "lower", "upper", "gap", "status"]
    assert frame["lower"].isna().all() and (frame["status"] == "solved").all()
    assert pickle.loads(pickle.dumps(table)).to_dict() == json.loads(
        json.dumps(table.to_dict(), allow_nan=False)
    )
    assert (
        len(table.plot().axes) == 2 and table.plot(contours=True).axes and "12 cases" in repr(table)
    )


def test_a_function_that_cannot_be_pickled_and_that_fails(here):
    def cantilever(length):
        return beam("fixed", None, [{"distributed": [0, -1 / (length - 3)]}], length=length)

    table = lalp.sweep(cantilever, length=[4, 3, 0, 5], executor=here[0]["executor"], gap=1e-7)
    assert list(table["status"]) == ["solved", "error", "invalid-model", "solved"]
    assert table["lower"][[0, 3]] == approx([12.5, 16]) and "ZeroDivision" in table[1]["message"]
    assert table.plot().axes


def test_cases_from_a_spreadsheet_keep_their_labels_as_text(tmp_path, here):
    (tmp_path / "cases.csv").write_text(
        "Cases\n\nsite;C;phi\n=1+1;12,5;30\n$x;20;95\n", "utf-8-sig"
    )
    table = lalp.sweep(GALLERY, cases=tmp_path / "cases.csv", out=tmp_path / "out.csv", **here[0])
    assert table[0]["upper"] == approx(0.5) and table[1]["status"] == "invalid-model"
    assert [row["site"] for row in rows_of(tmp_path / "out.csv")] == ["'=1+1", "$x"]
    table.plot().savefig(tmp_path / "plot.png")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"c": [1]}, "did you mean 'C'"),
        ({"cases": [{"Phi": 3}]}, "did you mean 'phi'"),
        ({}, "nothing is varied"),
        ({"C": []}, "give from 1"),
        ({"C": [float("nan")]}, "finite"),
        ({"C": range(10**9)}, "give from 1"),
        ({"C": range(1000), "phi": range(1000), "N0": range(1000)}, "over the limit"),
        ({"C": [1], "workers": 0}, "workers"),
        ({"C": [1], "method": "fast"}, "analysis.method"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(lalp.ModelError, match=message):
        lalp.sweep(GALLERY, **keywords)


def test_resuming_repeats_nothing_and_mixes_nothing(tmp_path, here):
    (options, solved), out = here, tmp_path / "out.csv"
    lalp.sweep(GALLERY, C=[10, 20], out=out, **options)
    with (tmp_path / "out.csv.resume").open("a") as journal:
        journal.write('["cut sho')
    table = lalp.sweep(GALLERY, C=[30, 20.0, 10], out=out, **options)
    assert [case["C"] for case in solved] == [10, 20, 30]
    assert (
        [float(row["upper"]) for row in rows_of(out)]
        == approx([1.2, 0.8, 0.4])
        == list(table["upper"])
    )

    changed = lalp.sweep(lalp.load(GALLERY, gamma=10), C=[10], out=out, **options)
    assert [float(row["upper"]) for row in rows_of(out)] == approx([0.8]) and len(solved) == 4
    assert "out.csv.1.bak" in changed.warnings[0] and len(rows_of(tmp_path / "out.csv.1.bak")) == 3


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
def test_an_interrupted_command_resumes(tmp_path):
    out = tmp_path / "out.csv"
    command = [
        sys.executable,
        "-m",
        "lalp",
        "sweep",
        GALLERY,
        "C=1:150:150",
        "--method",
        "blocks",
        "--out",
        out,
    ]
    reset = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    running = subprocess.Popen(
        [*command, "--workers", "1"], stdout=subprocess.DEVNULL, preexec_fn=reset
    )
    wait_for(lambda: out.exists() and len(rows_of(out)) > 2)
    running.send_signal(signal.SIGINT)
    assert running.wait() == 130 and 2 < len(rows_of(out)) < 150
    before = (tmp_path / "out.csv.resume").read_text()
    subprocess.run(command, check=True, capture_output=True)
    assert [float(row["upper"]) for row in rows_of(out)] == approx(np.arange(1, 151) / 25)
    after = (tmp_path / "out.csv.resume").read_text().splitlines()
    assert len(after) == 150 and set(before.splitlines()) <= set(after)


@pytest.fixture
def deadly(tmp_path, monkeypatch):
    """In every new process, the case C = 13 kills it."""
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if 'resource_tracker' not in str(sys.orig_argv):\n"
        "    from lalp.studies import worker\n"
        "    honest = worker._solve\n"
        "    worker._solve = lambda r: os._exit(9) if r[1]['C'] == 13 else honest(r)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


@pytest.mark.parametrize("own", [False, True])
def test_a_case_that_kills_its_worker_spoils_nothing_else(deadly, own):
    executor = ProcessPoolExecutor(2, get_context("spawn")) if own else None
    table = lalp.sweep(GALLERY, C=range(10, 17), method="blocks", executor=executor)
    assert [row["status"] for row in table] == ["solved"] * 3 + ["worker-died"] + ["solved"] * 3
    assert np.delete(table["upper"], 3) == approx(np.delete(table["C"], 3) / 25)


def test_a_script_needs_no_guard_where_processes_are_spawned(tmp_path):
    (tmp_path / "study.py").write_text(
        "import multiprocessing, lalp\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print(lalp.sweep(lalp.example('portal'), wind=[20])['upper'].round(6))\n"
    )
    assert subprocess.check_output([sys.executable, tmp_path / "study.py"], text=True) == "[2.5]\n"


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client

    def start(folder, *arguments):
        (tmp_path / folder).mkdir()
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command, cwd=tmp_path / folder, stderr=subprocess.DEVNULL)

    file, out = tmp_path / "scheduler.json", tmp_path / "out.csv"
    processes = [start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)]
    try:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes += [
            start(name, "worker", address, "--nthreads", "1", "--no-nanny") for name in "ab"
        ]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        (tmp_path / "model.toml").write_text(GALLERY.read_text())
        command = [
            sys.executable,
            "-m",
            "lalp",
            "sweep",
            "model.toml",
            "C=1:120:120",
            "--method",
            "blocks",
        ]
        command += ["--scheduler", address, "--out", out]
        processes.append(
            sweep := subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL)
        )
        wait_for(lambda: out.exists() and len(rows_of(out)) > 5)
        processes[1].kill()
        assert len(rows_of(out)) < 120 and sweep.wait(120) == 0
        assert [float(row["upper"]) for row in rows_of(out)] == approx(np.arange(1, 121) / 25)
    finally:
        for process in processes:
            process.kill()
            process.wait()
