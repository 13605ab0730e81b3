"""A change in a slice, in the file's own units and in words."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from netcp_framework import Finding, Inquiry
from netcp_framework.data import layer_name
from netcp_framework.numerics import quantile_of
from netcp_framework.text import literal, numbers
from netcp_framework.thresholds import COMPANION, FEWEST_ROWS, MOST, NOTABLE, SLIGHT, TAIL

from .cells import TINY, means_of
from .changes import Change
from .mix import among_like_rows
from .narrowing import Contrast
from .slices import Slice, SlicedLog

QUANTILES = {0.5: "median", TAIL: f"{100 * TAIL:.0f}th percentile of"}
ENDS = {"source": "from {}", "target": "to {}", "node": "at {}"}


@attrs.frozen(eq=False)
class FindingWriter:
    """Gives `None` for a change that is too slight to tell, or that is one of the mix."""

    log: SlicedLog
    inquiry: Inquiry

    def share(self, contrast: Contrast) -> Finding | None:
        """Of a category."""
        change, log = contrast.change, self.log
        scores, rows = change.question.scores, log.rows_of(change.where, slice(0, log.n_steps))
        by_step = scores.tally(log.rows.step[rows], log.n_steps, rows)
        sizes, shares = means_of(by_step, change.question.dispersion)
        old, new = pair = tuple(
            means_of(by_step[each].sum(axis=0))[1][change.score] for each in change.windows
        )
        move, relative = abs(new - old), _relative(old, new)
        if relative < (NOTABLE if change.where and move < SLIGHT else SLIGHT):
            return None
        if self._is_reversed(change):
            return None
        # A node's mix moves as its partners come and go, which is news only if most of it does.
        left = among_like_rows(contrast, log) if change.may_be_mix and move < MOST else 1.0
        category = layer_name({scores.column: log.rows.layers[scores.column].categories[change.score]})
        had = literal(f"no {scores.column}" if category == f"{scores.column}=" else category)
        whose = literal(f"the {self.inquiry.noun or 'traffic'}") + self._slice(change.where)
        before, after = (f"{each}%" for each in numbers(100 * old, 100 * new))
        clause = f"{after} of {whose} had {had}, {'up' if new > old else 'down'} from {before}"
        if change.found.gradual_until:
            clause = _moved(f"the share with {had} in {whose}", change, new > old, before, after)
        variance = (
            np.mean(pair)
            * (1 - np.mean(pair))
            * sum(1 / (sizes[each].sum() + TINY) for each in change.windows)
        )
        return self._finding(
            change,
            pair,
            error=np.sqrt(variance),
            depth=np.sqrt(move * relative),
            is_small=move < (NOTABLE if relative < 1 - NOTABLE else SLIGHT * change.is_modelled),
            left=left,
            observed=np.where(sizes[:, 0] > 0, shares[:, change.score], np.nan),
            type="category",
            measure=f"share of {category}",
            layer=", ".join(filter(None, [category, self._layer(change.where)])),
            clause=clause,
        )

    def quantile(self, contrast: Contrast) -> Finding | None:
        """Of the median, unless the upper tail moved much more."""
        change, log = contrast.change, self.log
        column, rows = change.question.scores.column, log.rows_of(change.where, slice(0, log.n_steps))
        rows = rows[~np.isnan(log.rows.measures[column][rows])]
        step, values = log.rows.step[rows], log.rows.measures[column][rows].astype(float)
        sides = [(window.start <= step) & (step < window.stop) for window in change.windows]
        before, after = (Sample(values[each], log.rows.count[rows[each]]) for each in sides)
        moves = {q: after.moved_from(before, q) * change.sign for q in QUANTILES}
        has_tail = min(len(before.values), len(after.values)) >= FEWEST_ROWS
        q = TAIL if has_tail and moves[TAIL] > 2 * moves[0.5] else 0.5
        if moves[q] < SLIGHT:
            return None
        left = among_like_rows(contrast, log)
        if change.is_by_wandering_tail:  # only what the tail moved beyond the median counts
            median, tail = (-np.log1p(-np.clip(each, TINY, 1 - TINY)) for each in moves.values())
            left *= max(0.0, 1 - median / tail)
        name, pair = f"{QUANTILES[q]} {column}", (before.at(q), after.at(q))
        return self._finding(
            change,
            pair,
            error=np.hypot(before.error(q), after.error(q)),
            depth=moves[q],
            is_small=moves[q] < NOTABLE,
            left=left,
            observed=pd.Series(values).groupby(step).quantile(q).reindex(range(log.n_steps)).to_numpy(),
            type="volume" if q == 0.5 else "spread",
            measure=name,
            variable=column,
            layer=self._layer(change.where),
            clause=_moved(
                f"the {literal(name)}{self._slice(change.where)}", change, change.sign > 0, *numbers(*pair)
            ),
        )

    def _is_reversed(self, change: Change) -> bool:
        """When errors rise in one region, so does that region's share of the errors. The first is the news."""
        for condition in (each for each in change.where if each[0].column):
            sides = [self.log.rows_of(change.where - {condition}, each) for each in change.windows]
            own, theirs = (
                _relative(
                    *(
                        np.average(codes[each] == code, weights=np.abs(self.log.rows.weight[each]) + TINY)
                        for each in sides
                    )
                )
                for codes, code in (
                    (change.question.scores.values, change.score),
                    (condition[0].units[0], condition[1]),
                )
            )
            if theirs > own:
                return True
        return False

    def _layer(self, where: Slice) -> str:
        layers = self.log.rows.layers
        own = {facet.column: layers[facet.column].categories[k] for facet, k in where if facet.column}
        return layer_name({name: own[name] for name in layers if name in own})

    def _slice(self, where: Slice) -> str:
        """Such as " from {} to {} with region=north"."""
        ends, layer = [ENDS[sort] for sort in _sides(where)], literal(self._layer(where))
        ends = ["between {} and {}"] if len(ends) == 2 and not self.log.has_direction else ends
        return "".join(f" {each}" for each in [*ends, *[f"with {layer}"] * bool(layer)])

    def _finding(
        self,
        change: Change,
        pair: tuple[float, ...],
        *,
        error: float,
        depth: float,
        is_small: bool,
        left: float,
        **fields: Any,
    ) -> Finding | None:
        """Only the part that is `left` among like rows is evidence. `error` is that of sampling alone."""
        found, log, nodes = change.found, self.log, self.log.nodes_of(change.where)
        # Wander too weak to be seen can make a small move.
        p_value = found.p_value ** (left**2) / change.weight * np.exp(COMPANION * is_small)
        if left < MOST or p_value > self.inquiry.false_alarms:
            return None
        weight = log.rows.weight
        shares = [
            np.abs(weight[log.rows_of(change.where, each)]).sum()
            / (np.abs(weight[log.between(each)]).sum() + TINY)
            for each in change.windows
        ]
        return attrs.evolve(
            found,
            before=float(pair[0]),
            after=float(pair[1]),
            # With wander the error is larger, as the test has it (Miettinen 1976).
            error=float(max(error, abs(pair[1] - pair[0]) / change.clearness)),
            p_value=p_value,
            nodes=nodes,
            named=[[node] for node in nodes],
            scope=("network", "nodes", "ties")[len(nodes)],
            side=_sides(change.where)[0] if len(nodes) == 1 and log.has_direction else "",
            share=float(depth**2 * max(shares)) + TINY,
            **fields,
        )


