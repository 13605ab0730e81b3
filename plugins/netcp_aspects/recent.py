"""What a watch remembers of a graph's latest steps."""

from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Step

from .log import OUTSTANDING, RECURRING, Log

Memory = dict[str, Any]
LEAST_MEMORY = 14  # steps
SMALL = 0.1  # the quantile of the weights that is their grain
KEY, FIRST, LAST, TOTAL = "tie_key", "tie_first", "tie_last", "tie_total"


def begin_log(history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
    if "log" in memory:
        return
    log = Log.of(history, inquiry, loops=True)
    memory["log"] = {
        "names": {verb: log.name(verb) for verb in ("", "sent", "received")},
        "each": inquiry.each,
        "scale": log.scale,
        "grain": float(np.quantile(log.weight[log.weight > 0], SMALL)) if log.weight.any() else 1.0,
        "is_weighted": bool((log.weight != 1).any()) or not (history["edge_weight"] < 0).any().item(),
        "has_direction": log.has_direction,
        "two_sided": log.two_sided,
        "span": max(LEAST_MEMORY, log.memory),
    }
    memory |= {name: np.zeros(0, dtype=np.int64) for name in (KEY, FIRST, LAST)}
    memory |= {TOTAL: np.zeros(0), "node_age": np.zeros(0, dtype=np.int64), "turnover": 0.0, "steps": 0}


@attrs.frozen(eq=False, kw_only=True)
class Latest:
    """The edges of one step. `is_new` marks those not seen lately, and is NaN while there is no "lately" yet."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    loops: np.ndarray  # by node
    is_new: np.ndarray
    known: np.ndarray
    turnover: float
    names: dict[str, str]
    each: str
    scale: str
    is_weighted: bool
    has_direction: bool
    two_sided: bool
    span: int
    grain: float = 1.0

    @classmethod
    def of(cls, step: Step, memory: Memory) -> Self:
        """The first call for a step adds it to the memory."""
        if "log" not in step.scratch:
            source, target, weight = (step.columns[name] for name in ("source", "target", "weight"))
            weight = np.fmax(weight, 0) if memory["log"]["is_weighted"] else np.ones(len(weight))
            looping, looped = (step.columns.get(f"loop_{name}", source[:0]) for name in ("node", "weight"))
            memory["node_age"] += step.known
            is_new = _remember(memory, source << 32 | target, weight)
            step.scratch["log"] = cls(
                source=source,
                target=target,
                weight=weight,
                loops=np.bincount(
                    looping, np.fmax(looped, 0) if memory["log"]["is_weighted"] else None, len(step.known)
                ),
                is_new=is_new * (1.0 if memory["steps"] > memory["log"]["span"] else np.nan),
                known=step.known,
                turnover=memory["turnover"],
                **memory["log"],
            )
        return step.scratch["log"]

    def of_senders(self, weight: np.ndarray) -> np.ndarray:
        """Sums by node. Without direction, both ends of an edge are its senders."""
        sums = self.sums(self.source, weight)
        return sums if self.has_direction else sums + self.sums(self.target, weight)

    def sums(self, nodes: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.where(self.known, np.bincount(nodes, weight, len(self.known)), np.nan)


def _remember(memory: Memory, keys: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Add the step's ties, whose `keys` are sorted, and drop the stale ones. Returns which are new."""
    now = memory["steps"] = memory["steps"] + 1
    at = np.searchsorted(memory[KEY], keys)
    is_new = np.append(memory[KEY], -1)[at] != keys
    memory[LAST][at[~is_new]] = now
    memory[TOTAL][at[~is_new]] += weight[~is_new]
    # Where the new ties go among the old ones that stay.
    stays = np.flatnonzero(memory[LAST] > now - memory["log"]["span"])
    places = np.searchsorted(stays, at[is_new])
    for name, added in {KEY: keys[is_new], FIRST: now, LAST: now, TOTAL: weight[is_new]}.items():
        memory[name] = np.insert(memory[name][stays], places, added)
    memory["turnover"] = max(0.99 * memory["turnover"], _turnover(memory))
    return is_new


def _turnover(memory: Memory) -> float:
    """The traffic in a step that one tie may bring as it comes; 0 if ties hardly ever do. See `Log.turnover`."""
    span, ages = memory["log"]["span"], memory["steps"] - memory[FIRST] + 1
    rates = memory[TOTAL] / np.maximum(ages, span / 2)
    busy = np.flatnonzero(memory[LAST] > memory[FIRST])
    keys, node_age = memory[KEY][busy], memory["node_age"]
    came = busy[ages[busy] + span < np.minimum(node_age[keys >> 32], node_age[keys & 0xFFFFFFFF])]
    if len(came) < RECURRING or rates[came].sum() < 0.02 * rates[busy].sum():
        return 0.0
    return float(OUTSTANDING * np.partition(rates[came], -RECURRING)[-RECURRING])
