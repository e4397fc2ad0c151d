"""The command line: parse, call, print."""

import io
import sys
import warnings

from lalp.cli import commands, studies  # noqa: F401 (they register themselves)
from lalp.cli.app import app
from lalp.cli.output import complain
from lalp.errors import LalpError

BAD_INPUT = 2


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
    try:
        app()
    except LalpError as error:
        complain("error", str(error))
        sys.exit(BAD_INPUT)
