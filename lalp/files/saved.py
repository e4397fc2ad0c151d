"""Saved results: one JSON object with the model, the result and the fields that prove it."""

import hashlib
import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lalp.errors import ModelError
from lalp.files.models import parse_json
from lalp.files.text import read_text, replacing

FORMAT = 2
MAX_RESULT_BYTES = 512 * 2**20
# Wording may change between versions, and residuals are rounding, which varies by machine.
_NOT_COMPARED = {"check", "exact", "message", "warnings", "changes", "gap"}
_BOUND_TOLERANCE = 1e-11
_DETAIL_TOLERANCE = 1e-9
WIDER_THAN_SAVED = (
    "This result was saved by an earlier lalp. Its fields are not exact, and today's allowance for"
    " them is larger, so the bounds shown are wider than those in the file. Solve it again."
)
_WITH_BOUNDS = ("solved", "gap-not-reached")


@dataclass(frozen=True)
class Saved:
    model: dict[str, Any]
    result: dict[str, Any]
    proof: Any
    intact: bool
    format: int = FORMAT


def digest(content: dict[str, Any]) -> str:
    """Shows any edit, even to a title. It is no signature: the fields are what proves a bound."""
    body = {key: value for key, value in content.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def write_result(
    path: str | os.PathLike[str], model: dict[str, Any], result: dict[str, Any], proof: Any
) -> None:
    content = {"lalp_result": FORMAT, "result": result, "model": model, "proof": proof}
    text = json.dumps({**content, "sha256": digest(content)}, allow_nan=False)
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="ascii")


def read_result(path: str | os.PathLike[str]) -> Saved:
    text = read_text(path, MAX_RESULT_BYTES)
    content = parse_json(text) if text.lstrip().startswith("{") else {}
    if "lalp_result" not in content:
        raise ModelError("this is not a saved result; make one with lalp solve MODEL --save FILE")
    if type(content["lalp_result"]) is not int or not 1 <= content["lalp_result"] <= FORMAT:
        found = f"{content['lalp_result']!r:.20}"
        raise ModelError(
            f"this lalp reads results up to format {FORMAT}, not {found}; upgrade lalp"
        )
    for key in ("model", "result", "proof"):
        if not isinstance(content.get(key), dict):
            raise ModelError(f"{key}: this part is missing or damaged; solve and save again")
    intact = content.get("sha256") == digest(content)
    return Saved(
        content["model"], content["result"], content["proof"], intact, content["lalp_result"]
    )


def safer_bounds(claimed: dict[str, Any], proved: dict[str, Any]) -> dict[str, float]:
    """The saved bounds that say a little less than the fields prove. They are kept as saved."""
    safer = {}
    for key, outward in (("lower", -1), ("upper", 1)):
        if isinstance(claimed.get(key), float) and proved[key] is not None:
            wider_by = outward * (claimed[key] - proved[key])
            if 0 < wider_by <= _other_allowance(proved) * _size_of_bracket(proved):
                safer[key] = claimed[key]
    return safer


def has_wider_bracket(claimed: dict[str, Any], proved: dict[str, Any]) -> bool:
    """Whether the fields prove noticeably less than was saved."""
    return any(
        outward * (proved[key] - claimed[key]) > 1e-6 * _size_of_bracket(proved)
        for key, outward in (("lower", -1), ("upper", 1))
        if proved[key] is not None
    )


def _size_of_bracket(result: dict[str, Any]) -> float:
    return float(max(abs(result["lower"] or 0.0), abs(result["upper"] or 0.0)))


def _total_residual(result: dict[str, Any]) -> float:
    return float(sum(value or 0.0 for value in result["check"]["residuals"].values()))


def _rounding_of(result: dict[str, Any]) -> float:
    """The share of a bound that pays for rounding, and so varies from one machine to the next."""
    return min(1000 * _total_residual(result), 1e-7)


def _other_allowance(result: dict[str, Any]) -> float:
    """The share by which a bound of format 1 may differ, since it was reckoned in another way.

    No allowance is more than ten times the root of the residuals.
    """
    return 1e-6 + 10 * math.sqrt(_total_residual(result))


def differences(saved: Saved, proved: dict[str, Any]) -> Iterator[str]:
    """Where a saved result says other than its fields do. Keys added since are not missed."""
    claimed, leeway = saved.result, _other_allowance(proved) if saved.format == 1 else 0.0
    for key in dict.fromkeys(("status", "factor", "lower", "upper", *claimed)):
        if (
            key == "status"
            and leeway
            and all(x.get(key) in _WITH_BOUNDS for x in (claimed, proved))
        ):
            continue  # another allowance may take the gap just past the one that was asked for
        if key in ("lower", "upper"):
            near_zero = 1e-12 if (proved["gap"] or 0) >= 2 else 0.0
            margin = (
                max(_BOUND_TOLERANCE + _rounding_of(proved), leeway) * _size_of_bracket(proved)
                + near_zero
            )
        else:
            margin = max(_DETAIL_TOLERANCE, leeway) * _magnitude(proved.get(key))
        if not _same(key, claimed.get(key), proved.get(key), margin):
            if isinstance(proved.get(key), dict | list):
                yield f"the {key} in the file are not those of its fields"
            else:
                found = f"{claimed.get(key)!r:.40}"
                yield f"the file claims {key} = {found}, but its fields give {proved.get(key)!r}"


def _magnitude(value: Any) -> float:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return max(map(_magnitude, items), default=0.0)
    return abs(value) if isinstance(value, float) else 0.0


def _same(key: str, claimed: Any, proved: Any, margin: float) -> bool:
    if key in _NOT_COMPARED:
        return True
    if isinstance(proved, dict) and isinstance(claimed, dict):
        return all(k in proved and _same(k, v, proved[k], margin) for k, v in claimed.items())
    if isinstance(proved, list) and isinstance(claimed, list):
        pairs = zip(claimed, proved, strict=False)
        return len(claimed) == len(proved) and all(_same("", *pair, margin) for pair in pairs)
    if isinstance(proved, float) and type(claimed) in (int, float):
        return abs(claimed) < 1e300 and math.isclose(claimed, proved, rel_tol=0, abs_tol=margin)
    return bool(claimed == proved)
