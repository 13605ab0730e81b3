"""What a run lends to its parts: seeds, workers and a progress report."""

import os
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np

Progress = Callable[[str, int, int], None]


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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

    def map(self, function: Callable[[Any], Any], items: Iterable[Any], label: str, total: int) -> list[Any]:
        """`function` of each item, in order: on the executor if there is one, else on threads.

        Items are drawn as workers become free, so a generator of large chunks is never held whole.
        """
        if self.executor is not None:
            return list(self.track(_in_order(self.executor, function, items, 16), label, total))
        if min(total, cores()) <= 1:
            return list(self.track(map(function, items), label, total))
        with ThreadPoolExecutor(cores()) as pool:
            return list(self.track(_in_order(pool, function, items, cores() + 1), label, total))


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
    finally:
        for future in pending:
            future.cancel()
