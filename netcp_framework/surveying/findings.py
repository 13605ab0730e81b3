"""The table of findings, and that of the effects at a given time."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from ..data import Calendar
from ..errors import listing
from ..protocols import Measure
from .effects import WINDOW, Effect
from .events import Event
from .measures import checked, nodes_of, summed
from .wording import NAMED, Words, amount, each_step, group_name, sentence

MAX_CURVES = 50
MAX_CURVE_CELLS = 200_000
MAX_IMPLICATED = 20
SAME_SEASON = 8  # days
SLIGHT = 0.05  # a move of a share
LESSER = 0.25  # the weight of what happens in other years too, or shows only against the rest
MEANS = [
    "measure",
    "before",
    "after",
    "before_position",
    "after_position",
    "expected",
    "effect_lower",
    "effect_upper",
]
FINDINGS = [
    *("time", "position", "lower_time", "upper_time", "end_time", "end_position", "kind", "scope", "aspects"),
    *("group", "nodes", *MEANS, "p_value", "holds_coarser", "text"),
]
EFFECTS = ["time", "position", "aspect", "scope", "group", *MEANS, "p_value", "text"]
TYPES = {
    "position": "int64",
    "before_position": "int64",
    "after_position": "int64",
    "p_value": float,
} | dict.fromkeys(("before", "after", "expected", "effect_lower", "effect_upper"), float)


@attrs.frozen(eq=False)
class Teller:
    """Turns events into rows. `connected` says whether some nodes hang together in the network."""

    calendar: Calendar
    words: Words
    labels: np.ndarray
    connected: Callable[[np.ndarray], bool]

    def findings(
        self, events: Sequence[Event], tested: Sequence[tuple] = ()
    ) -> tuple[pd.DataFrame, xr.Dataset]:
        """`tested` are rows, with their curves and weights, that aspects found by their own tests."""
        yearly = _recur_yearly(events, self.words.time)
        stops = [
            at
            for each in events
            if each.scope == "network" and each.first.measure.main and each.first.kind in ("shift", "episode")
            for at in (each.timing.start, each.timing.end)
            if at
        ]
        told = [self._finding(each, again, stops) for each, again in zip(events, yearly, strict=True)]
        weights = pd.Series([weight for _, _, weight in told], dtype=float).round(9)
        # Where people come and go all the time, the tenth who comes is less news than the first who goes.
        sorts = [(each.first.family, each.first.kind, each.first.size > 0) for each in events]
        repeats = weights.groupby(pd.factorize(pd.Series(sorts, dtype=object))[0]).rank(ascending=False)
        told = [told[k] for k in np.argsort(-(weights / np.sqrt(repeats)).to_numpy(), kind="stable")]
        told += sorted(tested, key=lambda each: -each[2])
        time = self.words.time
        table = pd.DataFrame([row for row, _, _ in told], columns=[*FINDINGS, "lower", "upper"], dtype=object)
        table = table.astype(TYPES | {"end_position": "Int64", "holds_coarser": "boolean"})
        for name, source in {"time": "position", "lower_time": "lower", "upper_time": "upper"}.items():
            table[name] = time[table[source].to_numpy(dtype=int)]
        table["end_time"] = pd.Series(time).reindex(table["end_position"].fillna(-1).astype(int)).to_numpy()
        effects = [effect for _, effect, _ in told][: min(MAX_CURVES, max(3, MAX_CURVE_CELLS // len(time)))]
        curves = {
            name: (
                ("finding", "time"),
                np.reshape([getattr(each, field) for each in effects], (-1, len(time))),
            )
            for name, field in (("observed", "observed"), ("expected", "predicted"))
        }
        return table[FINDINGS], xr.Dataset(curves, {"time": time.values})

    def _finding(
        self, event: Event, is_yearly: bool, stops: list[int]
    ) -> tuple[dict[str, Any], Effect, float]:
        timing, n_steps = event.timing, len(self.words.time)
        kind, start, end = timing.kind, timing.start, timing.end
        measure, rose = summed([each.measure for each in event.lead]), event.first.size > 0
        nodes = pd.unique(nodes_of(measure))
        if measure.detail:
            sides = slice(max(0, start - WINDOW), start), slice(start, min(end or n_steps, start + WINDOW))
            measure = checked(measure.detail(*sides), n_steps, event.first.aspect)
            nodes = nodes_of(measure)
        effect = Effect.of(measure, self.calendar, kind, start, end, stops)
        if event.first.measure.detail:
            rose = effect.after > effect.before
        when = self.words.when(kind, start, end)
        text = sentence(
            when, kind, self._who(event, nodes), measure, effect, rose, each_step(self.words.time)
        )
        if event.scope == "network":
            nodes = nodes if event.first.measure.detail else _implicated(event)
            text = (
                text[:-1] + f", most of all at {self.words.listed(nodes[:3].tolist())}."
                if len(nodes)
                else text
            )
        if is_yearly:
            text = text[:-1] + ", as in other years."
        lower, upper = (effect.position, effect.position) if kind == "drift" else (timing.lower, timing.upper)
        row = {
            "lower": min(lower, effect.position),
            "upper": max(upper, effect.position),
            "end_position": end if end and end < n_steps else None,
            "kind": kind,
            "scope": event.scope,
            "aspects": event.aspects,
            "group": measure.labels[0] if event.scope == "group" else None,
            "nodes": self.labels[nodes].tolist(),
            "p_value": event.p_value,
            "holds_coarser": effect.holds_coarser,
            "text": text,
        }
        weight = event.importance * LESSER ** (is_yearly + (not _is_plain(kind, measure, effect, rose)))
        return row | means_of(measure, effect), effect, weight

    def _who(self, event: Event, nodes: np.ndarray) -> str:
        measures = [each.measure for each in event.lead]
        if measures[0].scope == "network":
            return ""
        if measures[0].scope == "nodes":
            return self.words.listed(nodes.tolist(), len(nodes) > 3 and self.connected(nodes))
        if measures[0].scope == "group":
            return listing((group_name(each.attribute, each.labels[0]) for each in measures), NAMED)
        pairs = {frozenset(ends): ends for each in measures[::-1] if (ends := nodes_of(each).tolist())}
        names = [" – ".join(map(str, self.words.names[ends])) for ends in pairs.values()][::-1]
        return f"the {'ties' if len(names) > 1 else 'tie'} {listing(names, NAMED)}"

    def effects(self, measures: Sequence[tuple[str, Measure]], position: int | None) -> pd.DataFrame:
        """Each single column's effect at one time. The p-values allow for no search, and for no other measure."""
        rows = []
        for aspect, measure in measures if position is not None else ():
            effect = Effect.of(measure, self.calendar, "shift", int(position or 0), None)
            (lower, upper), group = effect.interval, measure.labels[0] if measure.scope == "group" else None
            if np.isfinite(lower):
                name = (
                    f"{measure.name}, {group_name(measure.attribute, group)}"
                    if group is not None
                    else measure.name
                )
                values = (amount(measure, each) for each in (effect.after, effect.expected, lower, upper))
                text = "{}: {} against an expected {} (difference {} to {}).".format(
                    name[0].upper() + name[1:], *values
                )
                p_value = 2 * ndtr(-abs(effect.after - effect.expected) / max(effect.error, 1e-300))
                facts = {
                    "time": self.words.time[position],
                    "aspect": aspect,
                    "scope": measure.scope,
                    "group": group,
                }
                rows.append(facts | means_of(measure, effect) | {"p_value": p_value, "text": text})
        return pd.DataFrame(rows, columns=EFFECTS).astype(TYPES)


