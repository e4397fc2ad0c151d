"""Clarabel, made to stop on request and to hand over an imperfect last iterate."""

import threading
from typing import Any

import clarabel
import scipy.sparse as sp

from lalp.arrays import Floats
from lalp.optimize.interrupts import off_the_main_thread
from lalp.optimize.solvers import Solver

# A run that stalls near the optimum often holds a good field: the check will say.
STALLED = ("NumericalError", "InsufficientProgress", "MaxIterations")
USABLE = ("Solved", "AlmostSolved", *STALLED)


def run_clarabel(
    cost: Floats,
    matrix: Any,
    limits: Floats,
    cones: list[Any],
    solver: Solver,
    most_iterations: int = 0,
) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "qdldl"
    settings.tol_gap_abs = settings.tol_gap_rel = solver.accuracy
    settings.tol_feas = min(solver.accuracy, 1e-7 if solver.hasty else 1e-8)
    settings.max_iter = most_iterations or (50 if solver.hasty else 100)
    settings.equilibrate_enable = settings.iterative_refinement_enable = not solver.hasty
    no_quadratic = sp.csc_array((len(cost), len(cost)))
    running = clarabel.DefaultSolver(no_quadratic, cost, matrix, limits, cones, settings)
    abandoned = threading.Event()
    running.set_termination_callback(lambda _: abandoned.is_set() or solver.time_left <= 0)
    return off_the_main_thread(running.solve, abandoned)


def behind_cvxpy(solver: Solver) -> Any:
    import cvxpy.settings as keys
    from cvxpy.reductions.solvers.conic_solvers import clarabel_conif as conif

    class Stoppable(conif.CLARABEL):  # type: ignore[misc]
        STATUS_MAP = conif.CLARABEL.STATUS_MAP | dict.fromkeys(STALLED, keys.OPTIMAL_INACCURATE)
        STATUS_MAP["CallbackTerminated"] = keys.SOLVER_ERROR

        def name(self) -> str:
            return "LALP_CLARABEL"

        def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> Any:
            cones = conif.dims_to_solver_cones(data[keys.DIMS])
            return run_clarabel(data[keys.C], data[keys.A].tocsc(), data[keys.B], cones, solver)

    return Stoppable()
