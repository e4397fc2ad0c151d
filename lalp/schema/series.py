"""Values against time, typed in or read from a CSV file beside the model."""

import re
from collections.abc import Collection
from contextvars import ContextVar
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from lalp.errors import ModelError
from lalp.files.tables import read_pairs
from lalp.schema.spec import Fault, within
from lalp.schema.types import Vector

FOLDER: ContextVar[Path] = ContextVar("folder", default=Path())


def with_files_read(table: dict[str, Any], path: Collection[str]) -> dict[str, Any]:
    """A model's source with the CSV file named at `path` replaced by its rows."""
    key, *rest = path
    value = table.get(key)
    with within(key):
        if rest and isinstance(value, dict):
            return {**table, key: with_files_read(value, rest)}
        if rest and isinstance(value, list):
            items = []
            for index, item in enumerate(value):
                with within(index):
                    items.append(with_files_read(item, rest) if isinstance(item, dict) else item)
            return {**table, key: items}
        if rest or not isinstance(value, str) or not re.search(r"\.[A-Za-z]\w*$", value):
            return table
        try:
            return {**table, key: read_pairs(FOLDER.get() / value)}
        except ModelError as error:
            raise Fault(f"{value}: {error}") from None


def _in_order(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if points[0][0] < 0:
        raise Fault(f"the time {points[0][0]:g} is negative; start at zero or later", 0)
    for index, ((before, _), (time, _)) in enumerate(pairwise(points), 1):
        if time < before:
            problem = f"the time {time:g} follows {before:g}; give [time, value] in order of time"
            raise Fault(problem, index)
    return points


Series = Annotated[tuple[Vector, ...], Field(min_length=1), AfterValidator(_in_order)]
