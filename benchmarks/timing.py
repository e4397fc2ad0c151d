"""What the benchmarks share."""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import lalp
from lalp.optimize import highs


def best_time(work: Callable[[], Any], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def beside_highs(model: Any, repeats: int) -> tuple[lalp.Result, float, float]:
    """The result, the seconds that lalp takes, and those that HiGHS alone takes.

    HiGHS gets the first, smallest static programme, already loaded, from a cold start, with the
    quicker of its own options and lalp's.
    """
    with patch.object(highs, "load", wraps=highs.load) as spy:
        result = lalp.solve(model)
    data, options = spy.call_args_list[0].args
    del spy
    loaded = [highs.load(data, options) for _ in range(repeats)]
    alone = best_time(lambda: loaded.pop().run(), repeats)
    loaded = [highs.load(data, {"output_flag": False, "time_limit": alone}) for _ in range(repeats)]
    alone = min(alone, best_time(lambda: loaded.pop().run(), repeats))
    return result, best_time(partial(lalp.solve, model), repeats), alone


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
