"""Stretches in which an amount is nothing at all, against the other gaps of its column.

Zero is never far below a small mean, so a normal law cannot tell how odd a long run of it is.
"""

from collections.abc import Iterator

import numpy as np

from ..thresholds import BUSY, FEWEST_PEERS, SHORTEST, WINDOW


def silences(amounts: np.ndarray, usual: np.ndarray, least: float) -> Iterator[tuple[int, int, float]]:
    """The start, end and evidence of each that has the `least`. Time runs as fast as is `usual`."""
    pace = np.where(np.isnan(amounts + usual), 0, np.minimum(usual / np.nanmean(usual), 1))
    clock, active = np.r_[0, pace.cumsum()], np.flatnonzero(np.r_[amounts > 0, True])
    gaps = _gaps(clock, active)[1]
    # One stray step between two long gaps does not end a silence.
    ends = active[
        np.r_[np.minimum(gaps[:-1], gaps[1:]) <= least / 2 * np.sort(gaps)[: -2 or None].mean(), True]
    ]
    (starts, gaps), at = _gaps(clock, ends), np.arange(len(ends))
    n_strays = np.diff(np.searchsorted(active, ends), prepend=-1) - 1
    is_inner, evidence = (at > 0) & (at < at[-1]), -np.inf
    long = np.flatnonzero((ends - starts >= SHORTEST) & (gaps > least / 2))
    for k in long[np.argsort(gaps[long], kind="stable")]:
        # It is held against the shorter gaps, so that two silences do not hide each other.
        others = is_inner & (gaps < gaps[k])
        if (count := others.sum()) < FEWEST_PEERS:
            continue
        wait = max(_wait(gaps[others]), _wait(gaps[others & (np.abs(at - k) < WINDOW / 2)]))
        own = count * np.log1p((gaps[k] - 1) / (count * wait)) - n_strays[k] * (1 + np.log1p(gaps[k] / wait))
        evidence = max(evidence, own - np.log(count))
        if (told := evidence if is_inner[k] else own) > least:
            busy = starts[k] + np.flatnonzero(pace[starts[k] : ends[k]] > BUSY)
            first, last = (busy[0], busy[-1] + 1) if is_inner[k] and len(busy) else (starts[k], ends[k])
            yield int(first), int(last), float(told)


def _gaps(clock: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first steps and the lengths of the gaps before these active steps."""
    starts = np.r_[0, ends[:-1] + 1]
    return starts, (clock[ends] - clock[starts] + 1).round(9)


def _wait(gaps: np.ndarray) -> float:
    """The mean wait from a time taken at random. Gaps are taken as exponential with that mean."""
    return float(gaps @ gaps / (2 * gaps.sum())) if len(gaps) else 0.0


def may_be_silent(amounts: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The (step, column) amounts with a gap that is long enough beside their mean gap. It spares the others a look."""
    steps, is_active = np.arange(1, len(amounts) + 1)[:, None], amounts > 0
    longest = (steps - np.maximum.accumulate(is_active * steps, axis=0)).max(axis=0)
    span = len(amounts) - is_active.argmax(axis=0) - is_active[::-1].argmax(axis=0)
    count = is_active.sum(axis=0)
    return np.flatnonzero(
        (count > FEWEST_PEERS) & (2 * longest * count > least * (span - longest).clip(count))
    )
