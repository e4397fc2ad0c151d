"""Tidy up when the command is told to end."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
KILLED_BY = 128  # a shell adds the signal's number to this, for the exit status


@contextmanager
def exiting_in_order() -> Iterator[None]:
    """Exit by an exception, so that workers are stopped and a cluster's tasks are cancelled."""
    is_main = threading.current_thread() is threading.main_thread()
    # One that is ignored, as under nohup, stays ignored.
    taken = [one for one in _ENDINGS if is_main and signal.getsignal(one) is signal.SIG_DFL]
    for ending in taken:
        signal.signal(ending, lambda number, _: sys.exit(KILLED_BY + number))
    try:
        yield
    finally:
        for ending in taken:
            signal.signal(ending, signal.SIG_DFL)
