"""Ratings for a watch: each item's form over its last few contests, against its opponents' running ratings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Measure, Step

from ..contests import Contests
from .pace import MEAN, Pace
from .paths import times_of
from .table import contests_of

NAME = "rating in log-odds"
ENOUGH = 2.0  # the information that makes a block of contests: about ten matches
KEPT = 28  # blocks
# The sums of an open block, and then its record.
INFORMATION, PULL, RECORD = range(3)


def begin(history: xr.Dataset, inquiry: Inquiry, memory: dict[str, Any]) -> None:
    contests, times = contests_of(history), times_of(history["time"].values)
    pace, _ = Pace.of(contests, times, history.sizes["node"])
    usual_step = np.quantile(np.diff(times), 0.5, method="lower")
    memory["ratings"] = {"spread": pace.spread, "speed": pace.speed * np.sqrt(usual_step)}
    memory["rating_effects"] = np.array([[0.0, 1.0]])
    memory |= {
        "node_rating": np.zeros((0, 3)),
        "node_block": np.zeros((0, 5)),
        "node_blocks": np.zeros((0, KEPT, 4)),
    }


def follow(step: Step, memory: dict[str, Any]) -> Iterator[Measure]:
    contests, items, block = (
        Contests.of_edges(step.columns, (), True),
        memory["node_rating"],
        memory["node_block"],
    )
    before, effects = items[:, MEAN].copy(), memory["rating_effects"]
    strength = before[contests.item] + contests.features @ effects[:, MEAN]
    Pace(**memory["ratings"]).run(contests, np.full(len(contests.item), step.time), items, effects)
    _, gradient, hessian = contests.expand(strength)
    information = hessian.diagonal()
    sums = np.column_stack([information, information * before[contests.item] - gradient, contests.record])
    np.add.at(block, contests.item, sums)

    full = np.flatnonzero(block[:, INFORMATION] >= ENOUGH)
    form, variance = np.full((2, len(items)), np.nan)
    form[full], variance[full] = block[full, PULL] / block[full, INFORMATION], 1 / block[full, INFORMATION]
    blocks = memory["node_blocks"]
    blocks[full] = np.roll(blocks[full], -1, axis=1)
    blocks[full, -1] = np.column_stack([np.full(len(full), step.position), block[full, RECORD:]])
    block[full] = 0
    yield Measure(name=NAME, values=form, variance=variance, scope="nodes")


def scores(memory: dict[str, Any]) -> np.ndarray:
    """The running ratings by node, for the report."""
    return memory["node_rating"][:, MEAN]


def remark(memory: dict[str, Any], nodes: np.ndarray, before: int, position: int) -> str:
    blocks = memory["node_blocks"][nodes]
    at, records = blocks[..., 0], blocks[..., 1:]
    return record_in_words(
        records[(before <= at) & (at < position)].sum(axis=0), records[at >= position].sum(axis=0)
    )


def record_in_words(before: np.ndarray, after: np.ndarray) -> str:
    """From the wins, draws and losses on each side."""
    shown, words = ([0, 1, 2], "Won–drawn–lost") if before[1] + after[1] else ([0, 2], "Won–lost")
    first, second = ("–".join(f"{count:,.0f}" for count in side[shown]) for side in (before, after))
    return f"{words}: {first} before, {second} after."
