"""HiGHS behind cvxpy, started from a basis.

cvxpy's own interface can only start from a point, which is slower than starting afresh. From a
basis, a refined programme costs a few pivots.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import cvxpy.settings as keys
import highspy
import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
from scipy.sparse.linalg import splu

from lalp.arrays import largest
from lalp.optimize.direct import TOLERANCES
from lalp.optimize.interrupts import off_the_main_thread
from lalp.optimize.programme import Basis
from lalp.optimize.supervision import SMALL

DRIFT_REPAIRED, DRIFT_REFUSED = 1e-12, 1e-10
_VERDICTS = ("kOptimal", "kInfeasible", "kUnbounded", "kUnboundedOrInfeasible", "kTimeLimit")


class WarmHighs(HIGHS):  # type: ignore[misc]
    """Solves one problem from `start`, and keeps its optimal `basis`."""

    def __init__(
        self, start: Basis | None, time_left: Callable[[], float], *, interior_first: bool
    ) -> None:
        super().__init__()
        self.start, self.time_left, self.interior_first = start, time_left, interior_first
        self.basis: Basis | None = None

    def name(self) -> str:
        return "LALP_HIGHS"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> dict[str, Any]:
        rows, columns = data[keys.A].shape
        for start, options in _attempts(self.start, rows, columns, self.interior_first):
            highs = load(data, {**TOLERANCES, **options, "time_limit": max(self.time_left(), 0.0)})
            if start is not None:
                highs.setBasis(_to_highs(start, len(data[keys.B])))
            may_be_long = self.interior_first or data[keys.A].nnz > SMALL
            run = self._run_until_stopped if may_be_long else _run
            status, solution = run(highs, data)
            if status == "kMemoryLimit":
                raise MemoryError
            if status in (("kOptimal", "kTimeLimit") if start else _VERDICTS):
                break
        if status == "kOptimal" and data[keys.A].nnz:
            self.basis = _from_highs(highs, solution, data)
        return {
            "solution": solution,
            "info": highs.getInfo(),
            # cvxpy asks an infeasible model for its dual ray, which costs a second solve.
            "model_status": "kUnboundedOrInfeasible" if status == "kInfeasible" else status,
            "run_time": highs.getRunTime(),
        }

    def _run_until_stopped(self, highs: Any, data: dict[str, Any]) -> tuple[str, Any]:
        """HiGHS keeps its own time limit, but must call back to learn that it is cancelled."""
        abandoned = threading.Event()

        def look(event: Any) -> None:
            event.interrupt(abandoned.is_set() or self.time_left() <= 0)

        highs.cbIpmInterrupt.subscribe(look)
        highs.cbSimplexInterrupt.subscribe(look)
        return off_the_main_thread(partial(_run, highs, data), abandoned)


def _attempts(
    start: Basis | None, rows: int, columns: int, interior_first: bool
) -> list[tuple[Basis | None, dict[str, Any]]]:
    """Starts and options, tried in turn until one ends in a verdict."""
    # Steepest-edge weights for a given basis cost more than the pivots that they would save.
    warm: dict[str, Any] = {"simplex_dual_edge_weight_strategy": 1}
    cold: list[dict[str, Any]] = [{}, {"presolve": "off"}, {"solver": "ipm"}]
    if interior_first or rows > max(5000, 2 * columns):
        # With many facets, as in polygons at every section, that method is several times faster.
        warm["simplex_iteration_limit"] = rows if interior_first else rows // 10
        cold.insert(0, cold.pop())
    return [(start, warm)] * (start is not None) + [(None, options) for options in cold]


def _run(highs: Any, data: dict[str, Any]) -> tuple[str, Any]:
    """HiGHS can call optimal a solution that has drifted from its equations; do not believe it."""
    highs.run()
    status, solution = highs.getModelStatus().name, highs.getSolution()
    if status == "kOptimal" and _drift(solution, data) > DRIFT_REPAIRED:
        with suppress(RuntimeError):  # from a singular basis
            _refine(solution, highs.getBasicVariables()[1], data)
        if not _drift(solution, data) <= DRIFT_REFUSED:
            return "kSolveError", solution
    return "kTimeLimit" if status == "kInterrupt" else status, solution


def _refine(solution: Any, basic: Any, data: dict[str, Any]) -> None:
    """Solve the basis's equations again, with fresh factors and iterative refinement."""
    rows, columns = data[keys.A].shape
    if len(basic) != rows:
        return
    matrix = sp.hstack([data[keys.A], -sp.eye_array(rows)], format="csc")
    basic, cost = (
        np.where(basic >= 0, basic, columns - 1 - basic),
        np.r_[data[keys.C], np.zeros(rows)],
    )
    x, y = np.r_[solution.col_value, solution.row_value], np.array(solution.row_dual)
    factors = splu(matrix[:, basic])
    for _ in range(2):
        x[basic] -= factors.solve(matrix @ x)
        y += factors.solve((cost - matrix.T @ y)[basic], "T")
    solution.col_value, solution.row_value = x[:columns], x[columns:]
    solution.row_dual, solution.col_dual = y, (cost - matrix.T @ y)[:columns]


