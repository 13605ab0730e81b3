"""The typical value and the upper tail of each measure in the latest step."""

import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import Measure, Step
from netcp_framework.data import LogRows
from netcp_framework.thresholds import CLIP, FEWEST_ROWS, NOTABLE, TAIL

from ...expectation import FEWEST_OTHERS
from ...logs.recent import key_of
from ...logs.steps import Memory
from ...logs.ties import HEAVIEST
from ...pairs import labelled, numbered
from ..scores import pad_of, sample_of, shrinkage, spread_of, steadied, without_mix
from ..slices import SlicedLog
from .views import View, terms_for, views_of

LEARNING = 28  # the steps with rows that a unit's effect is learnt from
FORGOTTEN = 400  # steps without
EFFECT, COUNT, STEPS, LAST = range(4)


def begin(log: SlicedLog, history: xr.Dataset, memory: Memory) -> None:
    """Ties have effects of their own only if they differ by more than their ends do."""
    facets, columns = log.lasting, {}
    for name, values in log.rows.measures.items():
        if (seen := ~np.isnan(values)).sum() < FEWEST_ROWS:
            continue
        logs = steadied(values[seen], pad := pad_of(values[seen]))
        factors = [units[seen] for facet in facets for units in facet.units]
        priors = {facet.sort + facet.column: 1.0 for facet in facets if facet is not log.ties}
        if (
            log.ties in facets
            and (prior := shrinkage(without_mix(logs, factors[:-1]), factors[-1])[2]) < FEWEST_ROWS
        ):
            priors["tie"] = float(prior)
        residuals = without_mix(logs, factors)
        columns[name] = {
            "pad": pad,
            "mean": float(logs.mean()),
            "spread": spread_of(residuals),
            "tail": float(np.quantile(sample_of(residuals), TAIL)),
            "priors": priors,
            "keys": {each: np.zeros(0, dtype=np.int64) for each in priors},
            "tables": {each: np.zeros((0, LAST + 1)) for each in priors},
        }
    heavy = np.argsort(-log.ties.counts, kind="stable")[:HEAVIEST]
    pairs = [log.nodes_of(log.slice_of(log.ties, k)) for k in heavy[log.ties.counts[heavy] >= log.n_steps]]
    ties = labelled(np.array([each for each in pairs if len(each) == 2], dtype=int), history)
    memory["measures"] = terms_for(log, 2 * len(columns)) | {"columns": columns, "ties": ties}


def follow(rows: LogRows, step: Step, memory: Memory) -> Iterator[Measure]:
    """The mean of the logarithms, against what the rows' sorts lead one to expect; and the share far above that."""
    terms = memory["measures"]
    units = _units(rows, terms["has_direction"])
    views = [*views_of(rows, step, terms), *_of_ties(units["tie"][0], step, terms)]
    for name in [each for each in terms["columns"] if each in rows.measures]:
        own, seen = terms["columns"][name], ~np.isnan(rows.measures[name])
        logs, residuals = np.zeros((2, len(seen)))
        logs[seen] = steadied(rows.measures[name][seen], own["pad"])
        residuals[seen] = _learnt(
            logs[seen] - own["mean"],
            {key: [each[seen] for each in units.get(key, ())] for key in units},
            own,
            step.position,
        )
        yield from _of_a_measure(name, own, views, units["tie"][0], seen, logs, residuals)


def _of_a_measure(
    name: str,
    own: dict[str, Any],
    views: list[View],
    ties: np.ndarray,
    seen: np.ndarray,
    logs: np.ndarray,
    residuals: np.ndarray,
) -> Iterator[Measure]:
    """A part is held against how most nodes moved."""
    by_side = {view.fields["side"]: view.column for view in views if view.fields.get("side")}
    common, pad = 0.0, None if np.isnan(own["pad"]) else own["pad"]
    if views[1:] and np.count_nonzero(counts := views[1].sums(seen)) >= FEWEST_OTHERS:
        common = float(np.median(views[1].sums(residuals)[counts > 0] / counts[counts > 0]))
    for view in views:
        fields: dict[str, Any] = view.fields | {"variable": name}
        counts, is_part = view.sums(seen), bool(view.fields)
        sizes, left = np.where(counts > 0, counts, np.nan), residuals - common * is_part * seen
        if side := fields.get("side"):
            left -= _of_other_ends(
                left, seen, by_side["source" if side == "target" else "target"], ties, own["spread"]
            )
        means = view.sums(logs) / sizes
        least = min(own["spread"], np.inf if pad is None else -np.log1p(-NOTABLE))
        yield Measure(
            name=f"typical {name}",
            values=means,
            baseline=means - view.sums(left) / sizes,
            variance=own["spread"] ** 2 / sizes,
            turnover=least if is_part else least / 2,
            logged=pad,
            key=f"{name} typical {fields.get('link')}",
            **fields,
        )
        if fields.get("scope") != "ties":
            yield Measure(
                name=f"share of unusually high {name}",
                values=view.sums(seen & (left > own["tail"] + 1e-9)),
                baseline=counts,
                per=counts,
                scale="counts",
                type="spread",
                turnover=(1 - TAIL) * (2 if is_part else 1),
                key=f"{name} tail {fields.get('link')}",
                **fields,
            )


