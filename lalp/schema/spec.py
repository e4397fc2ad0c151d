"""The base of every table in a model, and the translation of its faults into messages."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator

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
    faults = map(_describe, error.errors())
    lines = list(dict.fromkeys(_line((*prefix, *place), problem) for problem, place in faults))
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


def _brief(value: object) -> str:
    return f"{value[:30] if isinstance(value, list) else value!r:.60}"


def _describe(detail: Mapping[str, Any]) -> tuple[str, tuple[str | int, ...]]:
    place, context, found = detail["loc"], detail.get("ctx", {}), _brief(detail["input"])
    if isinstance(fault := context.get("error"), Fault):
        return str(fault), (*place, *fault.place)
    if detail["type"] == "missing":
        return "this is missing; add it", place
    if detail["type"] == "too_long":
        return f"{found} has too many items; give at most {context['max_length']:,}", place
    if detail["type"] == "too_short":
        return f"too few items; give at least {context['min_length']}", place
    if expected := _EXPECTED.get(detail["type"]) or context.get("expected"):
        return f"found {found}; write {expected}", place
    return f"{detail['msg']} (found {found})", place


def validated(kind: Any, data: Any, *place: str | int) -> Any:
    """Read a part of a model before the rest, with the same messages."""
    try:
        return TypeAdapter(kind).validate_python(data)
    except ValidationError as error:
        problem, inner = _describe(error.errors()[0])
        raise Fault(problem, *place, *inner) from None
