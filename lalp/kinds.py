"""The kinds of model, and the module that analyses each. Each is imported on first use."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Protocol, cast

from lalp.errors import ModelError
from lalp.results import Result
from lalp.schema import Fault, Model
from lalp.schema.types import keyword

# kind: (package, class in its `model` module). The package's `analysis` module is its Engine,
# unless the method has a package of its own.
KINDS = {
    "frame": ("lalp.frames", "Frame"),
    "plane-strain": ("lalp.ground", "Body"),
    "plane-stress": ("lalp.ground", "Body"),
    "axisymmetric": ("lalp.ground", "Body"),
    "masonry": ("lalp.masonry", "Masonry"),
    "prism": ("lalp.prisms", "Prism"),
    "rheology": ("lalp.rheology", "Rheology"),
}
METHODS = {
    ("lalp.ground", "mesh"): "lalp.continuum",
    ("lalp.ground", "blocks"): "lalp.blocks",
    ("lalp.frames", "shakedown"): "lalp.shakedown",
}


class Engine(Protocol):
    def solve(self, model: Any) -> Result: ...

    def restore(self, model: Any, saved_proof: Any) -> Result: ...


def build_model(source: Mapping[str, Any]) -> Model:
    if "kind" not in source:
        choices = " or ".join(f'"{kind}"' for kind in KINDS)
        raise ModelError(f"kind: this is missing; add kind = {choices} above the first table")
    try:
        package, name = KINDS[keyword(source["kind"], *KINDS)]
    except Fault as fault:
        raise ModelError(f"kind: {fault}") from None
    return cast(Model, getattr(import_module(f"{package}.model"), name)(**source))


def engine(model: Model) -> Engine:
    package = KINDS[model.kind][0]
    package = METHODS.get((package, model.analysis.method), package)
    return cast(Engine, import_module(f"{package}.analysis"))
