"""Springs, dashpots and sliders in one dimension. These functions write a model's `network`."""

from typing import Any

__all__ = ["dashpot", "parallel", "series", "slider", "spring"]

Part = dict[str, Any]


def spring(modulus: float | str, name: str | None = None) -> Part:
    return {"spring": modulus, "name": name}


def dashpot(viscosity: float | str, name: str | None = None) -> Part:
    return {"dashpot": viscosity, "name": name}


def slider(threshold: float | str, name: str | None = None) -> Part:
    return {"slider": threshold, "name": name}


def series(*parts: Part) -> Part:
    return {"series": list(parts)}


def parallel(*parts: Part) -> Part:
    return {"parallel": list(parts)}
