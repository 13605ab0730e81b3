"""Figures of a result, drawn from what it holds and never from the data."""

import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib import dates, ticker

from .. import registry
from ..errors import OptionError, listing
from ..protocols import PartTraits
from ..results.estimates import estimates
from ..results.records import Record
from ..text import printable
from .details.curves import band_of
from .page.curves import drawn_as, main_curve

INK, ACCENT, MUTED = "#24466b", "#c2410c", "#6b7280"
DRAWN = "#5b9e8f"
MAX_PARAMS = 6
CLEAR_Z = 6.0  # a smaller move fills less of its lane
Panel = Callable[[Any, Record], None]


def segment_times(result: Record) -> np.ndarray:
    """The times at which the segments start, and the last time."""
    return result.overview["time"].values[[0, *result.indices, -1]]


def mark_changes(ax: Any, result: Record) -> None:
    """A line at each change, in a band for its interval."""
    for change in result.changes.itertuples():
        ax.axvspan(change.lower_time, change.upper_time, color=ACCENT, alpha=0.15, linewidth=0)
        ax.axvline(
            change.time,
            color=ACCENT,
            linewidth=1.2,
            linestyle="--" if change.evidence <= 0 or change.provisional else "-",
        )
    time_axis(ax, result.overview["time"].values)


def value_axis(ax: Any, name: str) -> None:
    ax.set_ylabel(textwrap.fill(printable(name[:1].upper() + name[1:]), 28), parse_math=False, fontsize=9)
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def time_axis(ax: Any, time: np.ndarray) -> None:
    if len(time) > 1:
        ax.set_xlim(time.min(), time.max())
    if time.dtype.kind == "M":
        ax.xaxis.set_major_locator(
            locator := dates.AutoDateLocator(minticks=2, maxticks=max(6, int(ax.figure.get_figwidth())))
        )
        ax.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, show_offset=bool(np.ptp(time) < np.timedelta64(120, "D")))
        )


def short(name: object) -> str:
    """A user's name for something, fit for a figure. Draw it with `parse_math=False`."""
    text = printable(name)
    return text if len(text) <= 28 else text[:27] + "…"


def label_lines(ax: Any, labels: list[tuple[float, str, Any]]) -> None:
    """Name lines in the right margin, at their heights but not on top of each other. Names are never read as TeX."""
    ax.get_ylim()  # settles the automatic limits, which the transform reads
    heights = np.array([ax.transLimits.transform((0, height))[1] for height, *_ in labels])
    order, gap = np.argsort(heights, kind="stable"), min(0.075, 1 / max(1, len(labels)))
    placed = np.maximum.accumulate(heights[order] - gap * np.arange(len(order))) + gap * np.arange(len(order))
    placed = np.minimum(placed, 1 - gap * np.arange(len(order))[::-1])
    for at, height in zip(order, placed, strict=True):
        text = short(labels[at][1])
        ax.text(
            1.01,
            height,
            text,
            transform=ax.transAxes,
            color=labels[at][2],
            va="center",
            fontsize=8,
            parse_math=False,
        )


def _data(ax: Any, result: Record) -> None:
    name, time, values = main_curve(result)
    ax.plot(
        time,
        values,
        "." if drawn_as(result) == "dots" else "-",
        color=INK,
        linewidth=0.8,
        markersize=4,
    )
    value_axis(ax, name.split(" in each ")[0])
    ax.set_title("The data" + ", with changes and their 95% intervals" * bool(result.indices), loc="left")
    mark_changes(ax, result)


def _parameters(ax: Any, result: Record) -> None:
    """The parameters that moved most, each in a lane of its own."""
    fits, moved = [estimates(segment.params) for segment in result.segments], result._findings.params
    ranked = moved.assign(size=moved["z"].abs()).sort_values("size", ascending=False, kind="stable")["param"]
    names = list(dict.fromkeys([*ranked, *fits[0]]))[:MAX_PARAMS]
    times, crowded = segment_times(result), len(fits) > ax.figure.get_figwidth()
    for lane, name in enumerate(names):
        values = np.array([fit.get(name, (0.0,))[0] for fit in fits], dtype=float)
        reach = np.nan_to_num(moved.loc[moved["param"] == name, "z"].abs().max() / CLEAR_Z, nan=1.0)
        heights = -lane + 0.5 * min(1.0, reach) * (
            (values - values.min()) / np.ptp(values) - 0.5 if np.ptp(values) else 0 * values
        )
        ax.step(times, [*heights, heights[-1]], where="post", color=INK, linewidth=1.4)
        widths = np.diff(times) / max(times[-1] - times[0], np.diff(times).max() or 1)
        for k in (
            {values.argmin(), values.argmax()}
            if crowded
            else np.flatnonzero(widths > 0.5 / ax.figure.get_figwidth())
        ):
            ax.annotate(
                f"{values[k]:.3g}",
                (times[k], heights[k]),
                (3, 2),
                textcoords="offset points",
                fontsize=7,
                color=MUTED,
            )
    ax.set_yticks(-np.arange(len(names)), names, parse_math=False, fontsize=8)
    ax.set_ylim(0.5 - max(1, len(names)), 0.7)
    ax.set_title("Parameters by segment", loc="left")
    mark_changes(ax, result)


