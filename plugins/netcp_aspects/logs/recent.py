"""The latest step of a graph, as a watch sees it, and what it remembers of those before."""

from collections.abc import Iterable
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Step

from ..grouping import Grouping
from ..running import running_total
from .log import OUTSTANDING, RECURRING, Log
from .steps import Memory, Steps

LEAST_SPAN = 14  # steps
SMALL = 0.1  # the quantile of the weights that is their grain
KEY, FIRST, LAST, TOTAL = "tie_key", "tie_first", "tie_last", "tie_total"
TERMS = ("names", "each", "scale", "is_weighted", "has_direction", "two_sided")


def begin_log(history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
    if "log" in memory:
        return
    log = Log.of(history, inquiry)
    memory["log"] = {name: getattr(log, name) for name in TERMS} | {
        "grain": float(np.quantile(log.weight[log.weight > 0], SMALL)) if log.weight.any() else 1.0,
        "span": max(LEAST_SPAN, log.span),
    }
    memory |= {name: np.zeros(0, dtype=np.int64) for name in (KEY, FIRST, LAST)}
    memory |= {TOTAL: np.zeros(0), "node_age": np.zeros(0, dtype=np.int64), "turnover": 0.0, "steps": 0}


def key_of(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    return source << 32 | target


def ends_of(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return keys >> 32, keys & 0xFFFFFFFF


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Latest(Steps):
    """`ages` are the steps since each edge's tie was new."""

    ages: np.ndarray
    given: Step
    memory: Memory
    is_weighted: bool
    grain: float = 1.0

    @classmethod
    def of(cls, step: Step, memory: Memory) -> Self:
        """The first call for a step adds it to the memory."""
        if "log" not in step.scratch:
            source, target = step.columns["source"], step.columns["target"]
            looping, looped = (step.columns.get(f"loop_{name}", source[:0]) for name in ("node", "weight"))
            weight, looped = (
                np.fmax(each, 0) if memory["log"]["is_weighted"] else np.ones(len(each))
                for each in (step.columns["weight"], looped)
            )
            memory["node_age"] += step.known
            step.scratch["log"] = cls(
                step=0 * source,
                source=source,
                target=target,
                weight=weight,
                loops=(0 * looping, looping, looped),
                n_steps=1,
                n_nodes=len(step.known),
                ages=_remember(memory, key_of(source, target), weight),
                given=step,
                memory=memory,
                **memory["log"],
            )
        return step.scratch["log"]

    @property
    def turnover(self) -> float:
        return self.memory["turnover"]

    @property
    def is_new(self) -> np.ndarray:
        return self.ages == 0

    @property
    def has_past(self) -> np.ndarray:
        return self.memory["node_age"][None] > self.span

    @property
    def turnout(self) -> dict[str, np.ndarray]:
        count = (self.memory["node_age"] == 1).sum() if self.memory["steps"] > self.span else np.nan
        return {"joining": np.array([count])}

    @property
    def groupings(self) -> Iterable[Grouping]:
        return Grouping.of_step(self.given)

    def expected(self, sums: Any, key: str) -> Any:
        values = np.where(self.given.known, sums[0], np.nan) if key.startswith("node_") else sums[0]
        return running_total(values, self.memory, key, self.grain)


def _remember(memory: Memory, keys: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Add the step's ties, whose `keys` are sorted, and drop the stale ones. Returns their ages."""
    now = memory["steps"] = memory["steps"] + 1
    at = np.searchsorted(memory[KEY], keys)
    is_new, ages = np.append(memory[KEY], -1)[at] != keys, np.zeros(len(keys), dtype=np.int64)
    ages[~is_new] = now - memory[FIRST][at[~is_new]]
    memory[LAST][at[~is_new]] = now
    memory[TOTAL][at[~is_new]] += weight[~is_new]
    # Where the new ties go among the old ones that stay.
    stays = np.flatnonzero(memory[LAST] > now - memory["log"]["span"])
    places = np.searchsorted(stays, at[is_new])
    for name, added in {KEY: keys[is_new], FIRST: now, LAST: now, TOTAL: weight[is_new]}.items():
        memory[name] = np.insert(memory[name][stays], places, added)
    memory["turnover"] = max(0.99 * memory["turnover"], _turnover(memory))
    return ages


def _turnover(memory: Memory) -> float:
    """Only ties that come can be seen in time."""
    span, ages = memory["log"]["span"], memory["steps"] - memory[FIRST] + 1
    rates = memory[TOTAL] / np.maximum(ages, span / 2)
    busy = np.flatnonzero(memory[LAST] > memory[FIRST])
    came = busy[
        ages[busy] + span < np.minimum(*(memory["node_age"][end] for end in ends_of(memory[KEY][busy])))
    ]
    if len(came) < RECURRING or rates[came].sum() < 0.02 * rates[busy].sum():
        return 0.0
    return float(OUTSTANDING * np.partition(rates[came], -RECURRING)[-RECURRING])