def _is_plain(kind: str, measure: Measure, effect: Effect, rose: bool) -> bool:
    """Whether the means before and after show it."""
    least = 0.0 if measure.per is None else SLIGHT
    return kind == "spike" or (effect.after - effect.before) * (1 if rose else -1) > least


def means_of(measure: Measure, effect: Effect) -> dict[str, Any]:
    names = ("position", "before", "after", "before_position", "after_position", "expected")
    lower, upper = effect.interval
    return {name: getattr(effect, name) for name in names} | {
        "measure": measure.name,
        "effect_lower": lower,
        "effect_upper": upper,
    }


def _implicated(event: Event) -> np.ndarray:
    """The nodes that moved the same way as the whole, and by more."""
    own = [each for each in event.others if each.measure.scope == "nodes" and each.measure.main]
    alike = sorted(
        (each for each in own if each.size * event.first.size > 0), key=lambda each: -each.depth * each.share
    )
    return pd.unique(np.array([nodes_of(each.measure)[0] for each in alike], dtype=int))[:MAX_IMPLICATED]


def _recur_yearly(events: Sequence[Event], time: pd.Index) -> list[bool]:
    """Whether the same happened to the same nodes at that time of another year, and of most years."""
    if not isinstance(time, pd.DatetimeIndex) or each_step(time) == "a year":
        return [False] * len(events)
    years = (time[-1] - time[0]).days / 365.25
    days = np.array([(time[each.timing.start] - time[0]).days for each in events])
    sizes = np.array([abs(each.first.size) for each in events])
    keys = [(each.first.family, each.first.size > 0, each.first.kind == "drift") for each in events]
    nodes, recur = [set(np.concatenate([nodes_of(own.measure) for own in each.lead])) for each in events], []
    for k, day in enumerate(days):
        apart = np.round((days - day) / 365.25)
        close = np.flatnonzero((apart != 0) & (np.abs(days - day - 365.25 * apart) <= SAME_SEASON))
        close = close[sizes[close] > sizes[k] / 2]
        same = {apart[j] for j in close if keys[j] == keys[k] and (not nodes[k] or nodes[k] & nodes[j])}
        recur.append(len(same) >= max(1, (years - 1) / 2) and not keys[k][2])
    return recur
