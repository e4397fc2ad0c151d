"""Read the numbers of a saved proof, which may have been edited."""

from typing import Any

import numpy as np

from lalp.arrays import Floats
from lalp.errors import ModelError

MAX_SAVED_MAGNITUDE = 1e120


def saved_part(proof: Any, key: str, kind: type) -> Any:
    """A part of the given type, or None."""
    if not isinstance(proof, dict) or not isinstance(proof.get(key), kind | None):
        raise ModelError(f"proof: '{key}' is damaged")
    return proof.get(key)


def saved_array(proof: Any, key: str, *shape: int | None) -> Floats:
    """A read-only array of finite numbers. None in `shape` stands for any length."""
    try:
        values = np.array(proof[key], dtype=float)
        if not values.size and shape:
            values = values.reshape(0, *(size or 0 for size in shape[1:]))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise ModelError(f"proof: '{key}' is missing or is not an array of numbers") from None
    fits = values.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, values.shape, strict=True)
    )
    if not fits or not np.all(np.abs(values) < MAX_SAVED_MAGNITUDE):
        raise ModelError(f"proof: '{key}' does not fit the model, or is not finite")
    values.flags.writeable = False
    return values