def _of_other_ends(
    residuals: np.ndarray, seen: np.ndarray, ends: np.ndarray, ties: np.ndarray, spread: float
) -> np.ndarray:
    """By row, the part of its tie's move that the other ties at one of its `ends` clearly share.

    A slow service is not its callers' fault.
    """
    ties = np.unique(ties, return_inverse=True)[1]
    own, n_own = (np.bincount(ties, each)[ties] for each in (residuals, seen))
    sums, counts = np.bincount(ends, residuals)[ends] - own, np.bincount(ends, seen)[ends] - n_own
    is_clear, own = (
        seen & (counts > 1) & (sums**2 > (CLIP + 1) ** 2 * spread**2 * counts),
        own / n_own.clip(1),
    )
    return np.where(is_clear, (sums / counts.clip(1)).clip(own.clip(max=0), own.clip(0)), 0.0)


def _units(rows: LogRows, has_direction: bool) -> dict[str, list[np.ndarray]]:
    """By facet, a key for each row that holds from step to step."""
    source, target = rows.source.astype(np.int64), rows.target.astype(np.int64)
    tie = (
        key_of(source, target)
        if has_direction
        else key_of(np.minimum(source, target), np.maximum(source, target))
    )
    units = {"source": [source], "target": [target], "node": [source, target], "tie": [tie]}
    for name, layer in rows.layers.items():
        keys = [zlib.crc32(each.encode(errors="replace")) for each in layer.categories]
        units[f"layer{name}"] = [np.array(keys, dtype=np.int64)[layer.codes]]
    return units


def _of_ties(keys: np.ndarray, step: Step, terms: dict[str, Any]) -> Iterator[View]:
    if len(pairs := numbered(terms["ties"], step)):
        wanted = key_of(*(pairs if terms["has_direction"] else np.sort(pairs)).T)
        order = np.argsort(wanted)
        column = order[np.searchsorted(wanted[order], keys).clip(max=len(order) - 1)]
        rows = np.flatnonzero(wanted[column] == keys)
        yield View(rows, column[rows], len(pairs), {"scope": "ties", "members": pairs, "link": "on"})


def _learnt(
    values: np.ndarray, units: dict[str, list[np.ndarray]], own: dict[str, Any], now: int
) -> np.ndarray:
    """The values less their units' effects. Only new units learn, or a lasting rise would become what is usual."""
    places = []
    for name in own["priors"]:
        stays = own["tables"][name][:, LAST] > now - FORGOTTEN
        keys, table = own["keys"][name][stays], own["tables"][name][stays]
        new = np.setdiff1d(np.array(units.get(name, ()), dtype=np.int64), keys)
        at = np.searchsorted(keys, new)
        own["keys"][name], own["tables"][name] = np.insert(keys, at, new), np.insert(table, at, 0, axis=0)
        places += [(name, np.searchsorted(own["keys"][name], each)) for each in units.get(name, ())]
    residuals = values - sum(own["tables"][name][at, EFFECT] for name, at in places)
    for name, at in places:
        table = own["tables"][name]
        counts, sums = (np.bincount(at, each, len(table)) for each in (None, residuals))
        table[:, COUNT] += counts
        table[:, STEPS] += counts > 0
        table[at, LAST] = now
        moves = sums / (table[:, COUNT] + own["priors"][name]) * (table[:, STEPS] <= LEARNING)
        table[:, EFFECT] += moves
        residuals -= moves[at]
    return residuals
