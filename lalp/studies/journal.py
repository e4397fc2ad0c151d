"""Write a sweep's rows as they finish, and read them back to resume it.

Beside the CSV file stands a journal with a line for each case, under a digest of its whole model.
So a result is used again only for the very model that gave it.
"""

import json
import os
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from lalp.errors import LalpError
from lalp.files.tables import csv_line, write_csv
from lalp.files.text import refuse_other_formats, replacing
from lalp.studies.worker import DIED, ERROR, Answer

COLUMNS = ("lower", "upper", "gap", "status")


def _line(key: str, answer: Answer) -> str:
    return json.dumps([key, *answer]) + "\n"


class Journal:
    def __init__(self, path: str | os.PathLike[str], columns: Sequence[str]) -> None:
        refuse_other_formats(path, "csv")
        self.path, self._header = Path(path), [*columns, *COLUMNS]
        self._journal = self.path.with_name(f"{self.path.name}.resume")
        self.earlier: dict[str, Answer] = {}
        if self.path.is_file() and self._journal.is_file():
            with self._journal.open(encoding="ascii", errors="replace") as lines:
                for line in lines:
                    self._read(line)

    def _read(self, line: str) -> None:
        with suppress(ValueError, TypeError):  # a line that an interruption cut short
            key, *values, warnings = json.loads(line)
            answer = Answer(*values, tuple(warnings))  # type: ignore[call-arg]
            if key and answer.status not in (DIED, ERROR):
                self.earlier[key] = answer

    def begin(self, known: Sequence[tuple[str, Sequence[Any], Answer]]) -> Path | None:
        """Start both files afresh from what is known. Returns where other results were put."""
        backup = None
        is_foreign = (
            not self._journal.is_file() and self.path.is_file() and self.path.stat().st_size
        )
        if is_foreign or self.earlier.keys() - {key for key, _, _ in known}:
            names = (f"{self.path.name}.{number}.bak" for number in range(1, 10**6))
            backup = next(
                path for name in names if not (path := self.path.with_name(name)).exists()
            )
            with replacing(backup) as draft:
                shutil.copyfile(self.path, draft)
        self.write((values, answer) for _, values, answer in known)
        with replacing(self._journal) as draft, draft.open("w", encoding="ascii") as file:
            file.writelines(_line(key, answer) for key, _, answer in known)
        self.earlier.clear()
        return backup

    def add(self, key: str, values: Sequence[Any], answer: Answer) -> None:
        try:
            for path, line in (
                (self._journal, _line(key, answer)),
                (self.path, csv_line([*values, *answer[:4]])),
            ):
                with path.open(
                    "a", encoding="utf-8", errors="backslashreplace", newline=""
                ) as file:
                    file.write(line)
        except OSError as error:
            raise LalpError(
                f"{self.path}: cannot add a row ({error.strerror}); run it again"
            ) from None

    def write(self, rows: Iterable[tuple[Sequence[Any], Answer]]) -> None:
        write_csv(self.path, self._header, ([*values, *answer[:4]] for values, answer in rows))
