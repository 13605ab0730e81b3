"""Each node's traffic with each of its partners, and a share of it as a finding."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from netcp_framework import Finding


@attrs.frozen(eq=False, slots=False)
class Traffic:
    """Edges sorted by `row`. Row k is node k as a sender, and a later one the same node as a receiver."""

    row: np.ndarray
    partner: np.ndarray
    step: np.ndarray
    weight: np.ndarray

    @classmethod
    def by_role(cls, edges: Any, offset: int, rows: np.ndarray, kept: Any = True) -> Self:
        """Of the `rows` that are true, and the `edges` that are `kept`. A node's two rows lie `offset` apart."""
        roles = (edges.source, edges.target), (edges.target + offset, edges.source)
        parts = []
        for row, partner in roles:
            own = np.flatnonzero(rows[row] & kept & (edges.weight > 0))
            parts.append((row[own].astype(np.int64), partner[own], edges.step[own], edges.weight[own]))
        whole = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return whole._where(np.argsort(whole.row, kind="stable"))

    def _where(self, kept: np.ndarray | slice) -> Self:
        return type(self)(self.row[kept], self.partner[kept], self.step[kept], self.weight[kept])

    def of_row(self, row: int) -> Self:
        return self._where(slice(*np.searchsorted(self.row, [row, row + 1])))

    @cached_property
    def total(self) -> np.ndarray:
        return np.bincount(self.step, self.weight)

    def sums(self, start: int, end: int, n_nodes: int) -> np.ndarray:
        """By partner, in these steps."""
        return np.bincount(self.partner, self.weight * ((start <= self.step) & (self.step < end)), n_nodes)

    def shares(self, start: int, end: int, n_nodes: int) -> np.ndarray:
        sums = self.sums(start, end, n_nodes)
        return sums / max(sums.sum(), 1e-300)

    def by_step(self, n_steps: int, partners: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(
            self.step, self.weight * (True if partners is None else np.isin(self.partner, partners)), n_steps
        )


def percent(share: float) -> str:
    return (
        "none"
        if share == 0
        else "all"
        if share == 1
        else f"{100 * share:.3g}%"
        if share > 0.99 or share < 0.01
        else f"{share:.0%}"
    )


def share_finding(
    part: np.ndarray, whole: np.ndarray, lean: np.ndarray, ends: np.ndarray, reach: int
) -> Finding:
    """The rise of `part` as a share of `whole` between two windows with these three `ends`.

    It is dated, within `reach` steps of the middle one, where `lean` turns from below 0 to above.
    """
    low, start, high = map(int, ends)
    observed, lean = (each / np.where(whole > 0, whole, np.nan) for each in (part, lean))
    sides = [np.nanmean(np.r_[lean[a:b], 1e-9]) for a, b in ((low, start), (start, high))]
    at = np.arange(max(low + 1, start - reach), min(high - 1, start + reach) + 1)
    gains = -np.nancumsum(np.r_[0, lean[at[0] : at[-1]] - np.mean(sides)]) * abs(sides[1] - sides[0])
    # Between two active steps, it is dated to the later.
    start = int(at[gains >= gains.max() - 1e-9][-1])
    before, after = (each[~np.isnan(each)] for each in (observed[low:start], observed[start:high]))
    means = [each.mean() if len(each) else np.nan for each in (before, after)]
    variance = np.r_[before - means[0], after - means[1]].var()
    close = at[gains >= gains.max() - 2 * 3.68 * variance - 1e-9]
    return Finding(
        position=start,
        lower=int(close[0]),
        upper=int(close[-1]),
        before_position=low,
        after_position=high,
        before=float(means[0]),
        after=float(means[1]),
        error=float(np.sqrt(variance * (1 / max(len(before), 1) + 1 / max(len(after), 1)))),
        p_value=1.0,
        observed=observed,
    )
