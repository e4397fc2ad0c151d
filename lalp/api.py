"""The top-level functions."""

import os
import pathlib
from typing import TYPE_CHECKING, Any, cast, overload

from lalp.errors import ModelError, VerificationError
from lalp.files.models import naming_file, read_source
from lalp.files.saved import Saved, differences, read_result
from lalp.kinds import build_model, engine
from lalp.results import Check, Result
from lalp.schema import Model
from lalp.schema.model import override_parameters
from lalp.schema.series import FOLDER

if TYPE_CHECKING:
    from lalp.fibres.crosscheck import Crosscheck
    from lalp.fibres.result import FrameHistory
    from lalp.frames.combination import Mechanisms
    from lalp.frames.model import Frame
    from lalp.frames.result import FrameResult
    from lalp.rheology.model import Rheology
    from lalp.rheology.result import RheologyHistory

Path = str | os.PathLike[str]


def load(path: Path, /, **parameters: float | str) -> Model:
    """Read a model from a TOML or JSON file. Keywords override its [parameters]."""
    token = FOLDER.set(pathlib.Path(path).parent)
    try:
        with naming_file(path):
            return build_model(override_parameters(read_source(path), parameters))
    finally:
        FOLDER.reset(token)


def _as_model(model: Model | Path, options: dict[str, Any]) -> Model:
    if isinstance(model, str | os.PathLike):
        model = load(model)
    if not isinstance(model, Model):
        found = type(model).__name__
        raise ModelError(
            f"found a {found}; give a model, such as lalp.Frame(...), or a file's path"
        )
    return model.with_analysis(**options)


def _as_frame(model: Model | Path, options: dict[str, Any], job: str) -> "Frame":
    from lalp.frames.model import Frame

    model = _as_model(model, {})
    if not isinstance(model, Frame):
        use = "history" if model.kind == "rheology" else "solve"
        raise ModelError(f"kind: '{job}' does not apply to a {model.kind} model; use {use}")
    analysis = {k: v for k, v in options.items() if k in model.analysis.known_keys()}
    rest = {key: value for key, value in options.items() if key not in analysis}
    if job not in ("history", "crosscheck"):
        return model.with_analysis(**options)
    return model.with_analysis(**analysis)._with_history(rest)


@overload
def solve(model: "Frame", /, **options: Any) -> "FrameResult": ...
@overload
def solve(model: Model | Path, /, **options: Any) -> Result: ...
def solve(model: Model | Path, /, **options: Any) -> Result:
    """Bracket the collapse factor. Keywords override the model's [analysis]."""
    model = _as_model(model, options)
    return engine(model).solve(model)


def mechanisms(
    model: Model | Path, /, *, combination: str | None = None, **options: Any
) -> "Mechanisms":
    """A frame's independent mechanisms, their best combination, and the associated moments."""
    from lalp.frames.combination import analyse

    return analyse(_as_frame(model, options, "mechanisms"), combination)


@overload
def history(model: "Frame", /, **options: Any) -> "FrameHistory": ...
@overload
def history(model: "Rheology", /, **options: Any) -> "RheologyHistory": ...
@overload
def history(model: Model | Path, /, **options: Any) -> "FrameHistory | RheologyHistory": ...
def history(model: Model | Path, /, **options: Any) -> "FrameHistory | RheologyHistory":
    """Follow a frame or a rheological network. Keywords override [history] and [analysis]."""
    model = _as_model(model, {})
    if model.kind == "rheology":
        from lalp.rheology import analysis

        if options.keys() & {"stress", "strain"}:
            options = {"stress": None, "strain": None, "duration": None} | options
        return analysis.history(cast("Rheology", model._with_history(options)))
    from lalp.fibres.analysis import history

    return history(_as_frame(model, options, "history"))


def crosscheck(model: Model | Path, /, **options: Any) -> "Crosscheck":
    """Solve a frame by the programmes and by fibres, and compare. Keywords as for `history`."""
    from lalp.fibres.crosscheck import crosscheck

    return crosscheck(_as_frame(model, options, "crosscheck"))


def verify(result: Result | Path, /) -> Check:
    """Check a result, or a saved one, again from its model and fields, with no solver."""
    return recheck(result)[1]


def load_result(path: Path, /) -> Result:
    """Open a saved result. It is checked on the way in, and refused if it fails."""
    result, check = recheck(path)
    if result is None or not check.passed:
        raise VerificationError(f"{os.fspath(path)}: {'; '.join(check.failures)}")
    return result


def recheck(source: Result | Path) -> tuple[Result | None, Check]:
    if isinstance(source, Result):
        saved = Saved(source.model.to_dict(), source.to_dict(), source._proof(), intact=True)
    else:
        with naming_file(source):
            saved = read_result(source)
    damage = [] if saved.intact else ["the file was changed after it was saved"]
    try:
        model = build_model(saved.model)
        result = engine(model).restore(model, saved.proof)
    except ModelError as error:
        return None, Check({}, (*damage, str(error)))
    failures = (*result.check.failures, *differences(saved.result, result.to_dict()), *damage)
    return result, Check(result.check.residuals, failures)
