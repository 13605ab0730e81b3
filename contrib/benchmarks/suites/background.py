"""Telling a change from growth, wander and the seasons. An alarm is any entry of `indices`."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

import netcp_framework as framework
import peers
from harness import Row, cpu, rate, runs, table, timing

Method = Callable[[Any], list[int]]
WITHIN = 3
RATES = (0.05, 0.2)
BACKGROUNDS = ("white", "t3", "ar-0.5", "ar-0.9", "walk", "noisy-walk", "rise", "wave")


def ours(data: Any, **method: Any) -> list[int]:
    return framework.detect(data, **method).indices


def trial(method: Method, simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    indices = method(drawn.data)
    found = any(abs(index - true) <= WITHIN for index in indices for true in drawn.indices)
    return {"alarm": bool(indices), "found": found, "alone": found and len(indices) == 1}


def levels(method: Method, background: str, shift: float) -> pd.DataFrame:
    return runs(trial, method, "level", {"background": background, "shift": shift})


def alarms_by_rate(background: str, seed: int) -> Row:
    """A series with no alarm at one rate is taken to have none at a lower one, which saves most calibrations."""
    data, alarm = framework.simulate("level", seed=seed, background=background, shift=0).data, True
    alarms = {}
    for false_alarms in sorted(RATES, reverse=True):
        alarm = alarms[str(false_alarms)] = alarm and bool(
            ours(data, plugin="level", false_alarms=false_alarms)
        )
    return alarms


@table
def background_level_alarms() -> Iterator[Row]:
    done = {background: runs(alarms_by_rate, background) for background in BACKGROUNDS}
    for background, alarms in (done | {"All": pd.concat(done.values())}).items():
        yield {"Background": background} | {
            f"`false_alarms={asked}` (≤ {1.5 * asked:.1%})": rate(alarms[str(asked)], most=1.5 * asked)
            for asked in RATES
        }


def told_size(background: str, seed: int) -> Row:
    """Whether a shift is found that is as large as a quiet run said would be, and one of half that."""
    quiet = framework.detect(
        framework.simulate("level", seed=seed, background=background, shift=0).data, "level"
    )
    if not (told := re.search(r"five at ([\d.]+) in", " ".join(quiet.remarks))):
        return {}
    level = partial(ours, plugin="level")
    return {
        words: trial(
            level, "level", {"background": background, "shift": share * float(told[1])}, seed + 10**6
        )["alarm"]
        for words, share in (("The size told is found", 1), ("Half of it is found", 0.5))
    }


@table
def background_told_size() -> Iterator[Row]:
    for background in ("white", "ar-0.5", "ar-0.9", "walk"):
        yield {"Background": background} | {
            words: rate(found) for words, found in runs(told_size, background).dropna().items()
        }


@table
def background_peers() -> Iterator[Row]:
    """Each with its standard penalty. Found is one change, within 3 steps of a shift of 3."""
    methods: dict[str, Method] = {
        "`level`": partial(ours, plugin="level"),
        "ruptures": peers.ruptures_on_levels,
        "skchange": peers.skchange_on_levels,
    }
    for background in BACKGROUNDS:
        row = {"Background": background}
        for name, method in methods.items():
            row[f"{name}: alarms"] = rate(levels(method, background, 0)["alarm"])
            row[f"{name}: found"] = rate(levels(method, background, 3)["alone"])
        yield row


def _seconds(data: Any, **method: Any) -> float:
    return min(cpu(partial(framework.detect, data, **method))[1] for _ in range(2))


@table
def background_calibration() -> Iterator[Row]:
    for words, simulator, setting, model in (
        ("one series", "level", {"n_steps": 365, "background": "ar-0.5"}, "level"),
        ("40 sensors", "sensors", {"n_days": 365, "shift": 2.5}, "level"),
        ("40 sensors", "sensors", {"n_days": 365, "shift": 2.5}, "nar"),
        ("the office", "office", {"n_days": 365, "event": "volume"}, "stergm"),
        ("the office", "office", {"n_days": 365, "event": "volume"}, "poisson"),
    ):
        data = framework.simulate(simulator, **setting).data
        added = _seconds(data, model=model, false_alarms=0.05) - _seconds(data, model=model)
        yield timing(f"What `false_alarms=0.05` adds at T = 365: {words}, `{model}`", added, 2)
