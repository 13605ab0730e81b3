"""Events as the rows of a table, with their sentences and their curves."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from ..errors import listing
from ..protocols import Measure
from ..text import numbers
from ..thresholds import SLIGHT
from .effects import NORMAL_95, Effect
from .event import Event
from .measures import nodes_of
from .wording import NAMED, Words, amount, group_name, moved, sentence, subject_of

MAX_CURVES = 50
MAX_CURVE_CELLS = 200_000
MAX_IMPLICATED = 20
MEANS = [
    *("measure", "before", "after", "before_position", "after_position"),
    *("expected", "effect_lower", "effect_upper"),
]
FINDINGS = [
    *("time", "position", "lower_time", "upper_time", "end_time", "end_position", "kind", "type", "scope"),
    *("aspects", "group", "nodes", "side", "layer", "variable", *MEANS, "p_value", "holds_coarser", "text"),
]
EFFECTS = ["time", "position", "aspect", "scope", "group", *MEANS, "p_value", "text"]
DTYPES = dict.fromkeys(("position", "before_position", "after_position"), "int64") | dict.fromkeys(
    ("before", "after", "expected", "effect_lower", "effect_upper", "p_value"), "float64"
)


def means_of(measure: Measure, effect: Effect) -> dict[str, Any]:
    names = ("position", "before", "after", "before_position", "after_position", "expected")
    lower, upper = effect.interval
    return {name: getattr(effect, name) for name in names} | {
        "measure": measure.name,
        "effect_lower": lower,
        "effect_upper": upper,
    }


@attrs.frozen(eq=False)
class FindingsTable:
    """`labels` are the nodes' own. `connected` says whether some nodes hang together in the network."""

    words: Words
    labels: np.ndarray
    connected: Callable[[np.ndarray], bool]

    def of(self, events: Sequence[Event]) -> tuple[pd.DataFrame, xr.Dataset]:
        time = self.words.time
        table = pd.DataFrame(map(self._row, events), columns=[*FINDINGS, "lower", "upper"], dtype=object)
        table = table.astype(DTYPES | {"end_position": "Int64", "holds_coarser": "boolean"})
        for name, source in {"time": "position", "lower_time": "lower", "upper_time": "upper"}.items():
            table[name] = time[table[source].to_numpy(dtype=int)]
        table["end_time"] = pd.Series(time).reindex(table["end_position"].fillna(-1).astype(int)).to_numpy()
        drawn = events[: min(MAX_CURVES, max(3, MAX_CURVE_CELLS // len(time)))]
        curves = {
            name: (
                ("finding", "time"),
                np.reshape([getattr(each.effect, field) for each in drawn], (-1, len(time))),
            )
            for name, field in (("observed", "observed"), ("expected", "predicted"))
        }
        return table[FINDINGS], xr.Dataset(curves, {"time": time.values})

    def _row(self, event: Event) -> dict[str, Any]:
        timing, nodes = event.timing, event.nodes if len(event.nodes) else _implicated(event)
        text = self._text(event)
        if len(nodes) and not len(event.nodes):
            text = f"{text[:-1]}, most of all at {self.words.listed(nodes[:NAMED].tolist())}."
        further = [node for node in event.involved if node not in {*nodes, *event.diverted}]
        nodes = pd.unique(np.r_[event.nodes, event.involved, nodes].astype(int))
        remarks = [timing.remark, self._diverted(event), self._elsewhere(event, further), event.remark]
        return means_of(event.measure, event.effect) | {
            "lower": timing.lower,
            "upper": timing.upper,
            "end_position": timing.end if timing.end and timing.end < len(self.words.time) else None,
            "kind": timing.kind,
            "type": event.type,
            "scope": event.scope,
            "aspects": event.aspects,
            "group": event.measure.labels[0] if event.scope == "group" else None,
            "nodes": self.labels[nodes].tolist(),
            "side": event.first.measure.side or None,
            "layer": event.first.measure.layer or None,
            "variable": event.first.measure.variable or None,
            "p_value": event.p_value,
            "holds_coarser": timing.holds_coarser,
            "text": " ".join(filter(None, [text, *remarks])),
        }

    def _text(self, event: Event) -> str:
        timing, measure, effect, finding = event.timing, event.measure, event.effect, event.first.finding
        when, who = self.words.when(timing.kind, timing.start, timing.end), self._who(event)
        if finding and finding.clause:
            clause = finding.clause.format(*map(self.words.listed, finding.named))
            if event.first.column:
                others = [node for node in event.nodes.tolist() if node not in finding.nodes]
                alike = f" It moved alike at {self.words.listed(others)}." if others else ""
                return f"{when}, {clause}.{alike}"
            return f"{when}, {f'{who} changed their {event.type}; ' * (len(event.lead) > 1)}{clause}."
        if finding:
            # Three digits of the move, so that a score near 0 is not told in millionths.
            move = abs(effect.after - effect.before)
            decimals = 2 - int(np.floor(np.log10(move))) if 0 < move < np.inf else 3
            before, after = numbers(*(round(each, decimals) + 0.0 for each in (effect.before, effect.after)))
            subject = subject_of(measure, "" if finding.is_of_all else who)
            return f"{when}, {moved(subject, before, after, timing.rose, timing.kind == 'drift')}."
        if timing.kind == "drift":
            before, after = amount(measure, effect.before), amount(measure, effect.after)
            return f"{when}, {moved(subject_of(measure, who), before, after, timing.rose, True)}."
        return sentence(when, "remains" if timing.remains else timing.kind, who, measure, effect, timing.rose)

    def _who(self, event: Event) -> str:
        measures, nodes = [each.measure for each in event.lead], event.nodes
        if measures[0].scope == "group":
            return listing((group_name(each.attribute, each.labels[0]) for each in measures), NAMED)
        if measures[0].scope == "ties":
            return self.words.ties(np.array([nodes_of(each) for each in measures]), measures[0].type)
        are_neighbours = len(nodes) > NAMED and self.connected(nodes)
        return self.words.listed(nodes.tolist(), are_neighbours) if measures[0].scope == "nodes" else ""

    def _elsewhere(self, event: Event, nodes: list[int]) -> str:
        """The file's other columns that show it, and the further `nodes`."""
        places = [f"in {listing(event.columns[1:], NAMED)}"] if event.columns[1:] else []
        places += [f"at {self.words.listed(nodes)}"] if nodes else []
        return f"It also shows {', and '.join(places)}." * bool(places)

    def _diverted(self, event: Event) -> str:
        verb = "fell" if event.first.rose else "rose"
        return f"Meanwhile it {verb} at {self.words.listed(event.diverted)}." if event.diverted else ""


def _implicated(event: Event) -> np.ndarray:
    """The nodes that moved the same way as the whole, and by more, if they make a fair part of its move."""
    own = [each for each in event.others if each.measure.scope == "nodes" and each.measure.main]
    own = [each for each in own if each.measure.variable == event.first.measure.variable]
    alike = sorted(
        (each for each in own if each.rose == event.first.rose), key=lambda each: -each.depth * each.share
    )
    if (
        event.first.kind == "drift"
        or sum(each.depth * each.share for each in alike[:NAMED]) < SLIGHT * event.first.depth
    ):
        alike = []
    return pd.unique(np.array([node for each in alike for node in nodes_of(each.measure)], dtype=int))[
        :MAX_IMPLICATED
    ]


def effects_table(effects: Sequence[tuple[str, Measure, Effect]], time: pd.Index) -> pd.DataFrame:
    """From each aspect's single columns. The p-values allow for no search, and for no other measure."""
    rows = []
    for aspect, measure, effect in effects:
        group, difference = (
            measure.labels[0] if measure.scope == "group" else None,
            effect.after - effect.expected,
        )
        name = measure.name if group is None else f"{measure.name}, {group_name(measure.attribute, group)}"
        values = (amount(measure, each) for each in (effect.after, effect.expected, *effect.interval))
        text = "{}: {} against an expected {} (difference {} to {}).".format(
            name[0].upper() + name[1:], *values
        )
        p_value = 2 * ndtr(-NORMAL_95 * abs(difference) / max(effect.margins[int(difference > 0)], 1e-300))
        facts = {"time": time[effect.position], "aspect": aspect, "scope": measure.scope, "group": group}
        rows.append(facts | means_of(measure, effect) | {"p_value": p_value, "text": text})
    return pd.DataFrame(rows, columns=EFFECTS).astype(DTYPES)
