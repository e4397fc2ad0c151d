"""Solve a family of models over many cases."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from tqdm import tqdm

from lalp.errors import listing
from lalp.results import Status
from lalp.schema import Model
from lalp.studies.cases import Cases, Value
from lalp.studies.family import Family
from lalp.studies.journal import Journal
from lalp.studies.pool import Pool, Task
from lalp.studies.table import Sweep
from lalp.studies.worker import Answer, failure


def sweep(
    family: Family,
    cases: Cases,
    pool: Pool,
    out: str | os.PathLike[str] | None,
    progress: bool | None,
) -> Sweep:
    rows, warnings = list(cases), []
    answers: list[Answer | None] = [None] * len(rows)
    texts: dict[Any, Any] = {}  # the same warnings come with every case: keep them once

    def tasks() -> Iterator[Task]:
        for number, values in enumerate(rows):
            if answers[number] is None:
                try:
                    recipe, key = family.recipe(cases.parameters(values))
                except Exception as error:
                    finish(number, "", failure(error))
                else:
                    yield Task(number, key, recipe)

    def keep(number: int, answer: Answer) -> None:
        shared = (texts.setdefault(text, text) for text in answer[3:])
        answers[number] = Answer(*answer[:3], *shared)

    def finish(number: int, key: str, answer: Answer) -> None:
        keep(number, answer)
        if journal:
            journal.add(key, rows[number], answer)
        bar.update()

    journal = None if out is None else Journal(out, cases.columns)
    if journal:
        known = list(_known(journal, family, cases, rows))
        backup = journal.begin([(key, rows[number], answer) for number, key, answer in known])
        warnings += [f"{out} held results of other models or cases; they are in {backup}."] * bool(
            backup
        )
        for number, _, answer in known:
            keep(number, answer)
    done = len(rows) - answers.count(None)
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    bar = tqdm(
        total=len(rows),
        initial=done,
        unit="case",
        leave=False,
        disable=not (is_watched if progress is None else progress),
        **{} if is_watched else {"mininterval": 5, "delay": 5},
    )
    try:
        with bar, closing(pool.run(tasks())) as finished:
            for task, answer in finished:
                finish(task.number, task.key, answer)
    except KeyboardInterrupt:
        remedy = (
            "Run it again to resume." if journal else "To resume a sweep, give it a file as out."
        )
        warnings.append(
            f"The sweep was interrupted with {answers.count(None)} cases to go. {remedy}"
        )

    table = tuple((values, answer) for values, answer in zip(rows, answers, strict=True) if answer)
    if journal:
        journal.write(table)
    return Sweep(
        model=family.base or _first_model(family, cases, table),
        parameters=cases.columns,
        complete=len(table) == len(rows),
        warnings=(*warnings, *pool.warnings, *_about([answer for _, answer in table])),
        _rows=table,
    )


def _known(
    journal: Journal, family: Family, cases: Cases, rows: list[tuple[Value, ...]]
) -> Iterator[tuple[int, str, Answer]]:
    for number, values in enumerate(rows) if journal.earlier else ():
        try:
            key = family.recipe(cases.parameters(values))[1]
        except Exception:
            continue  # it fails again when its turn comes, and is then recorded
        if key in journal.earlier:
            yield number, key, journal.earlier[key]


def _first_model(family: Family, cases: Cases, table: Any) -> Model | None:
    solved = (values for values, answer in table if answer.status in list(Status))
    return next((family.model(cases.parameters(values)) for values in solved), None)


def _about(answers: list[Answer]) -> Iterator[str]:
    statuses = Counter(answer.status for answer in answers if answer.status != Status.SOLVED)
    if statuses:
        counts = listing(f"{count} {status}" for status, count in statuses.items())
        yield f"Not every case is solved: {counts}."
    warnings = Counter(warning for answer in answers for warning in answer.warnings)
    for warning, count in warnings.most_common(5):
        yield warning if count == len(answers) else f"In {count} of {len(answers)} cases: {warning}"
    if len(warnings) > 5:
        yield f"The rows hold {len(warnings) - 5} other warnings."
