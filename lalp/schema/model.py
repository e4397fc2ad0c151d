"""The base of every model: its parameters, its options and the source that it was made from."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, PrivateAttr, ValidationError

from lalp.errors import ModelError
from lalp.schema.expressions import resolve
from lalp.schema.series import with_files_read
from lalp.schema.spec import Fault, Spec, model_error, require
from lalp.schema.types import PARAMETERS, FrozenDict, Number, Positive, Table, keywords, read_number

FORMAT = 1
MAX_NESTING = 60
MAX_ITEMS = 200_000  # in one table or list at the top of a model, such as its members


def _fraction(value: object) -> float:
    percent = isinstance(value, str) and value.strip().endswith("%")
    gap = read_number(str(value).strip()[:-1]) / 100 if percent else read_number(value)
    if not 0 < gap < 1:
        raise Fault(f"{value} is not between 0 and 1; write one per cent as 0.01 or '1%'")
    return gap


def _format(value: object) -> int:
    if isinstance(value, bool) or value not in (FORMAT, str(FORMAT)):
        raise Fault(f"this lalp reads format {FORMAT}, not {value!r:.20}; upgrade lalp or fix it")
    return FORMAT


class Analysis(Spec):
    """The [analysis] table. Each kind of model narrows it to what that kind supports."""

    factor: Annotated[str, keywords("load", "gravity", "strength", "seismic")] = "load"
    gap: Annotated[float, BeforeValidator(_fraction, float | str)] | None = None
    method: str = ""
    solver: str | None = None
    time_limit: Positive | None = None


class Model(Spec):
    """A validated, immutable model. Its keyword arguments are the keys of its file."""

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    kind: str
    title: str = ""
    parameters: Table[Number] = FrozenDict()
    analysis: Analysis

    factors: ClassVar[tuple[str, ...]] = ("load", "gravity")
    csv_keys: ClassVar[tuple[str, ...]] = ()  # where a file's name may stand for its rows
    _source: dict[str, Any] = PrivateAttr()

    def __init__(self, /, **source: Any) -> None:
        with reading({}):
            for key, value in source.items():
                if isinstance(value, Mapping | list | tuple) and len(value) > MAX_ITEMS:
                    raise Fault(f"there are over {MAX_ITEMS:,} of these; simplify the model", key)
            source = _plain(source)
            written = source.get("parameters", {})
            if not isinstance(written, dict):
                raise Fault("write a table of names and values", "parameters")
            values = resolve(written)
        with reading(values):
            source = self._standing_alone(source)
            super().__init__(**{**source, "parameters": values})
            self.check_analysis()
        self._source = {"format": FORMAT, "kind": self.kind, **source}

    @classmethod
    def _standing_alone(cls, source: dict[str, Any]) -> dict[str, Any]:
        """With the files that it names read in, so that it can be saved or sent elsewhere."""
        for key in cls.csv_keys:
            source = with_files_read(source, key.split("."))
        return source

    def to_dict(self) -> dict[str, Any]:
        """The model as it would stand in a file, with its expressions unevaluated."""
        copy: dict[str, Any] = _plain(self._source)
        return copy

    def with_parameters(self, /, **values: float | str) -> Self:
        """The same model with other values for some of its parameters."""
        return type(self)(**override_parameters(self._source, values))

    def with_analysis(self, /, **options: Any) -> Self:
        """The same model with other values in its [analysis] table."""
        if not options:
            return self
        for name in options.keys() - set(self.analysis.known_keys()):
            if name in self.parameters:
                raise ModelError(f"{name}: this is a parameter; set it by load(path, {name}=...)")
            if name == "partial_factors":
                raise ModelError(f"{name}: these are for plane bodies; a frame has [combinations]")
        written = {**self._source.get("analysis", {}), **_plain(options)}
        with reading(self.parameters, "analysis"):
            copy = self.model_copy(update={"analysis": type(self.analysis)(**written)})
        copy._source = {**self._source, "analysis": written}
        with reading(self.parameters):
            copy.check_analysis()
        return copy

    def _with_table(self, key: str, options: Mapping[str, Any]) -> Self:
        """The same model with other values in one of its tables. None removes a key."""
        if not options:
            return self
        written = {**self._source.get(key, {}), **options}
        return type(self)(**{**self._source, key: written})

    def check_analysis(self) -> None:
        """Raise a Fault if the options do not suit the rest of the model."""
        if (factor := self.analysis.factor) not in self.factors:
            choices = " or ".join(f"'{name}'" for name in self.factors)
            problem = f"a {self.kind} model has no '{factor}' factor; use {choices}"
            raise Fault(problem, "analysis", "factor")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.title!r}>"

    __str__ = __repr__


def override_parameters(source: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A model's source with some of its parameters replaced. Unknown names are refused."""
    written = source.get("parameters", {})
    if not values or not isinstance(written, dict):
        return dict(source)
    with reading({}):
        for name in values:
            require(name, written, "parameter", "parameters")
    changed = {**source, "parameters": {**written, **values}}
    if isinstance(ranges := source.get("optimize"), dict):
        # A value that is given is meant: it is no longer the optimiser's to choose.
        changed["optimize"] = {name: span for name, span in ranges.items() if name not in values}
    return changed


@contextmanager
def reading(parameters: Mapping[str, float], *place: str) -> Iterator[None]:
    token = PARAMETERS.set(parameters)
    try:
        yield
    except (ValidationError, Fault) as error:
        raise model_error(error, *place) from None
    finally:
        PARAMETERS.reset(token)


def _plain(value: Any, depth: int = 0) -> Any:
    """A deep copy made of what JSON can hold: NumPy values and tuples become numbers and lists."""
    if type(value) in (str, float, int, bool):
        return value
    if depth > MAX_NESTING:
        raise ModelError(f"the model is nested over {MAX_NESTING} levels deep; check its brackets")
    if isinstance(value, Mapping):
        return {str(k): _plain(item, depth + 1) for k, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, BaseModel):
        return _plain({key: getattr(value, key) for key in value.model_fields_set}, depth)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
