"""The result of a sweep."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lalp.errors import LalpError, ModelError, suggestion
from lalp.files.tables import write_csv
from lalp.results import Shown
from lalp.schema import Model
from lalp.studies.cases import RESULT_COLUMNS, Value
from lalp.studies.journal import COLUMNS
from lalp.studies.worker import Answer


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(Shown):
    """A dict for each case, in the order given. `table["lower"]` is a column."""

    model: Model | None  # the one that is varied, or the first that a function built
    parameters: tuple[str, ...]
    complete: bool
    warnings: tuple[str, ...]
    _rows: tuple[tuple[tuple[Value, ...], Answer], ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.parameters, *RESULT_COLUMNS)

    def __len__(self) -> int:
        return len(self._rows)

    def _row(self, index: int) -> dict[str, Any]:
        values, answer = self._rows[index]
        return dict(zip(self.columns, (*values, *answer[:-1], list(answer.warnings)), strict=True))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self._row, range(len(self)))

    def __getitem__(self, key: int | str) -> Any:
        """A row by its number; or a column by its name, with NaN for a missing bound."""
        if not isinstance(key, str):
            return self._row(key)
        if key not in self.columns:
            raise ModelError(f"there is no column '{key}'; {suggestion(key, self.columns)}")
        place = self.columns.index(key)
        column = [(*values, *answer)[place] for values, answer in self._rows]
        if all(value is None or isinstance(value, int | float) for value in column):
            return np.array(column, dtype=float)
        return np.fromiter(column, dtype=object, count=len(column))

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise LalpError("to_pandas needs pandas; install it with pip install pandas") from None
        return pandas.DataFrame({name: self[name] for name in self.columns})

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        rows = ((*values, *answer[: len(COLUMNS)]) for values, answer in self._rows)
        write_csv(path, [*self.parameters, *COLUMNS], rows)

    def to_dict(self) -> dict[str, Any]:
        """The object that `lalp sweep --json` prints."""
        return {
            "title": self.model.title if self.model else "",
            "factor": self.model.analysis.factor if self.model else None,
            "parameters": list(self.parameters),
            "complete": self.complete,
            "warnings": list(self.warnings),
            "rows": list(self),
        }
