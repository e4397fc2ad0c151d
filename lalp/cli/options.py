"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import lalp
from lalp.errors import ModelError

if TYPE_CHECKING:
    from lalp.schema import Model

ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A TOML or JSON model file.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Override a parameter. May be repeated."),
]
Gap = Annotated[str | None, Option("--gap", metavar="GAP", help="The gap to reach: 0.01 or 1%.")]
Factor = Annotated[
    str | None,
    Option("--factor", metavar="NAME", help="What it is on: load, gravity, strength, seismic."),
]
PartialFactors = Annotated[
    str | None,
    Option("--partial-factors", metavar="SETS", help="Of a body: DA1, DA3, or your own."),
]
Method = Annotated[
    str | None,
    Option(
        "--method",
        metavar="NAME",
        help="Frames: static, kinematic, shakedown. Bodies: mesh, blocks.",
    ),
]
SolverName = Annotated[
    str | None,
    Option("--solver", metavar="NAME", help="highs, clarabel, or another that cvxpy has."),
]
TimeLimit = Annotated[
    str | None,
    Option("--time-limit", metavar="SECONDS", help="Then stop, with the best bounds so far."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw to a .png, .svg or .pdf file.")
]
Save = Annotated[
    Path | None, Option("--save", metavar="FILE", help="Save the result, for lalp verify.")
]
Report = Annotated[
    Path | None, Option("--report", metavar="FILE.html", help="Write a page to print or hand in.")
]
Out = Annotated[Path | None, Option("--out", metavar="FILE.csv", help="Write a table as CSV.")]
Combination = Annotated[
    str | None,
    Option("--combination", metavar="NAME", help="A load combination. Default: the governing one."),
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print no tables and no progress.")]


def given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def pairs(settings: list[str] | None, flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise ModelError(f"{flag}{setting}: no value is given; write {flag}NAME=VALUE")
        if name.strip() in found and not flag:
            raise ModelError(f"{name} is given twice; list its values once, with commas")
        found[name.strip()] = value
    return found


def load_model(path: Path, settings: list[str] | None, **options: str | None) -> "Model":
    from lalp.files.models import naming_file

    model = lalp.load(path, **pairs(settings, "--set "))
    with naming_file(path):
        return model.with_analysis(**given(**options))
