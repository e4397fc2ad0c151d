"""A family of models: one with parameters, or a function that builds them."""

import hashlib
import inspect
import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import lalp
from lalp.errors import ModelError
from lalp.schema import Model

Source = dict[str, Any]
Recipe = tuple[Source, Mapping[str, Any]]  # a model as in a file, and parameters to override


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([lalp.__version__, *parts]).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Family:
    base: Model | None
    build: Callable[..., Any] | None
    options: Mapping[str, Any]

    @classmethod
    def of(cls, source: Model | Callable[..., Any], keywords: dict[str, Any]) -> "Family":
        """Takes the options of the analysis out of `keywords`. A parameter's name comes first."""
        if isinstance(source, Model):
            if source.kind == "rheology":
                raise ModelError("kind: a rheological model has no collapse factor to study")
            names = [k for k in source.analysis.known_keys() if k not in source.parameters]
            options = {key: keywords.pop(key) for key in names if key in keywords}
            return cls(source.with_analysis(**options), None, {})
        own = inspect.signature(source).parameters
        names = [
            "factor",
            "gap",
            "method",
            "solver",
            "time_limit",
            "interaction",
            "max_elements",
            "partial_factors",
        ]
        return cls(
            None, source, {k: keywords.pop(k) for k in names if k in keywords and k not in own}
        )

    @property
    def parameters(self) -> Collection[str] | None:
        if self.base is not None:
            return self.base.parameters
        assert self.build is not None
        own = inspect.signature(self.build).parameters
        return None if any(one.kind is one.VAR_KEYWORD for one in own.values()) else own

    @cached_property
    def _source(self) -> tuple[Source, str]:
        assert self.base is not None
        source = self.base.to_dict()
        return source, _digest(source)

    def model(self, values: Mapping[str, Any]) -> Model:
        if self.base is not None:
            return self.base.with_parameters(**values)
        assert self.build is not None
        if not isinstance(model := self.build(**values), Model):
            raise ModelError(f"the function returned a {type(model).__name__}; return a model")
        return model.with_analysis(**self.options)

    def recipe(self, values: Mapping[str, Any]) -> tuple[Recipe, str]:
        """Plain data from which a worker builds the model, and a key that changes with it.

        A function is called here, so that it need not reach the workers.
        """
        if self.base is None:
            source = self.model(values).to_dict()
            return (source, {}), _digest(source)
        numbers = {k: v if isinstance(v, str) else float(v) for k, v in sorted(values.items())}
        return (self._source[0], values), _digest(self._source[1], numbers)
