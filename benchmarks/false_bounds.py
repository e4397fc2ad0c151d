"""Look for a false bound among the seeded bodies of awkward_bodies.py.

python benchmarks/false_bounds.py [--first 0] [--count 1000] [--workers 2] [--time-limit 20]

A bound is false if it is on the wrong side of the answer by statics, or of the other bound of a
clean twin. Every result is also verified again from its saved form.
"""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from awkward_bodies import awkward_body

import lalp

GAP_BY_STATICS, GAP_OF_TWINS = 0.01, 0.1
# A coordinate near 1e6 is rounded at 1e-10, and that is a millionth of the thinnest strip.
ROUNDING = 1e-6


def outcome(seed: int, time_limit: float) -> tuple[str, str, bool, str]:
    """The family, what became of the body, whether its fields are exact, and a note."""
    case = awkward_body(seed)
    options = {"gap": GAP_OF_TWINS if case.twin else GAP_BY_STATICS, "time_limit": time_limit}
    try:
        result = lalp.solve(lalp.Body(**case.source), **options)
        least = most = case.exact
        if case.twin:
            twin = lalp.solve(lalp.Body(**case.twin), **options)
            least, most = twin.lower, twin.upper
        is_verified = lalp.verify(result).passed or not result.status.has_bounds
    except lalp.ModelError as error:
        return case.family, "refused", False, str(error)
    except Exception:
        return case.family, "crash", False, traceback.format_exc()
    pairs = [pair for pair in ((result.lower, most), (least, result.upper)) if None not in pair]
    is_false = any(low > high + ROUNDING * abs(high) for low, high in pairs)
    status = "false" if is_false else str(result.status) if is_verified else "not verified"
    note = f"{result.lower} to {result.upper}, for {least} to {most}. {result.message}"
    return case.family, status, result.exact, " ".join([note, *result.changes])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("first", 0), ("count", 1000), ("workers", 2), ("time-limit", 20)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given, tally, exact = parser.parse_args(), Counter(), Counter()
    seeds = range(given.first, given.first + given.count)
    with ProcessPoolExecutor(given.workers) as pool:
        outcomes = pool.map(partial(outcome, time_limit=given.time_limit), seeds)
        for seed, (family, status, is_exact, note) in zip(seeds, outcomes, strict=True):
            tally[family, status] += 1
            exact[family, status] += is_exact
            if status != "solved":
                print(f"seed {seed}, {family}: {status}: {note}", flush=True)
    for (family, status), count in sorted(tally.items()):
        print(f"{family:14} {status:16} {count:4}, of which {exact[family, status]} exact")
    return int(any(status in ("false", "crash", "not verified") for _, status in tally))


if __name__ == "__main__":
    sys.exit(main())
