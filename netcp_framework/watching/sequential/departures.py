"""The columns that have left their level: what that level was, and whether they are back at it."""

from typing import Any, Self

import attrs
import numpy as np

from ...thresholds import BACK, FURTHER, RETURN_EVIDENCE, SHORTEST, SILENT, STEP_EVIDENCE
from .learning import FACTOR, SHARE, VALUE, VARIANCE

NEAR = 2.0  # standard errors


def at_level(cells: np.ndarray, levels: np.ndarray, in_ratios: bool) -> np.ndarray:
    """What (column, step) cells would be at these levels of the filter."""
    factor, levels = cells[..., FACTOR], levels[:, None]
    return factor * np.exp(levels.clip(-60, 60)) if in_ratios else factor + levels


def _total(values: np.ndarray, window: np.ndarray) -> np.ndarray:
    return np.sum(values, axis=1, where=window)


@attrs.frozen(eq=False)
class Returns:
    """By departure: whether it `is_back`, the position `since` which, and the `offset` of its level since then."""

    is_back: np.ndarray
    since: np.ndarray
    offset: np.ndarray


@attrs.define(eq=False, kw_only=True)
class Departures:
    """Arrays with an entry for each shift that is not yet undone. A column may have several.

    Attributes:
        column: Of the track.
        start: The position of its first step.
        raised: And that at which it was seen.
        level: The filter's level before it. For amounts, this is a logarithm.
        size: Of the shift, in the same units.
        doubt: The variance of the level.
        noise: And that of a step around it.
        patience: The normal steps that a return takes.
        is_silent: Next to nothing is left.
        is_away: The last steps were more like the new level than the old.
        bank: The filter's state before it.
    """

    column: np.ndarray
    start: np.ndarray
    raised: np.ndarray
    level: np.ndarray
    size: np.ndarray
    doubt: np.ndarray
    noise: np.ndarray
    patience: np.ndarray
    is_silent: np.ndarray
    is_away: np.ndarray
    bank: np.ndarray

    @classmethod
    def none(cls, banks: np.ndarray) -> Self:
        types: dict[str, type] = dict.fromkeys(("column", "start", "raised", "patience"), int)
        types |= dict.fromkeys(("level", "size", "doubt", "noise"), float) | {
            "is_silent": bool,
            "is_away": bool,
        }
        return cls(bank=banks[:0].copy(), **{name: np.zeros(0, dtype) for name, dtype in types.items()})

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, kept: np.ndarray) -> Self:
        return type(self)(**{name: array[kept] for name, array in self._arrays().items()})

    def __add__(self, new: Self) -> Self:
        """A shift that crosses the level of an open one is measured from that level too."""
        for old in np.flatnonzero(np.isin(self.column, new.column)):
            crosses = (new.column == self.column[old]) & (new.size * self.size[old] < 0)
            new.size[crosses] += new.level[crosses] - self.level[old]
            new.level[crosses], new.bank[crosses] = self.level[old], self.bank[old]
        added = new._arrays()
        return type(self)(
            **{name: np.concatenate([old, added[name]]) for name, old in self._arrays().items()}
        )

    def _arrays(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def returns(self, cells: np.ndarray, positions: np.ndarray, in_ratios: bool) -> Returns:
        """Page's test of the old level against the new, on each departure's (step) cells. It updates `is_away`."""
        off, variance = self._offsets(cells, in_ratios)
        # An outage is no way back from a rise.
        usual = at_level(cells, self.level, in_ratios)
        would_show = usual ** (not in_ratios) > NEAR * np.sqrt(variance)
        would_show |= np.isin(self.column, self.column[self.is_silent])[:, None]
        is_out = (self.size > 0)[:, None] & would_show & (np.abs(cells[..., VALUE]) <= SILENT * usual)
        # The second is against a partial return, which lies as far beyond `BACK` as the old level lies within it.
        gains, closer = (
            np.where(
                (positions > self.start[:, None]) & ~is_out, self._gains(cells, share, in_ratios), -np.inf
            )
            for share in (1.0, 2 * BACK)
        )
        self.is_away = gains[:, -SHORTEST:].sum(axis=1) < 0
        side, allowed = np.sign(self.size), BACK * self.size
        if in_ratios:
            allowed = np.where(side > 0, np.expm1(allowed), BACK * np.expm1(self.size))
        beyond = side[:, None] * (off - allowed[:, None])
        can_begin = (closer > 0) & (beyond < NEAR * np.sqrt(variance + self.doubt[:, None]))
        scores = np.where(can_begin, closer[:, ::-1].cumsum(axis=1)[:, ::-1], -np.inf)
        first, rows = scores.argmax(axis=1), np.arange(len(self))
        window = np.arange(gains.shape[1]) >= first[:, None]
        precision = _total(1 / variance, window)
        offset = _total(off / variance, window) / precision
        is_back = (
            (scores[rows, first] > 0)
            & (_total(gains, window) >= RETURN_EVIDENCE)
            & (gains[:, -1] > 0)
            & (_total(gains > 0, window) >= SHORTEST)
            & (window.sum(axis=1) >= self.patience)
            & (side * (offset - allowed) < NEAR * np.sqrt(1 / precision + self.doubt))
            & ~((side > 0) & self.are_silent(cells, window, in_ratios))
        )
        reach = BACK if in_ratios else np.abs(allowed)
        offset = offset.clip(-reach, reach)
        return Returns(is_back, positions[rows, first], np.log1p(offset) if in_ratios else offset)

    def account_for(self, cells: np.ndarray, window: np.ndarray, in_ratios: bool) -> np.ndarray:
        """Whether the cells in each `window` are more of the same: a way back, or a way down again."""
        off, variance = self._offsets(cells, in_ratios)
        offset, size = _total(off / variance, window) / _total(1 / variance, window), self.size
        if in_ratios:
            offset, size = np.log(np.maximum(1 + offset, SILENT)), np.maximum(size, np.log(SILENT))
        is_within = (offset / size >= -1) & (offset / size <= FURTHER)
        return np.where(self.are_silent(cells, window, in_ratios), self.is_silent, is_within | (offset == 0))

    def are_silent(self, cells: np.ndarray, window: np.ndarray, in_ratios: bool) -> np.ndarray:
        """Whether next to nothing is seen in each `window`, where the old level would have shown."""
        usual, variance = at_level(cells, self.level, in_ratios), self._offsets(cells, in_ratios)[1]
        expected, error = _total(usual, window), np.sqrt(_total(variance * usual ** (2 * in_ratios), window))
        return (_total(np.abs(cells[..., VALUE]), window) <= SILENT * expected) & (expected > NEAR * error)

    def _offsets(self, cells: np.ndarray, in_ratios: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's distance from the old level, which for amounts is relative, and its variance."""
        usual = at_level(cells, self.level, in_ratios)
        noise = self.noise[:, None] * cells[..., SHARE] + cells[..., VARIANCE]
        if in_ratios:
            return cells[..., VALUE] / usual - 1, noise + 1 / usual
        return cells[..., VALUE] - usual, noise

    def _gains(self, cells: np.ndarray, share: float, in_ratios: bool) -> np.ndarray:
        """The nats by which each cell favours the old level over this `share` of the shift."""
        size = share * (np.maximum(self.size, np.log(SILENT)) if in_ratios else self.size)
        usual, moved = (at_level(cells, each, in_ratios) for each in (self.level, self.level + size))
        seen = cells[..., VALUE]
        spread = self.noise[:, None] * cells[..., SHARE] + cells[..., VARIANCE] + self.doubt[:, None]
        if in_ratios:
            gains = (seen + 1 / spread) * (np.log1p(spread * moved) - np.log1p(spread * usual))
            gains -= seen * size[:, None]
        else:
            gains = (usual - moved) * (seen - (usual + moved) / 2) / spread
        return np.minimum(gains, STEP_EVIDENCE)
