"""The summary of a body's result."""

from lalp.continuum.result import BodyResult
from lalp.results import relative_gap
from lalp.views.outcome import outcome_lines
from lalp.views.text import Summary, Table, gap_text, number, rounded_down, rounded_up


def result_text(result: BodyResult) -> Summary:
    rounds = []
    for one in result.history if result.status.has_bounds else ():
        gap = relative_gap(one.lower, one.upper)
        cells = (
            rounded_down(one.lower, 5),
            rounded_up(one.upper, 5),
            "-" if gap is None else gap_text(gap),
        )
        rounds.append((str(one.elements), *cells))
    motions = [
        (str(k), *(number(x, 4, 1e3) for x in v)) for k, v in enumerate(result.footings, start=1)
    ]
    tables = [
        Table("Refinement", ("elements", "lower", "upper", "gap"), rounds, text_columns=0),
        Table("Motion of the footings", ("", "x", "y", "rotation"), motions),
    ]
    return Summary(result.model.title, outcome_lines(result), tables, result.warnings)
