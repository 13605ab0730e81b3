"""What stood out in one step: some columns of a measure that moved one way from about one time."""

from collections.abc import Iterator

import attrs
import numpy as np

from .lasting import DEPTH, DOUBT, EARLIEST, LATEST, NOISE, SIZE, START
from .queues import BASELINE, HELD, HOLDING, KEPT, OPEN, OPENED, POSITION, SEEN, UNIT
from .track import Track, Verdicts

TOGETHER = 2  # columns whose starts are so few steps apart moved together


@attrs.frozen(eq=False, kw_only=True)
class Sighting:
    """`columns` are the deepest first. `observed` and `predicted` are their sum, or mean, in the last steps."""

    track: Track
    kind: str
    columns: np.ndarray
    sizes: np.ndarray
    depth: float
    limit: float
    start: int
    earliest: int
    latest: int
    observed: np.ndarray
    predicted: np.ndarray
    error: float
    excess: float

    @property
    def rose(self) -> bool:
        return self.depth > 0

    @property
    def stands_alone(self) -> bool:
        """If not, it only bears out another."""
        return self.kind == "ended" or abs(self.depth) > self.limit

    @property
    def opened(self) -> int:
        """The first step of the episode that this ends."""
        return int(self.track.facts[self.columns[0], OPENED])

    def open_episode(self) -> None:
        """From now on, a move back is the end of this."""
        if not self.track.traits["fades"]:
            new = self.track.facts[self.columns, OPEN] == 0
            self.track.facts[self.columns[new], OPEN] = self.sizes[new]
            self.track.facts[self.columns[new], OPENED] = self.start


def sightings_of(found: Verdicts, kind: str, columns: np.ndarray, turnover: float) -> Iterator[Sighting]:
    """A move of less than `turnover` is none."""
    track, at = found.track, int(kind != "spike")
    verdicts, expected, limits = found.numbers[:, at], found.expected[:, at], found.limit[:, at]
    columns = columns[np.argsort(-np.abs(verdicts[columns, DEPTH]), kind="stable")]
    verdicts, queues, rows = verdicts[columns], track.queues[columns], np.arange(len(columns))[:, None]
    # From the cells that are held to the places in the queue.
    offset = KEPT - track.facts[columns, HOLDING].astype(int)[:, None]
    places = offset + verdicts[:, [START, EARLIEST, LATEST]].astype(int)
    starts = queues[rows, places, POSITION].astype(int)
    if kind != "spike":  # it may have come in steps that are missing
        starts[:, 1] = queues[rows[:, 0], places[:, 1] - 1, POSITION] + 1
    predicted = expected[columns][
        rows, 0 if kind == "spike" else (np.arange(KEPT) - offset).clip(0, HELD - 1)
    ]
    predicted = predicted * (track.facts[columns, UNIT, None] if track.in_ratios else 1.0)
    predicted = np.where(np.arange(KEPT) >= places[:, :1], predicted, np.nan)
    excess = np.nanmean(queues[..., SEEN] - predicted, axis=1)
    rose = verdicts[:, DEPTH] > 0
    left = (np.abs(excess) >= turnover * (kind != "ended")) & (rose | (not track.traits["fades"]))
    while left.any():
        lead = left.argmax()
        alike = left & (rose == rose[lead]) & (np.abs(starts[:, 0] - starts[lead, 0]) <= TOGETHER)
        left &= ~alike
        observed, forecast = _curves(track, queues[alike], predicted[alike], starts[lead, 0])
        yield Sighting(
            track=track,
            kind=kind,
            columns=columns[alike],
            sizes=verdicts[alike, SIZE],
            depth=float(verdicts[lead, DEPTH]),
            limit=float(limits[columns[lead]]),
            start=int(starts[lead, 0]),
            earliest=int(starts[lead, 1]),
            latest=int(starts[lead, 2]),
            observed=observed,
            predicted=forecast,
            error=_error(track, queues[alike], predicted[alike], verdicts[alike]),
            excess=float(excess[alike].sum()),
        )


def _curves(
    track: Track, queues: np.ndarray, predicted: np.ndarray, start: int
) -> tuple[np.ndarray, np.ndarray]:
    """By step, up to the present one. A column that moved a little later is taken as expected until then."""
    now = int(queues[0, -1, POSITION])
    first = min(now - KEPT + 1, int(np.nanmin(queues[0, :, POSITION])))
    seen = queues[..., POSITION] >= first
    at, values = queues[..., POSITION][seen].astype(int) - first, queues[..., SEEN][seen]
    weights = queues[..., BASELINE][seen] if track.traits["is_share"] else np.ones(len(at))
    divisor = np.bincount(at, weights, now + 1 - first)
    divisor = np.where(divisor > 0, divisor if track.traits["is_share"] or not track.in_ratios else 1, np.nan)
    forecasts = np.where(np.isnan(predicted[seen]), values, predicted[seen])
    observed, forecast = (np.bincount(at, each, len(divisor)) / divisor for each in (values, forecasts))
    forecast[: start - first] = np.nan
    return observed, forecast


def _error(track: Track, queues: np.ndarray, predicted: np.ndarray, verdicts: np.ndarray) -> float:
    """The standard error of the mean of what was seen, less that of what was expected."""
    if not track.in_ratios:
        return float(np.sqrt((verdicts[:, DOUBT] + verdicts[:, NOISE]).sum()) / len(verdicts))
    after = ~np.isnan(predicted)
    seen, expected, whole = (
        np.where(after, each, 0).sum(axis=1) / after.sum(axis=1)
        for each in (queues[..., SEEN], predicted, queues[..., BASELINE])
    )
    sampling = seen / after.sum(axis=1) if track.traits["scale"] == "counts" else 0.0
    variance = expected**2 * verdicts[:, DOUBT] + seen**2 * verdicts[:, NOISE] + sampling
    return float(np.sqrt(variance.sum()) / (whole.sum() if track.traits["is_share"] else 1.0))
