"""The static programme handed straight to HiGHS, for when compiling would cost ten solves."""

import threading
from typing import Any

import highspy
import numpy as np

from lalp.optimize.programme import Goal, Outcome, Programme, Solution

TOLERANCES = {
    "output_flag": False,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    "allow_unbounded_or_infeasible": True,
}
_OUTCOMES = {
    "kOptimal": Outcome.OPTIMAL,
    **dict.fromkeys(("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"), Outcome.NO_OPTIMUM),
}
_local = threading.local()


def _highs() -> Any:
    if not hasattr(_local, "highs"):
        _local.highs = highspy.Highs()
        for name, value in {**TOLERANCES, "presolve": "off"}.items():
            _local.highs.setOptionValue(name, value)
    return _local.highs


def solve_direct(programme: Programme, goal: Goal) -> Solution:
    balance, facets = programme.equilibrium, programme.facets
    (equations, count), rows = balance.shape, balance.shape[0] + facets.shape[0]
    loads = np.concatenate([-programme.loads, programme.facet_loads])
    loaded, kind = np.nonzero(loads)
    lengths = np.concatenate([np.diff(balance.indptr), np.diff(facets.indptr)])
    row = np.concatenate([np.repeat(np.arange(rows), lengths), loaded])
    order = np.argsort(row, kind="stable")
    column = np.concatenate([balance.indices, facets.indices, count + kind])[order]
    value = np.concatenate([balance.data, facets.data, loads[loaded, kind]])[order]

    cost, lower, upper = (
        np.zeros(count + 2),
        np.full(count + 2, -np.inf),
        np.full(count + 2, np.inf),
    )
    cost[-1 if goal is Goal.COLLAPSE else -2] = -1.0
    lower[-2], upper[-2] = float(goal is Goal.COLLAPSE), 1.0
    least, most = np.zeros((2, rows))
    least[equations:], most[equations:] = -np.inf, programme.capacity
    highs = _highs()
    highs.passModel(
        *(count + 2, rows, len(value), int(highspy.MatrixFormat.kRowwise)),
        *(int(highspy.ObjSense.kMinimize), 0.0, cost, lower, upper, least, most),
        np.searchsorted(row[order], np.arange(rows + 1)).astype(np.int32),
        *(column.astype(np.int32), value, np.zeros(count + 2, dtype=np.int32)),
    )
    highs.run()
    outcome = _OUTCOMES.get(highs.getModelStatus().name, Outcome.FAILED)
    if outcome is not Outcome.OPTIMAL:
        return Solution(outcome)
    solution = highs.getSolution()
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    return Solution(outcome, x[-2:], x[:-2], y[:equations], np.maximum(-y[equations:], 0))
