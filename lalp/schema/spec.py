"""The base of every table in a model, and the translation of its faults into messages."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from lalp.errors import ModelError, suggestion

MOST_FAULTS_SHOWN = 8


class Fault(ModelError, ValueError):
    """Bad input found by a validator. `place` continues the path of the table being read."""

    def __init__(self, problem: str, *place: str | int) -> None:
        super().__init__(problem)
        self.place = place


@contextmanager
def within(*place: str | int) -> Iterator[None]:
    """Put a place before that of any fault raised inside."""
    try:
        yield
    except Fault as fault:
        raise Fault(str(fault), *place, *fault.place) from None


def require(name: str, known: Collection[str], noun: str, *place: str | int) -> None:
    """Refuse a reference to something that the model does not define."""
    if name not in known:
        raise Fault(f"there is no {noun} '{name}'; {suggestion(name, known)}", *place)


class Spec(BaseModel):
    """An immutable table that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    @cache
    def known_keys(cls) -> tuple[str, ...]:
        return tuple(cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = cls.known_keys()
            for key in data:
                if key not in known:
                    raise Fault(f"unknown key; {suggestion(str(key), known)}", str(key))
        return data


def model_error(error: ValidationError | Fault, *prefix: str) -> ModelError:
    """One line for each fault: its place, its cause and its remedy."""
    if isinstance(error, Fault):
        return ModelError(_line((*prefix, *error.place), str(error)))
    details = error.errors()
    lines = list(dict.fromkeys(_describe(detail, prefix) for detail in details))
    if len(lines) > MOST_FAULTS_SHOWN:
        lines[MOST_FAULTS_SHOWN:] = [f"and {len(lines) - MOST_FAULTS_SHOWN} more faults"]
    return ModelError("\n".join(lines))


def _line(place: tuple[str | int, ...], problem: str) -> str:
    # Items are counted from 1, as a person counts the [[loads]] of a file.
    path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return f"{path.removeprefix('.')}: {problem}" if path else problem


_EXPECTED = {
    "dict_type": "a table of names and values",
    "model_type": "a table of keys and values",
    "tuple_type": "a list in square brackets (in TOML, a list of tables is headed [[name]])",
    "string_type": "text in quotes",
    "bool_type": "true or false, without quotes",
}


def _describe(detail: Mapping[str, Any], prefix: tuple[str, ...]) -> str:
    place = (*prefix, *detail["loc"])
    context = detail.get("ctx", {})
    found = f"{detail['input']!r:.60}"
    if isinstance(fault := context.get("error"), Fault):
        return _line((*place, *fault.place), str(fault))
    if detail["type"] == "missing":
        return _line(place, "this is missing; add it")
    if detail["type"] == "too_long":
        return _line(place, f"{found} has too many items; give {context['max_length']}")
    if detail["type"] == "too_short":
        return _line(place, f"too few items; give at least {context['min_length']}")
    if expected := _EXPECTED.get(detail["type"]) or context.get("expected"):
        return _line(place, f"found {found}; write {expected}")
    return _line(place, f"{detail['msg']} (found {found})")
