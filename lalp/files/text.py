"""Read text as people save it, and write files whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lalp.errors import LalpError, ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (".pdf", ".doc", ".docx", ".odt", ".xls", ".xlsx", ".ods", ".png", ".jpg", ".svg")
# Code pages agree on numbers and keywords, so a wrong guess can spoil only names. Other scripts
# give long runs of high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|^\xef\xbb\xbf")


def read_text(path: str | os.PathLike[str], most_bytes: int) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise ModelError(f"cannot read the file ({error.strerror}); check the path") from None
    if len(data) > most_bytes:
        raise ModelError(f"the file is over the limit of {most_bytes // 2**20} MB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data:
        raise ModelError("this is not text in UTF-8; unpack it, or export it as UTF-8 text")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8-sig" or _NOT_WESTERN.search(data):
            raise ModelError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
        text = data.decode("cp1252")
        note = f"line {line} is not UTF-8, so accents are read as in Western Windows (cp1252)"
        warnings.warn(f"{os.fspath(path)}: {note}; if they look wrong, save as UTF-8", stacklevel=2)
    if "\0" in text:
        raise ModelError("this is not text; export it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def refuse_other_formats(path: str | os.PathLike[str], written: str) -> None:
    """Text under the name of an office file or a picture would not open."""
    if (suffix := Path(path).suffix.lower()) in _NOT_TEXT:
        raise LalpError(f"{os.fspath(path)}: this cannot be written as {suffix}; use .{written}")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once it is written without error."""
    if Path(path).is_char_device() or Path(path).is_fifo():
        yield Path(path)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        try:
            yield draft
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        problem = f"cannot write the file ({error.strerror}); choose another path"
        raise LalpError(f"{os.fspath(path)}: {problem}") from None
