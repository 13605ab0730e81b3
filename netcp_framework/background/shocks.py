"""Which odd steps belong to ordinary life, and which stand out even among them."""

import numpy as np

from .standard import Standard

MAX_SHOCKS = 3
RARER = 2.0  # a shock is this many times as odd as the odd steps that recur


def odd_events(columns: Standard) -> list[tuple[int, int, float]]:
    """The start, end and size of each run of odd steps, the largest first. Sizes are in standard deviations."""
    squares = np.where(columns.odd, columns.oddness**2, 0).sum(axis=0)
    edges = np.flatnonzero(np.diff(squares > 0, prepend=False, append=False)).reshape(-1, 2)
    events = [(start, end, float(np.sqrt(squares[start:end].sum()))) for start, end in edges.tolist()]
    return sorted(events, key=lambda event: -event[2])


def rare_among(events: list[tuple[int, int, float]], n_steps: int) -> list[tuple[int, int]]:
    """The events that stand out from the others, and can well pay for a change of their own."""
    recurring = events[MAX_SHOCKS][2] if len(events) > MAX_SHOCKS else 0.0
    least = max(RARER * recurring, np.sqrt(8 + 12 * np.log(n_steps)))
    return [(start, end) for start, end, size in events if size >= least]


def with_room(
    events: list[tuple[int, int]], changes: list[int], bounds: tuple[int, int], min_size: int
) -> list[tuple[int, int]]:
    """Those that are far enough from the other changes, and from the ends unless they are the newest steps."""
    shocks: list[tuple[int, int]] = []
    for start, end in events:
        apart = [change for change in changes if not start <= change <= end]
        taken = [
            *apart,
            *(other for other, _ in shocks),
            bounds[0],
            *([bounds[1]] if end < bounds[1] else []),
        ]
        if all(abs(start - other) >= min_size for other in taken):
            shocks.append((start, end))
    return shocks
