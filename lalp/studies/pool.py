"""Hand cases to workers in batches, and get round a case that kills its worker."""

import itertools
import os
import signal
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, NamedTuple

import loky

import lalp
from lalp.errors import LalpError, ModelError
from lalp.optimize.availability import SolverUnavailable
from lalp.optimize.lifeline import die_with_parent
from lalp.studies.family import Recipe
from lalp.studies.worker import DIED, Answer, failure, solve_batch

BATCH_SECONDS, LARGEST_BATCH = 0.2, 50
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DEATH = "The process that solved this case was killed, twice. It may have run out of memory."


class Task(NamedTuple):
    number: int
    key: str
    recipe: Recipe


def _prepare_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    die_with_parent(parent)


class Pool:
    """Its own processes come from loky, which does not run the user's script again in them."""

    def __init__(self, executor: Any, workers: int | None) -> None:
        if workers is not None and (type(workers) is not int or not 1 <= workers <= 1024):
            raise ModelError(f"workers: found {workers!r:.20}; give a whole number from 1 to 1024")
        self.warnings: list[str] = []
        self._workers, self._client = workers or loky.cpu_count(), None
        if hasattr(executor, "get_executor"):  # a Dask client
            self._client, executor = executor, executor.get_executor(pure=False)
        elif executor is not None and not hasattr(executor, "submit"):
            raise ModelError("executor: give a concurrent.futures executor, or a Dask client")
        elif executor is not None:
            self._workers = workers or getattr(executor, "_max_workers", self._workers)
        self._executor, self._is_own = executor, executor is None

    def _submit(self, batch: list[Task]) -> "Future[tuple[list[Answer], float]]":
        if self._executor is None:
            self._executor = loky.ProcessPoolExecutor(
                self._workers, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )
        try:
            future: Future[Any] = self._executor.submit(
                solve_batch, lalp.__version__, [task.recipe for task in batch]
            )
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        return future

    def close(self) -> None:
        if self._is_own and self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def run(self, tasks: Iterator[Task]) -> Generator[tuple[Task, Answer], None, None]:
        """In the order in which they finish."""
        running: dict[Future[Any], list[Task]] = {}
        suspects: deque[Task] = deque()
        size, alone = 1, False
        try:
            while True:
                if self._client is not None:
                    self._workers = max(sum(self._client.nthreads().values()), 1)
                if suspects and not running:
                    batch, alone = [suspects.popleft()], True
                    running[self._submit(batch)] = batch
                while not suspects and not alone and len(running) < 2 * self._workers:
                    if not (batch := list(itertools.islice(tasks, size))):
                        break
                    running[self._submit(batch)] = batch
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    batch, error = running.pop(future), future.exception()
                    if error is None:
                        answers, seconds = future.result()
                        size = (
                            int(min(BATCH_SECONDS / max(seconds, 1e-4), 2 * size, LARGEST_BATCH))
                            or 1
                        )
                        yield from zip(batch, answers, strict=True)
                    elif isinstance(error, SolverUnavailable):
                        raise error
                    elif isinstance(error, LalpError | ImportError):
                        raise LalpError(f"the workers cannot run lalp: {error}")
                    elif alone:
                        died = isinstance(error, BrokenExecutor) or "Killed" in type(error).__name__
                        yield (
                            batch[0],
                            Answer(None, None, None, DIED, _DEATH) if died else failure(error),
                        )
                    else:
                        suspects.extend(batch)
                    if isinstance(error, BrokenExecutor) and not running:
                        self._replace_the_executor()
                alone = False
        finally:
            for future in running if not self._is_own else ():
                future.cancel()
            self.close()

    def _replace_the_executor(self) -> None:
        if not self._is_own:
            self.warnings.append("The executor broke, so local processes solved the other cases.")
            self._workers = min(self._workers, os.cpu_count() or 1)
        self.close()
        self._executor, self._is_own = None, True