@attrs.frozen(eq=False)
class Sample:
    """Some `values`, each of which stands for `count` rows."""

    values: np.ndarray
    count: np.ndarray

    def at(self, q: Any) -> Any:
        return quantile_of(self.values, q, self.count)

    def error(self, q: float) -> float:
        reach = np.sqrt(q * (1 - q) / len(self.values))
        return float(np.ptp(self.at(np.clip([q - reach, q + reach], 0, 1))) / 2)

    def moved_from(self, before: "Sample", q: float) -> float:
        """From −1 to 1: as a ratio, or against the spread of the rows if that makes it more."""
        old, new = before.at(q), self.at(q)
        spread = max(np.ptp(each.at([1 - TAIL, TAIL])) for each in (before, self))
        ratio = _relative(old, new) if min(old, new) >= 0 else 0.0
        return float(np.sign(new - old) * max(ratio, abs(new - old) / (abs(new - old) + spread + 1e-300)))


def _sides(where: Slice) -> list[str]:
    return sorted(facet.sort for facet, _ in where if not facet.column)


def _moved(subject: str, change: Change, rose: bool, before: str, after: str) -> str:
    if change.found.end:
        return f"{subject} stood at {after}, {'up' if rose else 'down'} from {before}"
    gradually = " gradually" * bool(change.found.gradual_until)
    return f"{subject} {'rose' if rose else 'fell'}{gradually} from {before} to {after}"


def _relative(before: float, after: float) -> float:
    return abs(after - before) / max(before, after, 1e-300)
