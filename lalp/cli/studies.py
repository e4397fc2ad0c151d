"""The commands that solve many models."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import lalp
from lalp.cli import options as opt
from lalp.cli.app import app
from lalp.cli.output import Outputs, showing_progress
from lalp.cli.signals import exiting_in_order
from lalp.clock import on_one_clock
from lalp.errors import LalpError, ModelError

INTERRUPTED = 130


def _number(text: str, setting: str) -> float:
    from lalp.schema.expressions import number

    try:
        return number(text, {})
    except ModelError as error:
        raise ModelError(f"{setting}: {error}") from None


def _values(setting: str, text: str) -> list[float]:
    """A list, in which any item may be start:stop:count."""
    from lalp.studies.cases import MOST_CASES

    values: list[float] = []
    for item in text.split(","):
        parts = [_number(part, setting) for part in item.split(":")]
        if len(parts) == 1:
            values += parts
            continue
        if len(parts) != 3 or parts[2] != int(parts[2]) or not 2 <= parts[2] <= MOST_CASES:
            raise ModelError(
                f"{setting}: write start:stop:count with a count from 2 to {MOST_CASES:,}, such as"
                " 10:40:4, or a list, such as 20,30"
            )
        start, stop, count = parts
        steps = (start + (stop - start) * i / (count - 1) for i in range(int(count)))
        values += [float(f"{value:.15g}") for value in steps]
    return values


def _client(address: str | None) -> Any:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise LalpError("--scheduler needs Dask; install lalp with its extra, lalp[dask]") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LalpError(f"--scheduler {address}: {error}; check the address") from None


@app.command()
def sweep(
    path: opt.ModelFile,
    grid: Annotated[
        list[str] | None,
        Argument(metavar="[NAME=VALUES]...", help="C=10:40:4 (a count), or phi=20,30."),
    ] = None,
    cases: Annotated[
        Path | None, Option(metavar="FILE.csv", help="A case in each row, under parameters' names.")
    ] = None,
    settings: opt.Settings = None,
    gap: opt.Gap = None,
    factor: opt.Factor = None,
    method: opt.Method = None,
    partial_factors: opt.PartialFactors = None,
    solver: opt.SolverName = None,
    time_limit: opt.TimeLimit = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes. Default: all cores.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use a Dask cluster.")] = None,
    as_json: opt.Json = False,
    plot: opt.Plot = None,
    report: opt.Report = None,
    out: opt.Out = None,
    quiet: opt.Quiet = False,
) -> None:
    """Solve over a grid of parameters. With --out, it resumes."""
    options = {"gap": gap, "factor": factor, "method": method, "solver": solver}
    model = opt.load_model(
        path, settings, time_limit=time_limit, partial_factors=partial_factors, **options
    )
    outputs = Outputs([path, cases], as_json, quiet, plot, report, others=[out])
    axes = {name: _values(f"{name}={text}", text) for name, text in opt.pairs(grid, "").items()}
    with exiting_in_order(), _client(scheduler) as client:
        table = lalp.sweep(
            model,
            grid=axes,
            cases=cases,
            out=out,
            workers=workers,
            executor=client,
            progress=not quiet,
        )
    outputs.deliver(table)
    has_bounds = any(row["status"] in ("solved", "gap-not-reached") for row in table)
    raise typer.Exit(INTERRUPTED if not table.complete else 0 if has_bounds else 1)


@app.command()
def find(
    path: opt.ModelFile,
    span: Annotated[
        str, Argument(metavar="NAME=LOW:HIGH", help="The parameter, and where to look.")
    ],
    target: Annotated[str, Option(metavar="FACTOR", help="The factor to reach.")] = "1",
    settings: opt.Settings = None,
    gap: opt.Gap = None,
    factor: opt.Factor = None,
    method: opt.Method = None,
    partial_factors: opt.PartialFactors = None,
    solver: opt.SolverName = None,
    time_limit: opt.TimeLimit = None,
    as_json: opt.Json = False,
    plot: opt.Plot = None,
    report: opt.Report = None,
    save: opt.Save = None,
    quiet: opt.Quiet = False,
) -> None:
    """Find the value of a parameter that reaches a factor."""
    options = {"gap": gap, "factor": factor, "method": method, "solver": solver}
    model = opt.load_model(
        path, settings, time_limit=time_limit, partial_factors=partial_factors, **options
    )
    outputs = Outputs([path], as_json, quiet, plot, report, others=[save])
    ((name, text),) = opt.pairs([span], "").items()
    from lalp.studies.family import Family
    from lalp.studies.find import find

    with showing_progress(quiet=quiet):
        ends = [_number(end, span) for end in text.split(":")]
        found = find(Family.of(model, {}), {name: ends}, _number(target, "--target"))
    if save is not None and found.result is not None:
        found.result.save(save)
    outputs.deliver(found)
    raise typer.Exit(0 if found.value is not None else 1)


@app.command()
@on_one_clock()
def design(
    path: opt.ModelFile,
    settings: opt.Settings = None,
    profiles: Annotated[
        str | None, Option(metavar="FAMILIES", help="Then choose profiles: IPE, or HEA,HEB.")
    ] = None,
    target: Annotated[str | None, Option(metavar="FACTOR", help="The factor to reach.")] = None,
    solver: opt.SolverName = None,
    time_limit: opt.TimeLimit = None,
    as_json: opt.Json = False,
    plot: opt.Plot = None,
    report: opt.Report = None,
    save: opt.Save = None,
    quiet: opt.Quiet = False,
) -> None:
    """Find a frame's plastic moments of least weight."""
    from lalp.files.models import naming_file

    model = opt.load_model(path, settings, solver=solver, time_limit=time_limit)
    outputs = Outputs([path], as_json, quiet, plot, report, others=[save])
    with naming_file(path):
        found = lalp.design(
            model, **opt.given(profiles=profiles and profiles.split(","), target=target)
        )
    if save is not None:
        found.result.save(save)
    outputs.deliver(found)
    raise typer.Exit(0 if found.status == "confirmed" else 1)
