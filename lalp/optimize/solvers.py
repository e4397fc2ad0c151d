"""The choice of solver, its tolerances and its time limit."""

import math
import threading
import time
import warnings
from dataclasses import dataclass, field
from typing import Any

from lalp.clock import deadline_for
from lalp.errors import LalpError
from lalp.memory import is_out_of_memory
from lalp.optimize.availability import BUILT_IN, refusal, require_working, unsuitable
from lalp.optimize.programme import Basis, Outcome

# cvxpy is used by one thread at a time; only the solvers themselves run side by side.
COMPILING = threading.RLock()
_LINEAR = ("HIGHS", "GLPK", "GLPK_MI", "CBC", "GLOP", "PDLP", "SCIPY", "OSQP")


@dataclass(frozen=True)
class Solver:
    """One of cvxpy's solvers, and the moment (of `time.monotonic`) at which it must stop.

    `accuracy` is the relative duality gap at which an interior-point method may stop.
    """

    name: str = "HIGHS"
    deadline: float = math.inf
    accuracy: float = 1e-12
    interior_first: bool = False  # whether HiGHS should try its interior-point method first
    hasty: bool = False  # whether Clarabel may skip its safeguards, for a programme well scaled
    direct: bool = False  # whether a small linear programme may go to HiGHS without cvxpy
    is_default: bool = False  # none was asked for, so another may stand in where it is quicker
    cancelled: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def chosen(cls, name: str, time_limit: float | None = None) -> "Solver":
        deadline = deadline_for(time_limit)
        wanted = name.strip().upper()
        if wanted not in BUILT_IN:
            with COMPILING:
                require_working(wanted)
        return cls(wanted, deadline)

    @property
    def is_linear(self) -> bool:
        return self.name in _LINEAR

    @property
    def time_left(self) -> float:
        return 0.0 if self.cancelled.is_set() else self.deadline - time.monotonic()

    def run(self, problem: Any, start: Basis | None = None) -> tuple[Outcome, Basis | None]:
        """Solve a cvxpy problem in place. Only HiGHS takes and gives a basis."""
        import cvxpy as cp

        if self.time_left <= 0:
            return Outcome.STOPPED, None
        try:
            with COMPILING:
                backend = self._backend(start)
                data, chain, inverse = self._compile(problem, backend)
            raw = self._call(problem, data, chain)
            with COMPILING, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # accuracy is for the independent check to judge
                problem.unpack_results(raw, chain, inverse)
        except (cp.SolverError, ValueError):
            return Outcome.STOPPED if self.time_left <= 0 else Outcome.FAILED, None
        if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return Outcome.OPTIMAL, getattr(backend, "basis", None)
        if problem.status == cp.USER_LIMIT:
            return Outcome.STOPPED if self.time_left <= 0 else Outcome.FAILED, None
        return Outcome.NO_OPTIMUM, None

    def _compile(self, problem: Any, backend: Any) -> Any:
        import cvxpy as cp

        try:
            return problem.get_problem_data(backend, solver_opts={})
        except cp.SolverError as error:
            if self.name in BUILT_IN:
                raise
            raise unsuitable(self.name) from error

    def _call(self, problem: Any, data: Any, chain: Any) -> Any:
        import cvxpy as cp

        try:
            return chain.solve_via_data(problem, data, solver_opts={})
        except (cp.SolverError, ValueError):
            raise
        except Exception as error:  # each solver has its own, as for a licence of limited size
            if self.name in BUILT_IN or is_out_of_memory(error):
                raise
            raise LalpError(refusal(self.name, error)) from error

    def _backend(self, start: Basis | None) -> Any:
        if self.name == "HIGHS":
            from lalp.optimize.highs import WarmHighs

            return WarmHighs(start, lambda: self.time_left, interior_first=self.interior_first)
        if self.name == "CLARABEL":
            from lalp.optimize.clarabel import behind_cvxpy

            return behind_cvxpy(self)
        return self.name
