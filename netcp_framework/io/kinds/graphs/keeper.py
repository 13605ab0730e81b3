"""Keeps each file of a folder on the Dask worker that read it. The caller gets only an outline of its rows."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from ....context import client_of
from ...tables.files import File
from ...tables.source import Source
from .log import SAMPLE_ENDS, Piece, RowStore
from .rows import Rows
from .spells import has_ends

LEAST_BYTES = 5_000_000  # of the files; a smaller log is better off in the caller
SPELLS_SHOWN = 20_000  # of a file, in its outline


class Keeper(Executor):
    """For `tally_rows`. `kept` has a future of what came of each file."""

    def __init__(self, client: Any, n_files: int) -> None:
        self.client, self._max_workers = client, n_files
        self.kept: list[Any] = []

    @classmethod
    def of(cls, executor: Executor | None, source: Source) -> Self | None:
        """`None` unless a Dask cluster is given several files, and those are large."""
        if (client := client_of(executor)) is None or len(source.parts) < 2:
            return None
        size = sum(part.size() for part in source.parts if isinstance(part, File))
        return cls(client, len(source.parts)) if size >= LEAST_BYTES else None

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future:
        self.kept.append(self.client.submit(_binned, function, *arguments, pure=False))
        del self.kept[: -self._max_workers]  # those of an earlier pass
        return self.client.get_executor(pure=False).submit(_outline, self.kept[-1])


def _binned(read: Callable[[Any], Any], part: Any) -> Any:
    done = read(part)
    if done.tally.pieces:
        done.tally.bin()
    return done


def _outline(done: Any) -> Any:
    """The same, with a few of its rows: enough to settle the steps and the nodes. Their counts add up to all."""
    log: RowStore = done.tally
    pieces = []
    for piece in log.pieces:
        rows = attrs.evolve(piece.rows, further=None)
        count, distance = _of_times(rows) if rows.end is None else _of_spells(rows)
        is_shown, ranks = count > 0, distance << 32 | np.arange(len(count))
        for end in (rows.source, rows.target):
            # A label shows in its least stray row.
            nearest = np.full(len(piece.sources), np.iinfo(np.int64).max)
            np.minimum.at(nearest, end, ranks)
            is_shown[nearest[nearest < np.iinfo(np.int64).max] & 0xFFFFFFFF] = True
        pieces.append(Piece(attrs.evolve(rows, count=count).where(is_shown), piece.sources, piece.targets))
    return attrs.evolve(done, tally=attrs.evolve(log, pieces=pieces))


def _of_times(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """By row, a count that one row has for all of its time; and how many times it lies from the middle one."""
    step, times = pd.factorize(rows.time, sort=True)
    count, shown = np.zeros(len(step), dtype=np.int64), np.empty(len(times), dtype=np.intp)
    shown[step] = np.arange(len(step))
    count[shown] = np.bincount(step, rows.count)
    return count, np.abs(step - len(times) // 2)


def _of_spells(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The same for ties that last, none of which is stray: an even sample, and the first and last starts and ends."""
    count, stride = np.zeros(len(rows.time), dtype=np.int64), 1 + len(rows.time) // SPELLS_SHOWN
    for times, is_known in zip((rows.time, rows.end), has_ends(rows), strict=True):
        assert times is not None
        firsts = np.flatnonzero(is_known)[np.unique(times[is_known], return_index=True)[1]]
        count[firsts[:SAMPLE_ENDS]] = count[firsts[-SAMPLE_ENDS:]] = 1
    count[::stride] = stride
    return count, 0 * count
