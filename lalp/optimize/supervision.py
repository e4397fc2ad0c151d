"""Keep a solve to its time limit, and survive its running out of memory.

HiGHS and Clarabel look at the clock between iterations, which is often enough for all but large
programmes. Those are solved in a child process, which is killed when the time is up. So are the
programmes of other solvers, which cannot be stopped at all, and every programme where memory is
limited, since Clarabel aborts its process when it is refused any.
"""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

from lalp.memory import is_memory_limited, is_out_of_memory
from lalp.optimize.availability import BUILT_IN, broken_import
from lalp.optimize.child import Abandoned, Died, call_in_child
from lalp.optimize.programme import Outcome
from lalp.optimize.solvers import Solver

# Sizes are counts of the entries in a programme's matrices.
LARGE = 400_000  # a mesh of some 3,500 elements, which Clarabel sets up in half a second
SMALL = 20_000  # this is solved in less time than a child takes to start

T = TypeVar("T")


def supervised(
    solve: Callable[[Solver], T], solver: Solver, size: int, ended: Callable[[Outcome], T]
) -> T:
    """`solve(solver)`, or `ended` with the reason why not. `solve` must be picklable."""
    if solver.time_left <= 0:
        return ended(Outcome.STOPPED)
    try:
        if not needs_own_process(solver, size):
            return solve(solver)
        call = partial(_solve_with_no_limit, solve, _settings(solver))
        return call_in_child(call, should_stop=lambda: solver.time_left <= 0)
    except Abandoned:
        return ended(Outcome.STOPPED)
    except Exception as error:
        if isinstance(error, Died) or is_out_of_memory(error):
            return ended(Outcome.OUT_OF_MEMORY)
        if isinstance(error, ImportError):
            raise broken_import(solver.name, error) from error
        raise


def needs_own_process(solver: Solver, size: int) -> bool:
    if size > LARGE:
        return True
    if solver.name not in BUILT_IN and (size > SMALL or solver.deadline < math.inf):
        return True
    if solver.direct and size <= SMALL:  # these come by the thousand, and take no memory
        return False
    return is_memory_limited()


def _settings(solver: Solver) -> dict[str, Any]:
    """All but the means of stopping, which stay with the parent."""
    names = {field.name for field in fields(solver)} - {"deadline", "cancelled"}
    return {name: getattr(solver, name) for name in names}


def _solve_with_no_limit(solve: Callable[[Solver], T], settings: dict[str, Any]) -> T:
    return solve(Solver(**settings))
