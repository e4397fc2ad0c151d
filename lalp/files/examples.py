"""The bundled models."""

import tomllib
from pathlib import Path

from lalp.errors import ModelError, suggestion

_PACKAGE = Path(__file__).parent.parent


def _paths() -> dict[str, Path]:
    # A wheel holds the models inside the package; a checkout holds them beside it.
    folder = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"
    return {path.stem: path for path in sorted(folder.rglob("*.toml"))}


def examples() -> dict[str, str]:
    """The name and the title of each bundled model."""
    return {name: tomllib.loads(p.read_text("utf-8"))["title"] for name, p in _paths().items()}


def example(name: str) -> Path:
    """The file of a bundled model, for `load` or `solve`."""
    paths, stem = _paths(), name.removesuffix(".toml").lower().replace("_", "-")
    if stem not in paths:
        raise ModelError(f"there is no example '{name}'; {suggestion(stem, paths)}")
    return paths[stem]
