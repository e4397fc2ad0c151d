"""Whether a solver can run at all, and what to tell the user when it cannot."""

import warnings
from functools import cache

from lalp.errors import LalpError, ModelError, suggestion
from lalp.memory import is_out_of_memory

BUILT_IN = ("HIGHS", "CLARABEL")
_USE_ANOTHER = "leave the solver out, to use one that comes with lalp"


class SolverUnavailable(LalpError):
    """The solver can solve no model of this kind, whatever its parameters."""


def require_working(name: str) -> None:
    """Refuse one of cvxpy's solvers that is unknown, not installed, broken or not licensed."""
    from cvxpy.reductions.solvers import defines

    known = defines.SOLVER_MAP_QP | defines.SOLVER_MAP_CONIC
    try:
        if name in known:
            known[name].import_solver()
            _try_out(name)
            return
    except ModuleNotFoundError as error:
        missing = f"is not installed ({error}); install it, or {_USE_ANOTHER}"
        raise ModelError(f"analysis.solver: '{name.lower()}' {missing}") from None
    except Exception as error:
        if is_out_of_memory(error):
            raise
        raise SolverUnavailable(refusal(name, error)) from error
    hint = suggestion(name, [other.lower() for other in defines.INSTALLED_SOLVERS])
    raise ModelError(f"analysis.solver: '{name.lower()}' is not installed; {hint}")


@cache
def _try_out(name: str) -> None:
    """A solver asks for its licence only when it is given something to solve."""
    import cvxpy as cp

    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [x[0] + x[1] == 1, x >= 0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve(solver=name)


def refusal(name: str, error: Exception) -> str:
    """The message for a solver that raised an error of its own."""
    cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    is_about_licence = "licen" in cause.lower()
    remedy = "get a licence for it" if is_about_licence else "check its installation and licence"
    return f"analysis.solver: '{name.lower()}' cannot run ({cause}); {remedy}, or {_USE_ANOTHER}"


def broken_import(name: str, error: ImportError) -> SolverUnavailable:
    package = (error.name or "").partition(".")[0] or "it"
    return SolverUnavailable(
        f"the solver '{name.lower()}' cannot be loaded ({error}); install {package} again"
    )


def unsuitable(name: str) -> SolverUnavailable:
    return SolverUnavailable(
        f"analysis.solver: '{name.lower()}' cannot take the cones or the constraints of this"
        f" model; {_USE_ANOTHER}"
    )
