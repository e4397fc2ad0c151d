"""CSV files: read as spreadsheets and people save them, and written so that text stays text."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lalp.errors import ModelError
from lalp.files.text import read_text, refuse_other_formats, replacing

MAX_TABLE_BYTES = 64 * 2**20
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 may be 1250 or 1.25
_ABSCISSA = re.compile(r"(x|t|time|chainage|distance)(?![a-z])")  # it may head the second column
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A|#+[,;\t])")  # and not a spreadsheet's error
_QUOTED = re.compile(r'(?<![^,;\t\n ])(?:"[^"]*")+')  # a cell, which may span lines
# A spreadsheet that expects another delimiter or quote starts a new cell after any of these.
_BREAKS = r""",;|"\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029"""
_BLANK = rf"(?![{_BREAKS}])[\s\x00-\x1f\u200b\ufeff]"
_SIGNS = r"=+\-@\uff1d\uff0b\uff0d\uff20"  # and the same in full width
_BEFORE_FORMULA = re.compile(rf"(?<![^{_BREAKS}])(?=(?:{_BLANK})*[{_SIGNS}])|^(?= *[\t\r])")


@dataclass(frozen=True)
class Sheet:
    header: list[str]  # empty if the file has none
    rows: list[list[float | str]]
    lines: list[int]  # of each row, in the file


def read_sheet(path: str | os.PathLike[str]) -> Sheet:
    """The data start at the first row with a number; the header is the row before."""
    text = read_text(path, MAX_TABLE_BYTES).replace("\u2212", "-")
    records = _records(text)
    first = next((i for i, (_, cells) in enumerate(records) if _is_data(cells)), None)
    if first is None:
        raise ModelError("there is no row of numbers; give one row of values on each line")
    data = records[first:]
    header = records[first - 1][1] if first else []
    width = max(len(cells) for _, cells in data)
    if len(header) < len(data[0][1]):
        header = []  # a title, with no header under it
    decimal = _decimal_mark(data)
    rows = [
        [_value(cell, decimal) for cell in cells] + [""] * (max(width, len(header)) - len(cells))
        for _, cells in data
    ]
    return Sheet(header, rows, [line for line, _ in data])


def read_pairs(path: str | os.PathLike[str]) -> list[list[float]]:
    """A table of two columns of numbers, such as times and values."""
    sheet, pairs = read_sheet(path), []
    for line, row in zip(sheet.lines, sheet.rows, strict=True):
        cells = [cell for cell in row if cell != ""]
        if len(cells) != 2:
            raise ModelError(
                f"line {line} has {len(cells)} values; give two, and with decimal commas"
                " separate them by a semicolon"
            )
        for cell in cells:
            if isinstance(cell, str):
                raise ModelError(f"line {line}: '{cell:.40}' is not a number; correct or remove it")
        pairs.append([float(cell) for cell in cells])
    first, second = (*(name.casefold() for name in sheet.header if name), "", "")[:2]
    is_swapped = _ABSCISSA.match(second) and not _ABSCISSA.match(first)
    return [pair[::-1] for pair in pairs] if is_swapped else pairs


def _records(text: str) -> list[tuple[int, list[str]]]:
    lines = ["" if _COMMENT.match(line) else line for line in text.split("\n")]
    if lines[0].lower().startswith("sep="):
        lines[0] = ""
    unquoted = _QUOTED.sub('""', "\n".join(lines))
    filled = [line for line in unquoted.split("\n") if line.strip()][-50:]
    marks = (mark for mark in ";\t," if 2 * sum(mark in line for line in filled) > len(filled))
    delimiter = next(marks, None)
    if delimiter is None and all(_NUMBER.fullmatch(x) for x in "".join(filled[-1:]).split()):
        records = [(number, line.split()) for number, line in enumerate(lines, 1)]
    else:
        source = io.StringIO("\n".join(lines))
        reader = csv.reader(source, delimiter=delimiter or ";", skipinitialspace=True)
        try:
            records = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise ModelError(f"line {reader.line_num}: {error}; check its quotes") from None
    records = [(number, cells) for number, cells in records if any(cells)]
    for _, cells in records:
        while not cells[-1]:
            cells.pop()
    margin = min((next(i for i, x in enumerate(cells) if x) for _, cells in records), default=0)
    return [(number, cells[margin:]) for number, cells in records]


def _is_data(cells: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in cells)


def _decimal_mark(data: list[tuple[int, list[str]]]) -> str:
    numbers = [(line, x) for line, cells in data for x in cells if _NUMBER.fullmatch(x)]
    commas, points = ([item for item in numbers if mark in item[1]] for mark in ",.")
    if commas and points:
        raise ModelError(
            f"line {commas[0][0]} has {commas[0][1]} and line {points[0][0]} has {points[0][1]};"
            " use one decimal mark, and no separator of thousands"
        )
    if commas and all(_GROUPED.fullmatch(cell) for _, cell in commas):
        raise ModelError(
            f"line {commas[0][0]}: the comma in {commas[0][1]} may mark decimals or thousands;"
            " write a decimal point, and no separator of thousands"
        )
    return "," if commas else "."


def _value(cell: str, decimal: str) -> float | str:
    return float(cell.replace(decimal, ".")) if _NUMBER.fullmatch(cell) else cell


def csv_line(cells: Iterable[object]) -> str:
    """One row. An apostrophe goes before any part of a text that could be run as a formula."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))
    return line.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _BEFORE_FORMULA.sub("'", value)
    return "" if isinstance(value, float) and math.isnan(value) else value


def write_csv(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Iterable[object]]
) -> None:
    refuse_other_formats(path, "csv")
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        file.write(csv_line(header))
        file.writelines(map(csv_line, rows))
