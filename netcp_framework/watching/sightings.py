"""What stood out in one step: some columns of a measure that moved one way from about one time."""

from collections.abc import Iterator

import attrs
import numpy as np

from ..thresholds import KEPT, SILENT, TOGETHER
from .sequential.departures import Departures
from .sequential.lasting import DEPTH, NOISE, STATE_VARIANCE
from .sequential.limits import SLOW, SPIKE
from .sequential.queues import BASELINE, POSITION, SEEN, UNIT
from .sequential.track import Track
from .sequential.verdicts import Verdicts


@attrs.frozen(eq=False, kw_only=True)
class Sighting:
    """`columns` are the deepest first. `observed` and `predicted` are their sum, or mean, in the last steps."""

    track: Track
    kind: str
    columns: np.ndarray
    depth: float
    limit: float
    start: int
    earliest: int
    latest: int
    observed: np.ndarray
    predicted: np.ndarray
    error: float
    excess: float
    is_slow: bool = False
    is_silent: bool = False
    is_muted: bool = False

    @property
    def rose(self) -> bool:
        return self.depth > 0

    @property
    def stands_alone(self) -> bool:
        """If not, it only bears out another."""
        return abs(self.depth) > self.limit


def sightings_of(
    found: Verdicts, test: int, columns: np.ndarray, turnover: float, is_muted: np.ndarray
) -> Iterator[Sighting]:
    """A move of less than `turnover` is none, unless it is an outage. `is_muted` is by column of the track."""
    columns = columns[np.argsort(-np.abs(found.numbers[columns, test, DEPTH]), kind="stable")]
    track, verdicts, starts = found.track, found.numbers[columns, test], found.starts(columns, test)
    queues = track.queues[columns]
    predicted = np.where(queues[..., POSITION] >= starts[:, :1], found.predicted(columns, test), np.nan)
    excess, rose = np.nanmean(queues[..., SEEN] - predicted, axis=1), verdicts[:, DEPTH] > 0
    expected = np.nanmean(predicted, axis=1)
    is_silent = np.abs(expected + excess) <= SILENT * expected
    if track.traits["is_share"]:
        turnover = turnover * np.nanmean(queues[..., BASELINE] + 0 * predicted, axis=1)
    left = ((np.abs(excess) >= turnover) | (is_silent & (test != SPIKE))) & (
        rose | (not track.traits["fades"])
    )
    while left.any():
        lead = left.argmax()
        alike = left & (rose == rose[lead]) & (np.abs(starts[:, 0] - starts[lead, 0]) <= TOGETHER)
        alike &= is_muted[columns] == is_muted[columns[lead]]
        left &= ~alike
        observed, forecast = _curves(track, queues[alike], predicted[alike], starts[lead, 0])
        yield Sighting(
            track=track,
            kind="spike" if test == SPIKE else "shift",
            columns=columns[alike],
            depth=float(verdicts[lead, DEPTH]),
            limit=float(found.limit[columns[lead], test]),
            start=int(starts[lead, 0]),
            earliest=int(starts[lead, 1]),
            latest=int(starts[lead, 2]),
            observed=observed,
            predicted=forecast,
            error=_error(
                track, columns[alike], predicted[alike], *verdicts[alike][:, [STATE_VARIANCE, NOISE]].T
            ),
            excess=float(excess[alike].sum()),
            is_slow=test == SLOW,
            is_silent=bool(is_silent[lead]),
            is_muted=bool(is_muted[columns[lead]]),
        )


def return_of(
    track: Track, columns: np.ndarray, levels: np.ndarray, last: Departures, since: int, table: np.ndarray
) -> Sighting:
    """Of columns that are all back at their `levels`, now that the `last` are."""
    is_seen = track.queues[columns, -1, POSITION] >= since
    columns, levels = columns[is_seen], levels[is_seen]
    queues = track.queues[columns]
    is_after = queues[..., POSITION] >= since
    predicted = np.where(is_after, track.expected_at(columns, levels, table), np.nan)
    observed, forecast = _curves(track, queues, predicted, since)
    state_variances, noises = (
        np.full(len(columns), last.doubt.mean()),
        last.noise.mean() / is_after.sum(axis=1),
    )
    return Sighting(
        track=track,
        kind="ended",
        columns=columns,
        depth=-float(last.size[0]),
        limit=0.0,
        start=since,
        earliest=since,
        latest=since,
        observed=observed,
        predicted=forecast,
        error=_error(track, columns, predicted, state_variances, noises),
        excess=0.0,
    )


def _curves(
    track: Track, queues: np.ndarray, predicted: np.ndarray, start: int
) -> tuple[np.ndarray, np.ndarray]:
    """By step, up to the present one. A column that moved a little later is taken as expected until then."""
    now = int(queues[:, -1, POSITION].max())
    first = min(now - KEPT + 1, start, int(np.nanmin(queues[0, :, POSITION])))
    seen = queues[..., POSITION] >= first
    at, values = queues[..., POSITION][seen].astype(int) - first, queues[..., SEEN][seen]
    weights = queues[..., BASELINE][seen] if track.traits["is_share"] else np.ones(len(at))
    divisor = np.bincount(at, weights, now + 1 - first)
    divisor = np.where(divisor > 0, divisor if track.traits["is_share"] or track.is_mean else 1, np.nan)
    forecasts = np.where(np.isnan(predicted[seen]), values, predicted[seen])
    observed, forecast = (np.bincount(at, each, len(divisor)) / divisor for each in (values, forecasts))
    forecast[: start - first] = np.nan
    return observed, forecast


def _error(
    track: Track, columns: np.ndarray, predicted: np.ndarray, state_variances: np.ndarray, noises: np.ndarray
) -> float:
    """The standard error of the mean of what was seen, less that of what was expected."""
    if not track.in_ratios:
        return float(np.sqrt((state_variances + noises).sum()) / len(columns))
    after, queues = ~np.isnan(predicted), track.queues[columns]
    seen, expected, whole = (
        np.where(after, each, 0).sum(axis=1) / after.sum(axis=1)
        for each in (queues[..., SEEN], predicted, queues[..., BASELINE])
    )
    variance = (
        expected**2 * state_variances
        + seen**2 * noises
        + seen * track.facts[columns, UNIT] / after.sum(axis=1)
    )
    divisor = whole.sum() if track.traits["is_share"] else len(columns) if track.is_mean else 1
    return float(np.sqrt(variance.sum()) / divisor)
