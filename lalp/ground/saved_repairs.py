"""The repairs of a body's geometry, as they stand in a saved result."""

from typing import Any

from lalp.errors import ModelError
from lalp.ground.drafting import repairs_of_format_1
from lalp.ground.model import Body
from lalp.ground.reading.plan import Plan
from lalp.ground.reading.traces import Traces
from lalp.schema import Fault
from lalp.schema.saved import saved_array, saved_part
from lalp.schema.spec import model_error


def repairs_to_json(repairs: Traces) -> list[dict[str, Any]]:
    return [
        {"list": name, "index": index, "lines": [{"points": part.tolist()} for part in parts]}
        for (name, index), parts in repairs.items()
    ]


def plan_from_json(model: Body, saved_proof: Any) -> Plan:
    """The model with the saved repairs, which are audited like any others."""
    saved = saved_part(saved_proof, "repairs", list)
    repairs = repairs_of_format_1(model) if saved is None else dict(map(_repair, saved))
    return checked_plan(model, repairs)


def checked_plan(model: Body, repairs: Traces) -> Plan:
    try:
        return Plan.of(model, repairs)
    except Fault as fault:
        raise model_error(fault) from None


def _repair(saved: Any) -> tuple[tuple[str, int], list[Any]]:
    key = saved_part(saved, "list", str) or "", saved_part(saved, "index", int) or 0
    lines = [saved_array(x, "points", None, 2) for x in saved_part(saved, "lines", list) or ()]
    if not lines or min(map(len, lines)) < 2:
        raise ModelError("proof: 'repairs' is damaged")
    return key, lines
