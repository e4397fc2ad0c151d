"""Share one time limit among the trials of a search."""

import math
import time

from lalp.schema import Model

SHARE_OF_THE_REST = 1 / 3  # so that a trial that cannot reach its gap leaves time for others
LEAST_SHARE_OF_THE_WHOLE = 1 / 10  # since many shorter trials would each prove nothing
MOMENT = 1e-6  # seconds; a time limit must be positive


class Allowance:
    """The limit is that of the first model. The clock runs from now."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._whole: float | None = None
        self._end_of_trial = math.inf
        self.has_cut_short = False  # whether the search, or one of its trials, ran out of time

    def begin_trial(self, model: Model) -> Model:
        """The model, with its share of the time as its limit."""
        if self._whole is None:
            self._whole = model.analysis.time_limit or math.inf
        if self._whole == math.inf:
            return model
        left = self._left
        share = max(SHARE_OF_THE_REST * left, LEAST_SHARE_OF_THE_WHOLE * self._whole)
        seconds = max(min(share, left), MOMENT)
        self._end_of_trial = time.monotonic() + seconds
        return model.with_analysis(time_limit=seconds)

    def end_trial(self) -> None:
        self.has_cut_short |= time.monotonic() >= self._end_of_trial

    def allows_another(self) -> bool:
        is_spent = self._left <= 0
        self.has_cut_short |= is_spent
        return not is_spent

    @property
    def _left(self) -> float:
        return self._start + (self._whole or math.inf) - time.monotonic()
