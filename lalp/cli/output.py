"""Results go to standard output; warnings and errors go to standard error."""

import json
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from lalp.errors import LalpError
from lalp.files.text import refuse_other_formats
from lalp.views import summarise
from lalp.views.text import bracket, gap_text, printable


def complain(level: str, message: str) -> None:
    for line in message.split("\n"):
        print(f"{level}: {printable(line)}", file=sys.stderr)


def print_json(content: Any) -> None:
    print(json.dumps(content, allow_nan=False))


@dataclass(frozen=True)
class Outputs:
    """Made before a long analysis, to refuse a file that cannot be written or is needed."""

    sources: Sequence[Path | None]
    as_json: bool
    quiet: bool
    plot: Path | None
    report: Path | None
    others: Sequence[Path | None] = ()

    def __post_init__(self) -> None:
        taken = [path.resolve() for path in self.sources if path]
        for path in filter(None, (self.plot, self.report, *self.others)):
            if path.resolve() in taken:
                raise LalpError(f"{path}: this command already uses that file; choose another name")
            if path.is_dir() or not path.resolve().parent.is_dir():
                cause = "it is a folder" if path.is_dir() else "its folder does not exist"
                raise LalpError(f"{path}: cannot write the file: {cause}; choose another path")
            taken.append(path.resolve())
        if self.report:
            refuse_other_formats(self.report, "html")
        if self.plot or self.report:
            import matplotlib

            matplotlib.use("agg")
        if self.plot:
            from lalp.views.canvas import image_format

            image_format(self.plot)

    def deliver(self, result: Any) -> None:
        """The files are written even if the reader of standard output has gone."""
        try:
            if self.as_json:
                print_json(result.to_dict())
            else:
                summary = summarise(result)
                print((replace(summary, tables=()) if self.quiet else summary).text(warnings=False))
            for warning in result.warnings:
                complain("warning", warning)
        finally:
            if self.plot:
                from lalp.views.canvas import save_figure

                save_figure(result.plot(), self.plot)
            if self.report:
                result.report(self.report)


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from lalp.results import relative_gap

        if not record.args:
            print(record.getMessage(), file=sys.stderr)
            return
        elements, lower, upper = cast(tuple[int, float | None, float | None], record.args)
        gap = relative_gap(lower, upper)
        width = "" if gap is None else f"  (gap {gap_text(gap)})"
        print(
            f"{elements:6d} elements: {bracket(lower, upper, gap or 1.0)}{width}", file=sys.stderr
        )


@contextmanager
def showing_progress(*, quiet: bool) -> Iterator[None]:
    logger, handler = logging.getLogger("lalp.progress"), _Progress()
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
