"""The choice of solver, its tolerances and its time limit."""

import math
import time
import warnings
from dataclasses import dataclass
from typing import Any

from lalp.errors import ModelError, suggestion
from lalp.optimize.programme import Basis, Outcome

_CLARABEL_OPTIONS = {"tol_feas": 1e-12, "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12}


@dataclass(frozen=True)
class Solver:
    """One of cvxpy's solvers, and the moment (of `time.monotonic`) at which it must stop."""

    name: str = "HIGHS"
    deadline: float = math.inf

    @classmethod
    def chosen(cls, name: str, time_limit: float | None = None) -> "Solver":
        import cvxpy as cp

        wanted = name.strip().upper()
        if wanted not in ("HIGHS", "CLARABEL") and wanted not in cp.installed_solvers():
            hint = suggestion(name, [known.lower() for known in cp.installed_solvers()])
            raise ModelError(f"analysis.solver: '{name}' is not installed; {hint}")
        return cls(wanted, time.monotonic() + (time_limit or math.inf))

    @property
    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def run(self, problem: Any, start: Basis | None = None) -> tuple[Outcome, Basis | None]:
        """Solve a cvxpy problem in place. Only HiGHS takes and gives a basis."""
        import cvxpy as cp

        from lalp.optimize.highs import WarmHighs

        if self.time_left <= 0:
            return Outcome.STOPPED, None
        highs = WarmHighs(start, self.time_left)
        options: dict[str, Any] = {"solver": highs if self.name == "HIGHS" else self.name}
        if self.name == "CLARABEL":
            options |= _CLARABEL_OPTIONS | {"time_limit": self.time_left}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # accuracy is for the independent check to judge
                problem.solve(**options)
        except (cp.SolverError, ValueError):
            return Outcome.FAILED, None
        if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return Outcome.OPTIMAL, highs.basis
        if problem.status == cp.USER_LIMIT:
            return Outcome.STOPPED if self.time_left <= 0 else Outcome.FAILED, None
        return Outcome.NO_OPTIMUM, None
