"""The exceptions that lalp raises, and the wording that they share."""

import difflib
from collections.abc import Iterable


class LalpError(Exception):
    """Base of every error that lalp raises on purpose."""


class ModelError(LalpError):
    """A model, an option or a file cannot be used. The message gives place, cause and remedy."""


class VerificationError(LalpError):
    """A saved result does not prove what it claims."""


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names with commas, and count those beyond the first few."""
    items = list(names)
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Say what to write in place of an unknown word."""
    choices = list(known)
    if not choices:
        return "none is defined, so define it first"
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f"did you mean '{by_lower_case[close[0]]}'?"
    return f"use one of: {listing(choices, most=16)}"
