"""No text in a CSV file runs as a formula, whichever delimiter a spreadsheet expects."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lalp
from lalp.files.tables import csv_line
from lalp.studies import worker

LABELS = ["a;=1+1", "a\n=1+1", "a\t+1", "a, @b", 'a";"-1', "x\n\n y\n=b;c", "a|=1"]


def formulas(text):
    cells = re.split(r'[,;|\t"]', "\t".join(text.splitlines()))
    return [cell for cell in cells if cell.strip().startswith(("=", "+", "-", "@"))]


@settings(max_examples=300)
@given(st.lists(st.text('=+-@,;|\t\r\n\v\x85\u2028\xa0" a1'), min_size=1, max_size=3))
def test_only_apostrophes_are_added_and_no_formula_is_left(cells):
    line = csv_line(cells)
    assert not formulas(line)
    assert [cell.replace("'", "") for cell in next(csv.reader([line]))] == cells


def test_numbers_and_plain_text_are_untouched():
    assert csv_line([-1.5, "wet - dry", "a=b", "a;b", float("nan")]) == "-1.5,wet - dry,a=b,a;b,\n"


@pytest.mark.parametrize("delimiter", ",;")
def test_a_sweep_with_such_labels_and_headers_resumes(tmp_path, monkeypatch, delimiter):
    solved, honest = [], worker._solve
    monkeypatch.setattr(worker, "_solve", lambda recipe: solved.append(recipe) or honest(recipe))
    cases, out = tmp_path / "cases.csv", tmp_path / "out.csv"
    rows = [("site;=2+2", "C"), *((label, 10 + k) for k, label in enumerate(LABELS))]
    for count in (4, len(rows)):
        with cases.open("w", newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows[:count])
        with ThreadPoolExecutor(1) as executor:
            keys = {"cases": cases, "out": out, "executor": executor, "method": "blocks"}
            table = lalp.sweep(lalp.example("gallery"), **keys)
    assert len(solved) == len(LABELS)
    assert list(table["site;=2+2"]) == LABELS
    table.to_csv(tmp_path / "again.csv")
    assert out.read_text() == (tmp_path / "again.csv").read_text()
    assert not formulas(out.read_text())
