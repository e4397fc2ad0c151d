"""The cases of a sweep: a grid of values, or the rows of a table."""

import itertools
import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass
from typing import Any

from lalp.errors import ModelError, suggestion
from lalp.files.models import naming_file
from lalp.files.tables import read_sheet

MOST_CASES = 1_000_000
RESULT_COLUMNS = ("lower", "upper", "gap", "status", "message", "warnings")
_LABELS = ("case", "name", "label", "id")

Value = float | int | str | bool


@dataclass(frozen=True)
class Cases:
    """Every given row with every point of the grid. The last parameter varies fastest."""

    columns: tuple[str, ...]
    labels: tuple[str, ...]  # the columns that only name a case
    rows: list[tuple[Value, ...]]
    axes: list[list[Value]]

    def __len__(self) -> int:
        return len(self.rows) * math.prod(map(len, self.axes))

    def __iter__(self) -> Iterator[tuple[Value, ...]]:
        return ((*row, *point) for row in self.rows for point in itertools.product(*self.axes))

    def parameters(self, values: tuple[Value, ...]) -> dict[str, Value]:
        return {k: v for k, v in zip(self.columns, values, strict=True) if k not in self.labels}

    @classmethod
    def of(cls, table: Any, grid: Mapping[str, Any], known: Collection[str] | None) -> "Cases":
        """`known` are the model's parameters; None if any name will do."""
        header, rows = _table(table)
        columns, labels = (*header, *grid), []
        if not columns:
            raise ModelError("nothing is varied; give parameters such as C=10:40:4, or cases")
        for index, name in enumerate(columns):
            if columns.count(name) > 1 or name in RESULT_COLUMNS:
                raise ModelError(f"'{name}' would name two columns; remove or rename one")
            if known is None or name in known:
                continue
            is_text = name in header and all(isinstance(row[index], str) for row in rows)
            if name in grid or not (name.lower() in _LABELS or is_text):
                raise ModelError(f"there is no parameter '{name}'; {suggestion(name, known)}")
            labels.append(name)
        axes = [_axis(name, values) for name, values in grid.items()]
        if (count := len(rows) * math.prod(map(len, axes))) > MOST_CASES:
            raise ModelError(f"{count:,} cases are over the limit of {MOST_CASES:,}; take fewer")
        return cls(columns, tuple(labels), rows, axes)


def _value(name: str, value: Any) -> Value:
    value = value.item() if hasattr(value, "item") and not getattr(value, "ndim", 0) else value
    if not isinstance(value, int | float | str) or (
        isinstance(value, float) and not math.isfinite(value)
    ):
        raise ModelError(f"{name}: found {value!r:.60}; give finite numbers, or text")
    return value


def _axis(name: str, values: Any) -> list[Value]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [_value(name, values)]
    is_long = isinstance(values, Sized) and len(values) > MOST_CASES
    axis = [] if is_long else [_value(name, x) for x in itertools.islice(values, MOST_CASES + 1)]
    if not 0 < len(axis) <= MOST_CASES:
        raise ModelError(f"{name}: give from 1 to {MOST_CASES:,} values")
    return axis


def _table(table: Any) -> tuple[list[str], list[tuple[Value, ...]]]:
    if table is None:
        return [], [()]
    if isinstance(table, str | os.PathLike):
        with naming_file(table):
            sheet = read_sheet(table)
            if len(sheet.header) < len(sheet.rows[0]) or not all(sheet.header):
                raise ModelError(f"line {sheet.lines[0]}: a column has no name above it; add one")
        return sheet.header, [tuple(row) for row in sheet.rows]
    records = table.to_dict("records") if hasattr(table, "columns") else list(table)
    if not records or not all(
        isinstance(x, Mapping) and x.keys() == records[0].keys() for x in records
    ):
        raise ModelError("cases: give a CSV file, a DataFrame, or dicts that have the same keys")
    header = list(records[0])
    return list(map(str, header)), [tuple(_value(k, row[k]) for k in header) for row in records]
