"""The lines with which the summary of every result begins."""

from lalp.results import Check, Result
from lalp.schema import Model
from lalp.views.text import bracket, gap_text

_MEANINGS = {
    "load": "multiplies the live loads",
    "gravity": "multiplies the unit weights",
    "seismic": "multiplies the seismic coefficients",
    "strength": "divides cohesion and tan(friction angle); the loads stay as given",
}
_EXACT = "The fields are exact: they hold to rounding."
_NOT_EXACT = "The fields are not exact, so each bound includes an allowance for their errors."


def factor_name(model: Model | None) -> str:
    if model is None:
        return "factor"
    return (
        f"{'shakedown' if model.analysis.method == 'shakedown' else model.analysis.factor} factor"
    )


def meaning(model: Model) -> str:
    """What the factor applies to. A factor on load and one on strength differ widely."""
    return f"The factor {_MEANINGS[model.analysis.factor]}."


def headline(result: Result) -> str:
    """The bracket in one line, or the status if there is none."""
    if not result.status.has_bounds:
        return f"No bounds: {result.status}"
    materials = getattr(result.model, "_used", {}).values()
    estimate = " (an estimate, after Davis)" * any(material.is_estimate for material in materials)
    return bracket(result.lower, result.upper, result.gap, factor_name(result.model)) + estimate


def check_line(check: Check) -> str:
    residuals = ", ".join(f"{name} {value:.0e}" for name, value in check.residuals.items())
    return f"{'passed' if check.passed else 'FAILED'}{f' ({residuals})' if residuals else ''}"


def outcome_lines(result: Result) -> list[str]:
    lines = [f"Status  {result.status}"]
    if result.status.has_bounds:
        gap = "" if result.gap is None else f"  (gap {gap_text(result.gap)})"
        if result.lower is None:
            gap = "  (an upper bound only: it proves nothing safe)"
        lines.append(f"Bounds  {headline(result)}{gap}")
        lines.append(f"        {meaning(result.model)}")
    if result.message:
        lines.append(f"        {result.message}")
    lines.append(f"Check   {check_line(result.check)}")
    if result.status.has_bounds:
        lines.append(f"        {_EXACT if result.exact else _NOT_EXACT}")
    return lines