def _curve(ax: Any, result: Record) -> None:
    if (curve := result.curve) is None or not len(curve):
        raise OptionError("This result has no curve: it was saved without one, or has no room for a change.")
    critical = curve["critical_value"].iloc[0]
    if result.p_value is None and not critical:
        at_change = curve["position"].isin(result.indices)
        ax.plot(curve["time"], curve["statistic"].mask(at_change), color=INK)
        ax.plot(curve["time"][at_change], curve["statistic"][at_change], "o", color=ACCENT, markersize=5)
        ax.set_yscale("symlog", linthresh=10)
        value_axis(ax, "nats")
        ax.set_title("The evidence for a change at each time, given the changes elsewhere", loc="left")
    else:
        ax.plot(curve["time"], curve["statistic"], color=INK)
        ax.set_ylabel("Statistic")
        tested = (
            None if result.p_value is None else f"The test of the whole series (p = {result.p_value:.3g})"
        )
        ax.set_title(tested or "The statistic for a change at each time", loc="left")
    ax.axhline(critical, color=MUTED, linestyle=":")
    mark_changes(ax, result)
    label_lines(ax, [(critical, "critical value", MUTED)])


def _draws(ax: Any, result: Record, name: str, observed: np.ndarray, drawn: np.ndarray) -> None:
    time, ((low, middle, high), inside) = result.overview["time"].values, band_of(observed, drawn)
    if drawn_as(result) == "dots":
        ax.vlines(time, low, high, color=DRAWN, alpha=0.5, linewidth=3)
        ax.plot(time, observed, ".", color=INK, markersize=4)
    else:
        ax.fill_between(time, low, high, color=DRAWN, alpha=0.35, linewidth=0)
        ax.plot(time, middle, color=DRAWN, linewidth=1)
        ax.plot(time, observed, color=INK, linewidth=0.8)
    ax.set_title(
        f"The data, and the band of 95% of the fit's draws: it holds {inside:.0%} of the steps", loc="left"
    )
    value_axis(ax, name)
    mark_changes(ax, result)
    ax.spines[["top", "right"]].set_visible(False)


def _path(ax: Any, result: Record) -> None:
    excess = result.path["score"] - result.path["score"].min()
    ax.plot(result.path["n_changes"], excess, "o-", color=INK, markersize=4)
    ax.axvline(len(result.indices), color=ACCENT, linewidth=1.2)
    ax.set_yscale("symlog", linthresh=10)
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set(xlabel="Number of changes", ylabel="Nats above the best", ylim=(-0.5, None))
    ax.set_title("The criterion by number of changes", loc="left")


def panels(result: Record) -> dict[str, Panel]:
    """What can be drawn of this result, by name. A model's own `panel` takes the place of its parameters'."""
    entry = registry.entries("model").get(result.run.get("parts", {}).get("model", {}).get("name"))
    own = PartTraits.of(entry.part).panel if entry else None
    available: dict[str, Panel | None] = {
        "data": _data,
        "model": own,
        "params": _parameters if estimates(result.segments[0].params) else None,
        "curve": _curve,
        "test": _curve if result.p_value is not None and result.curve is not None else None,
        "path": _path if len(result.path) > 1 else None,
    }
    return {name: panel for name, panel in available.items() if panel}


def main_panels(result: Record) -> list[str]:
    available = panels(result)
    return [
        name for name in ("data", "model" if "model" in available else "params", "test") if name in available
    ]


def draw(ax: Any, result: Record, what: str) -> None:
    available = panels(result)
    if what not in available:
        raise OptionError(f"This result has no plot {what!r}. It has: {listing([*available, 'fit'])}.")
    available[what](ax, result)
    ax.spines[["top", "right"]].set_visible(False)


def plot(result: Record, ax: Any, what: str | None) -> Any:
    if ax is not None:
        draw(ax, result, what or "data")
        return ax.figure
    names = [what] if what else main_panels(result)
    axes = _stacked(len(names))
    for name, each in zip(names, axes, strict=True):
        draw(each, result, name)
    return axes[0].figure


def plot_fit(result: Record, draws: Mapping[str, tuple[np.ndarray, np.ndarray]], ax: Any) -> Any:
    """A panel for each quantity; on a given axis, the first."""
    axes = _stacked(len(draws)) if ax is None else [ax]
    for each, (name, (observed, drawn)) in zip(axes, draws.items(), strict=False):
        _draws(each, result, name, observed, drawn)
    return axes[0].figure


def _stacked(count: int) -> Any:
    from matplotlib import pyplot

    return pyplot.subplots(count, figsize=(9, 3 * count), squeeze=False, layout="constrained")[1][:, 0]


def agreement(results: Mapping[str, Record], table: Any, ax: Any) -> Any:
    """Each detector's changes and intervals in a lane, with a line wherever more than one agree."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, 1.2 + 0.45 * len(results)), layout="constrained")[1]
    for row in table[table["agree"] > 1].itertuples():
        ax.axvline(row.time, color=ACCENT, linewidth=3, alpha=0.6 * row.agree / len(results))
    for lane, result in enumerate(results.values()):
        changes = result.changes
        ax.plot(changes["time"].to_numpy(), np.full(len(changes), lane), "o", color=INK)
        for change in changes.itertuples():
            ax.plot([change.lower_time, change.upper_time], [lane, lane], color=INK)
    ax.set_yticks(range(len(results)), list(map(short, results)), parse_math=False)
    ax.set_ylim(len(results) - 0.5, -0.5)
    ax.set_title("Changes by detector; the darker a line, the more agree", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    time_axis(ax, result.overview["time"].values)
    return ax.figure
