"""Rankings for a reader: who rose and fell, and ranks over time."""

from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import Result
from netcp_framework.options import listing

NAMED = 3
FEWEST_MATCHES = 10  # matches
TOP = 5
MAX_LINES = 8
MAX_LINE_SEGMENTS = 5
MAX_ROWS = 16


def rises(before: xr.Dataset, after: xr.Dataset) -> np.ndarray:
    """How far each score rose against the others that play in both segments, in standard errors.

    It is 0 for those with only a handful of matches in either.
    """
    change, error = (
        after["score"].values - before["score"].values,
        np.hypot(before["score_std_error"].values, after["score_std_error"].values),
    )
    counts = np.isfinite(change)
    if "matches" in before:
        counts &= np.minimum(before["matches"].values, after["matches"].values) >= FEWEST_MATCHES
    return (
        np.where(counts, (change - np.median(change[counts])) / error, 0 * change)
        if counts.any()
        else 0 * change
    )


def describe_change(before: xr.Dataset, after: xr.Dataset) -> list[str]:
    z, sentences = np.nan_to_num(rises(before, after)), []
    for sign, verb in ((1, "Rose"), (-1, "Fell")):
        movers = [k for k in np.argsort(-sign * z, kind="stable")[:NAMED] if sign * z[k] > 1]
        named = [
            f"{before['node'].values[k]} (rank {before['rank'].values[k]:.0f} → {after['rank'].values[k]:.0f})"
            for k in movers
        ]
        sentences += [f"{verb} most: {listing(named)}."] * bool(named)
    came, went = (
        int((now["rank"].notnull() & then["rank"].isnull()).sum())
        for now, then in ((after, before), (before, after))
    )
    return sentences + [f"Items that began to play: {came}; that stopped: {went}."] * bool(came or went)


def describe_segment(params: xr.Dataset) -> list[str]:
    top = params["score"].to_series().dropna().nlargest(TOP)
    effects = zip(params["param"].values, params["estimate"].values, params["std_error"].values, strict=True)
    return [f"Strongest: {listing(f'{node} ({score:+.2f})' for node, score in top.items())}"] + [
        f"{name} = {estimate:.3g} ± {error:.2g}" for name, estimate, error in effects
    ]


def panel(ax: Any, result: Result) -> None:
    """The ranks of the items that came nearest the top: lines for a few segments, and shades for many."""
    from netcp_framework import plotting

    ranks = np.array([segment.params["rank"].values for segment in result.segments])
    few, times = len(ranks) <= MAX_LINE_SEGMENTS, plotting.segment_times(result)
    shown = np.argsort(-np.nan_to_num(1 / ranks).sum(axis=0), kind="stable")[: MAX_LINES if few else MAX_ROWS]
    shown = shown[np.isfinite(ranks[:, shown]).any(axis=0)]
    ranks, names = (
        ranks[:, shown].T,
        [plotting.short(node) for node in result.segments[0].params["node"].values[shown]],
    )
    lowest = min(np.nanmax(ranks, initial=2), 30)
    if few:
        lines = ax.plot(times[:-1] + np.diff(times) / 2, ranks.T, "o-", markersize=4, linewidth=1.3)
        ax.set(ylim=(lowest + 0.7, 0.3), ylabel="Rank", yticks=np.unique(np.linspace(1, lowest, 6).round()))
        plotting.mark_changes(ax, result)
        lasts = [min(lowest, own[np.isfinite(own)][-1]) for own in ranks]
        plotting.label_lines(ax, list(zip(lasts, names, (line.get_color() for line in lines), strict=True)))
    else:
        mesh = ax.pcolormesh(
            times,
            np.arange(len(ranks) + 1),
            ranks,
            cmap="Blues_r",
            norm="log",
            vmax=lowest,
            edgecolor="white",
            linewidth=0.3,
        )
        ax.set_yticks(np.arange(len(names)) + 0.5, names, parse_math=False, fontsize=8)
        ax.invert_yaxis()
        ax.figure.colorbar(mesh, ax=ax, label="Rank", ticks=[1, 2, 5, 10, 20], format="%d").ax.invert_yaxis()
    ax.set_title("Ranks of the leading items", loc="left")
