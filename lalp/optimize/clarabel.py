"""Clarabel behind cvxpy, made to stop on request and to hand over an imperfect last iterate."""

from collections.abc import Callable
from typing import Any, ClassVar

import clarabel
import cvxpy.settings as keys
import scipy.sparse as sp
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones


class StoppableClarabel(CLARABEL):  # type: ignore[misc]
    # A run that stalls near the optimum often holds a good field: the check will say.
    STATUS_MAP: ClassVar[dict[str, str]] = {
        **CLARABEL.STATUS_MAP,
        **dict.fromkeys(
            ("NumericalError", "InsufficientProgress", "MaxIterations"), keys.OPTIMAL_INACCURATE
        ),
        "CallbackTerminated": keys.SOLVER_ERROR,
    }

    def __init__(self, accuracy: float, must_stop: Callable[[], bool], *, hasty: bool) -> None:
        super().__init__()
        self.accuracy, self.must_stop, self.hasty = accuracy, must_stop, hasty

    def name(self) -> str:
        return "LALP_CLARABEL"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.direct_solve_method = False, "qdldl"
        settings.tol_gap_abs = settings.tol_gap_rel = self.accuracy
        settings.tol_feas = min(self.accuracy, 1e-8)
        settings.max_iter = 50 if self.hasty else 100
        settings.equilibrate_enable = settings.iterative_refinement_enable = not self.hasty
        size = len(data[keys.C])
        no_quadratic, cones = sp.csc_array((size, size)), dims_to_solver_cones(data[keys.DIMS])
        solver = clarabel.DefaultSolver(
            no_quadratic, data[keys.C], data[keys.A].tocsc(), data[keys.B], cones, settings
        )
        solver.set_termination_callback(lambda _: self.must_stop())
        return solver.solve()
