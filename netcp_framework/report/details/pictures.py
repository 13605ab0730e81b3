"""The numbers of the pictures that belong to one type of finding."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...data import Calendar, LogRows, layer_name
from ...data.log_rows import TABLE
from ...numerics import quantile_of
from ...results.kept import Measured
from ...text import printable
from ..dates import Dates
from ..story import Told
from .curves import curve_of
from .drawing import strongest
from .roster import Roster
from .rounding import short
from .sources import Series, Source, Window

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
MAX_DOTS = 120  # on each side
MAX_POOLED = 50  # nodes
FLOWS = 4  # partners that lost, and that gained
MOVERS = 12
CATEGORIES = 7
CORRELATED = 20  # the fewest steps that a correlation is shown over
FEWEST_CYCLES = 4  # to tell a window's rhythm from its noise


def flows_of(node: int, windows: Sequence[Window], roster: Roster, directed: bool) -> dict[str, Any] | None:
    """A node's traffic with the partners that lost and gained most, as a sender or as a receiver."""
    sent = np.array([window.ties[[node]].toarray()[0] for window in windows])
    received = np.array([window.ties[:, [node]].toarray()[:, 0] for window in windows])
    roles = {"sent": sent, "received": received} if directed else {"": sent + received}
    shares = {
        role: each / each.sum(axis=1, keepdims=True) for role, each in roles.items() if each.any(axis=1).all()
    }
    if not shares:
        return None
    # A role with little traffic changes its shares by chance.
    role = max(
        shares, key=lambda each: np.abs(np.diff(shares[each], axis=0)).sum() * roles[each].sum() ** 0.25
    )
    (before, after), traffic = shares[role], roles[role]
    lost, gained, kept = (before - after).clip(0), (after - before).clip(0), np.minimum(before, after)
    named = pd.unique(np.r_[strongest(lost, FLOWS), strongest(kept, FLOWS // 2), strongest(gained, FLOWS)])
    # Those that stay come first, so that few ribbons cross.
    named = named[np.argsort(2 * kept[named] < np.maximum(before, after)[named], kind="stable")]
    rows = [[roster.place(node), *short(traffic[:, node])] for node in named]
    traffic[:, named] = 0
    for name, others in (("others that lost", lost > 0), ("all others", lost == 0)):
        rows.append([name, *short(traffic[:, others].sum(axis=1))])
    return {"node": roster.place(node), "role": role, "rows": rows}


@attrs.frozen(eq=False, slots=False)
class Pictures:
    """Those that need single steps of the data. `period` is the survey's option."""

    source: Source
    roster: Roster
    period: Any

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar.of(self.source.data, self.period)

    def of(self, told: Told, measured: Measured, most: int) -> dict[str, Any]:
        """A curve may have `most` points."""
        nodes = (
            self.roster.positions(told.nodes[:MAX_POOLED]) if told.nodes else self.roster.kept[:MAX_POOLED]
        )
        source = self.source.variables.get(told.variable, self.source)
        if told.type == "rhythm":
            return self._rhythm(source, told, nodes)
        if isinstance(source, Series) and told.type == "spread":
            return self._spread(source, told, nodes)
        if isinstance(source, Series) and told.type == "correlation" and measured.parts:
            return self._correlation(source, told, np.array(measured.parts[0][0]), most)
        if (told.layer or told.variable) and f"{TABLE}_count" in self.source.data:
            own = measured.parts[0][0] if measured.parts else []
            is_directed = len(own) == 2 and self.source.has_direction
            side = "source" if is_directed else told.row.side
            of_rows = partial(_of_rows, told.layer, told.variable, told.windows, own, side)
            found = LogRows.apply(self.source.data, of_rows)
            return {name: picture | {"of": [*map(self.roster.place, own)]} for name, picture in found.items()}
        return {}

    def _spread(self, source: Series, told: Told, nodes: np.ndarray) -> dict[str, Any]:
        """Where it names no node, those whose moves changed most stand in for those whose means did."""
        sides = [self._moves(source, nodes, *span) for span in told.windows]
        found = _quantiles(
            f"moves of the {source.measure} from step to step",
            [(side.ravel(), np.ones(side.size)) for side in sides],
        )
        if told.nodes or len(nodes) < 2:
            return found
        sizes = np.array([pd.DataFrame(np.abs(side)).mean() for side in sides])
        first = strongest(np.nan_to_num(np.abs(sizes[1] - sizes[0])), MOVERS)
        movers = [[self.roster.place(nodes[k]), *short(sizes[:, k])] for k in first]
        return found | {"movers": movers, "movers_measure": "size of a move", "drawing": None, "groups": None}

    def _correlation(self, source: Series, told: Told, pair: np.ndarray, most: int) -> dict[str, Any]:
        """With a `curve` of its own, since its measure in one step is a mere product."""
        if len(pair) != 2:
            return {}
        sides = [self._moves(source, pair, *span) for span in told.windows]
        dots = [short(side[:: -(-len(side) // MAX_DOTS) or 1], 3) for side in sides]
        x, size = Dates(source.data.indexes["time"]).x, max(CORRELATED, told.position - told.start)
        moves = pd.DataFrame(self._moves(source, pair, 0, len(x)), range(1, len(x))).dropna()
        moves -= moves.groupby(stretch := (moves.index - told.position) // size).transform("mean")
        sums = (
            pd.DataFrame({"xx": moves[0] ** 2, "yy": moves[1] ** 2, "xy": moves[0] * moves[1]})
            .groupby(stretch)
            .sum()
        )
        by_step = (sums["xy"] / np.sqrt(sums["xx"] * sums["yy"])).reindex(
            (np.arange(len(x)) - told.position) // size
        )
        curve = curve_of(
            f"{told.measure}, by stretches of {size} steps",
            {"observed": by_step.to_numpy()},
            x,
            most,
            [told.position],
        )
        return {"scatter": {"pair": [*map(self.roster.place, pair)], "dots": dots}, "curve": curve}

    def _moves(self, source: Series, nodes: np.ndarray, start: int, end: int) -> np.ndarray:
        """By step and node, without the rhythm."""
        start, phase = max(1, start), self._calendar.phase
        moves = np.diff(
            np.concatenate([values for _, values in source.values(nodes, start - 1, end)]), axis=0
        )
        if not phase.any() or end - start < FEWEST_CYCLES * self._calendar.cycle:
            return moves
        return moves - pd.DataFrame(moves).groupby(phase[start:end]).transform("mean").to_numpy()

    def _rhythm(self, source: Source, told: Told, nodes: np.ndarray) -> dict[str, Any]:
        """The mean of the nodes in each phase of the cycle."""
        phase = self._calendar.phase
        size, bins = int(phase.max()) + 1, np.zeros(len(phase), dtype=int)
        if size < 2:
            return {}
        for side, (start, end) in enumerate(told.windows):
            bins[start:end] = 1 + phase[start:end] + side * size
        means = np.zeros(2 * size + 1)
        for total, count in source.sums(nodes, bins).values():
            counts = np.broadcast_to(count, total.shape).sum(axis=1)
            means[: len(total)] += total.sum(axis=1) / np.where(counts > 0, counts, np.nan)
        phases = [self._calendar.phase_words(k).split(maxsplit=1)[-1] for k in range(size)]
        return {"rhythm": {"phases": phases, "means": short(means[1:].reshape(2, size))}}


def _of_rows(
    layer: str, variable: str, windows: Any, nodes: Sequence[int], side: str | None, rows: LogRows
) -> dict[str, Any]:
    """A measure's spread or a layer's mix, in the rows that the sentence is of. Two `nodes` are a tie."""
    within, is_measure = rows.values_in(layer), variable in rows.measures
    if not (is_measure or within):
        return {}
    moved = () if is_measure else next(iter(within.items()))  # the other categories make the slice
    within = {name: category for name, category in within.items() if (name, category) != moved}
    sides = [rows.between(*span) for span in windows]
    sides = [each.where(each.having(within) & _are_of(each, nodes, side)) for each in sides]
    if moved:
        found = _mix(*moved, sides)
    else:
        found = _quantiles(variable, [(each.measures[variable], each.count) for each in sides])
    return {name: picture | {"within": printable(layer_name(within))} for name, picture in found.items()}


def _are_of(rows: LogRows, nodes: Sequence[int], side: str | None) -> Any:
    if not nodes:
        return True
    forth = (rows.source == nodes[0]) & (len(nodes) == 1 or rows.target == nodes[1])
    back = (rows.target == nodes[0]) & (len(nodes) == 1 or rows.source == nodes[1])
    return forth if side == "source" else back if side == "target" else forth | back


def _mix(column: str, category: str, sides: Sequence[LogRows]) -> dict[str, Any]:
    """The shares of that category, of the largest others, and of the rest."""
    names = list(sides[0].layers[column].categories)
    totals = np.array([np.bincount(side.layers[column].codes, side.weight, len(names)) for side in sides])
    if not totals.any(axis=1).all():
        return {}
    shares = totals / totals.sum(axis=1, keepdims=True)
    shown = pd.unique(np.r_[names.index(category), strongest(shares.max(axis=0), CATEGORIES)])
    labels, rest = (
        [printable(names[k]) or "(blank)" for k in shown],
        np.delete(shares, shown, axis=1).sum(axis=1),
    )
    shares = np.c_[shares[:, shown], rest] if rest.any() else shares[:, shown]
    labels += ["all others"] * bool(rest.any())
    return {"mix": {"name": printable(column), "categories": labels, "shares": short(shares)}}


def _quantiles(name: str, sides: Sequence[tuple[np.ndarray, np.ndarray]]) -> dict[str, Any]:
    """Each side has values, and how many each stands for."""
    seen = [(values[np.isfinite(values)], counts[np.isfinite(values)]) for values, counts in sides]
    if not all(len(values) for values, _ in seen):
        return {}
    found = [quantile_of(values, QUANTILES, counts) for values, counts in seen]
    return {"spread": {"name": printable(name), "quantiles": short(found)}}
