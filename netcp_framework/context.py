"""What a run lends to its parts: seeds, workers and a progress report."""

import os
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import attrs
import numpy as np

from .errors import NetcpError

Progress = Callable[[str, int, int], None]

THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")  # the first that is set counts
# Kernels are called without a context, so the limit of the run around them is kept here.
_thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _threads_in_environment() -> int | None:
    for name in THREAD_VARIABLES:
        count = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP allows a count for each level
        if count.isdecimal() and int(count) > 0:
            return int(count)
    return None


def allowed_threads() -> int:
    """How many threads a pool that starts here may have."""
    return min(limit for limit in (cores(), _threads_in_environment(), _thread_limit.get()) if limit)


@contextmanager
def _at_most(count: int | None) -> Iterator[None]:
    token = _thread_limit.set(min(filter(None, (count, _thread_limit.get())), default=None))
    try:
        yield
    finally:
        _thread_limit.reset(token)


@attrs.frozen
class Context:
    """Seeds, the executor, and `progress(label, done, total)`."""

    seed: int = 0
    executor: Executor | None = None
    progress: Progress | None = None

    def rng(self, *purpose: str | int) -> np.random.Generator:
        """A random stream that depends on the seed and `purpose` alone, not on who drew before."""
        return np.random.default_rng([self.seed, *(zlib.crc32(str(word).encode()) for word in purpose)])

    def track(self, items: Iterable[Any], label: str, total: int) -> Iterator[Any]:
        """Yield `items`, reporting progress."""
        report = self.progress or (lambda *_: None)
        try:
            for done, item in enumerate(items):
                report(label, done, total)
                yield item
        finally:
            report(label, total, total)

    def limit_threads(self) -> AbstractContextManager[None]:
        """Within this block, no pool has more threads than the executor has workers, whoever starts it."""
        return _at_most(getattr(self.executor, "_max_workers", None))

    def map(self, function: Callable[[Any], Any], items: Iterable[Any], label: str, total: int) -> list[Any]:
        """`function` of each item, in order: on the executor if there is one, else on threads.

        Items are drawn as workers become free, so a generator of large chunks is never held whole.
        """
        if self.executor is not None:
            task = partial(_with_threads, 1, function)
            return list(self.track(_in_order(self.executor, task, items, 16), label, total))
        allowed = allowed_threads()
        size = min(total, allowed)
        if size <= 1:
            return list(self.track(map(function, items), label, total))
        task = partial(_with_threads, allowed // size, function)
        with ThreadPoolExecutor(size) as pool:
            return list(self.track(_in_order(pool, task, items, size + 1), label, total))


def client_of(executor: Executor | None) -> Any:
    """The Dask client whose `get_executor` made it, or `None`."""
    return getattr(executor, "_client", None)


def on_workers(executor: Any, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`function` of each item, in order. Few results wait at a time, so they may be large."""
    ahead = (getattr(executor, "_max_workers", None) or 7) + 1
    return _in_order(executor, partial(_with_threads, 1, function), items, ahead)


def _with_threads(count: int, function: Callable[[Any], Any], item: Any) -> Any:
    """A worker's task gets only its share of the threads, or each worker would start a full pool."""
    with _at_most(count):
        return function(item)


def _is_lost_on_dask(error: Exception) -> bool:
    """By name, since Dask may not be installed."""
    return type(error).__name__ in ("KilledWorker", "ClosedClientError", "CommClosedError")


def _in_order(
    executor: Executor, function: Callable[[Any], Any], items: Iterable[Any], ahead: int
) -> Iterator[Any]:
    pending: deque[Future] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except Exception as error:
        if isinstance(error, CancelledError | BrokenExecutor) or _is_lost_on_dask(error):
            raise NetcpError(
                f"The workers lost their tasks ({type(error).__name__}): the cluster was restarted or closed, or "
                "a worker died, perhaps for lack of memory. Check the workers, and run again."
            ) from error
        raise
    finally:
        for future in pending:
            future.cancel()