def _drift(solution: Any, data: dict[str, Any]) -> float:
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    primal = data[keys.A] @ x - np.array(solution.row_value)
    dual = data[keys.A].T @ y + np.array(solution.col_dual) - data[keys.C]
    lower, upper = _column_bounds(data)
    excess = np.array(solution.row_value) - data[keys.B]
    # What the solver's own tolerance allows is not drift.
    beyond = np.maximum(
        np.r_[lower - x, x - upper, excess, -excess[: data[keys.DIMS].zero]] - 1e-10, 0
    )
    return max(
        largest(primal, beyond) / max(largest(x), 1),
        largest(dual) / max(largest(y, data[keys.C]), 1),
    )


def load(data: dict[str, Any], options: dict[str, Any]) -> Any:
    """A HiGHS instance that holds a problem as cvxpy compiled it."""
    matrix, row_upper = data[keys.A].tocsc(), data[keys.B]
    rows, columns = matrix.shape
    row_lower = np.where(np.arange(rows) < data[keys.DIMS].zero, row_upper, -np.inf)
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(columns, rows, matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(data[keys.C], *_column_bounds(data), row_lower, row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        np.zeros(columns, dtype=np.int32),
    )
    return highs


def _column_bounds(data: dict[str, Any]) -> tuple[Any, Any]:
    lower, upper = data[keys.LOWER_BOUNDS], data[keys.UPPER_BOUNDS]
    free = np.full(len(data[keys.C]), np.inf)
    return -free if lower is None else lower, free if upper is None else upper


def _to_highs(start: Basis, rows: int) -> Any:
    status = highspy.HighsBasisStatus
    names = np.array([status.kLower, status.kUpper, status.kBasic], dtype=object)
    row_codes = np.full(rows, 2)
    row_codes[np.flatnonzero(~start.basic_equations)] = 0
    row_codes[len(start.basic_equations) + start.tight_facets] = 1
    basis = highspy.HighsBasis()
    basis.col_status = names[np.where(start.basic_columns, 2, start.at_upper_bound)].tolist()
    basis.row_status = names[row_codes].tolist()
    basis.valid = basis.alien = True  # alien: HiGHS repairs it if it is singular or incomplete
    return basis


def _from_highs(highs: Any, solution: Any, data: dict[str, Any]) -> Basis | None:
    status, basic = highs.getBasicVariables()
    if status != highspy.HighsStatus.kOk:
        return None
    (rows, columns), equations = data[keys.A].shape, data[keys.DIMS].zero
    basic_columns, basic_rows = np.zeros(columns, dtype=bool), np.zeros(rows, dtype=bool)
    basic_columns[basic[basic >= 0]] = True
    basic_rows[-1 - basic[basic < 0]] = True
    at_upper = np.array(solution.col_value) >= _column_bounds(data)[1]
    tight = np.flatnonzero(~basic_rows[equations:])
    return Basis(basic_columns, at_upper, basic_rows[:equations], tight)
