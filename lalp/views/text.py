"""Numbers and tables as people read them."""

import html
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

MOST_ROWS = 40


def printable(text: str) -> str:
    """A user's text with control characters shown, not obeyed."""
    hidden = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") or c in hidden else c
        for c in text
    )


def number(value: float | None, digits: int = 6, scale: float = 0.0) -> str:
    """Rounded to the nearest. What is only rounding beside `scale` is shown as 0."""
    if value is None:
        return "-"
    return f"{value if abs(value) > 1e-10 * scale else 0:.{digits}g}"


def point(values: Sequence[float], scale: float = 0.0) -> str:
    digits = 10 if max(map(abs, values)) > 1e4 else 5
    return f"({', '.join(number(value, digits, scale) for value in values)})"


def _rounded(value: float, digits: int, rounding: str) -> str:
    exact = Context(prec=digits, rounding=rounding).create_decimal(Decimal(value)).normalize()
    return f"{exact:f}" if -5 <= exact.adjusted() < 12 else f"{exact:e}"


def rounded_down(value: float | None, digits: int = 7) -> str:
    return "-" if value is None else _rounded(value, digits, ROUND_FLOOR)


def rounded_up(value: float | None, digits: int = 7) -> str:
    return "-" if value is None else _rounded(value, digits, ROUND_CEILING)


def bracket(
    lower: float | None, upper: float | None, gap: float | None, name: str = "factor"
) -> str:
    """The bounds, rounded outward, to as many digits as the gap makes useful."""
    digits = 7 if gap is None else 10 if gap < 1e-7 else 7 if gap < 1e-4 else 5
    parts = [] if lower is None else [rounded_down(lower, digits)]
    return " <= ".join([*parts, name, *([] if upper is None else [rounded_up(upper, digits)])])


def gap_text(gap: float) -> str:
    return (
        f"{gap:.0e}" if gap < 1e-4 else f"{100 * gap:.2g} %" if gap < 0.1 else f"{100 * gap:.0f} %"
    )


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # aligned left; the rest are numbers
    most_rows: int | None = MOST_ROWS

    @property
    def shown(self) -> list[list[str]]:
        return [
            [printable(cell) for cell in row] for row in (self.header, *self.rows[: self.most_rows])
        ]

    @property
    def left_out(self) -> str:
        count = len(self.rows) + 1 - len(self.shown)
        return f"and {count} more rows, which --json and to_dict() give" if count else ""

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.shown, strict=True)]
        lines = [
            "  ".join(
                cell.ljust(width) if index < self.text_columns else cell.rjust(width)
                for index, (cell, width) in enumerate(zip(row, widths, strict=True))
            )
            for row in self.shown
        ]
        body = [f"  {line}".rstrip() for line in (*lines, self.left_out) if line]
        return "\n".join([printable(self.caption), *body])

    def html(self) -> str:
        rows = "".join(
            "<tr>" + "".join(_tag("td" if index else "th", cell) for cell in row) + "</tr>"
            for index, row in enumerate(self.shown)
        )
        note = _tag("p", self.left_out) if self.left_out else ""
        return f"<table>{_tag('caption', self.caption)}{rows}</table>{note}"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(printable(text))}</{name}>"


@dataclass(frozen=True)
class Summary:
    title: str
    lines: Sequence[str]
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()

    def text(self, *, warnings: bool = True) -> str:
        lines = [self.title, *self.lines, *(f"Warning: {w}" for w in self.warnings if warnings)]
        head = "\n".join(printable(line) for line in lines if line)
        return "\n\n".join([head, *(table.text() for table in self.tables if table.rows)])

    def html(self) -> str:
        lines = [*self.lines, *(f"Warning: {warning}" for warning in self.warnings)]
        parts = [_tag("h4", self.title), *(_tag("p", line) for line in lines if line)]
        parts += [table.html() for table in self.tables if table.rows]
        # The classes keep a notebook from reading $...$ in a title as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
