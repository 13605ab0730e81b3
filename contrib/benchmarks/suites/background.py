"""Telling a change from growth, wander and the seasons. An alarm is any entry of `indices`."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import netcp_framework as framework
import peers
from harness import Row, dates, rate, runs, seconds, shared, table, timing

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


@table
def background_office_sbm() -> Iterator[Row]:
    """It is slow, so it has few runs, and none with an event."""
    for words, growth in (("steady", False), ("growing", True)):
        done = runs(trial, partial(ours, model="sbm", mixing="segment"), "office", {"growth": growth}, n=50)
        yield {"Office": words, "Alarms (≤ 5%)": rate(done["alarm"], most=0.05)}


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
    """Quick runs are repeated more often, since a ratio of two short times is noisy."""
    return seconds(partial(framework.detect, data, **method), 3 if method["model"] == "sbm" else 7)


@table
def background_time() -> Iterator[Row]:
    for simulator, setting, method in (
        ("stergm", {}, {"model": "stergm"}),
        ("wandering", {"shift": -0.6}, {"model": "stergm"}),
        ("wandering", {"shift": -0.6}, {"model": "poisson"}),
        ("office", {"event": "volume"}, {"model": "stergm"}),
        ("office", {"event": "volume"}, {"model": "poisson"}),
        ("office", {"event": "volume"}, {"model": "sbm", "mixing": "segment"}),
    ):
        data = framework.simulate(simulator, **setting).data
        plain, full = _seconds(data, **method, background="none"), _seconds(data, **method)
        yield {
            "Data": simulator,
            "Model": f"`{method['model']}`",
            'Seconds with `background="none"`': f"{plain:.3g}",
            "By default": f"{full:.3g}",
            "Ratio (≤ 1.5)": f"{full / plain:.2f}" + (" **misses**" if full > 1.5 * plain else ""),
        }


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


def _verdict(words: str, is_right: bool) -> str:
    return words if is_right else f"{words} **misses**"


def _series(folder: str, values: str, **reading: Any) -> Any:
    return framework.read_series(
        shared(f"data/{folder}/{values}"), shared(f"data/{folder}/network.csv"), **reading
    )


@table
def background_real() -> Iterator[Row]:
    taxis = _series("manhattan_taxi", "values_daily.csv", transform="log1p")
    networks = {name: shared(f"data/sp500/network_{name}.csv") for name in ("sector", "state")}
    stocks = framework.read_series(shared("data/sp500/values.csv.gz"), networks, transform="log-return")
    for name, data, method, event, first, last in (
        ("manhattan_taxi", taxis, {}, "the lockdown", "2020-03-09", "2020-03-23"),
        ("sp500", stocks, {"max_lag": 1}, "Lehman", "2008-09-08", "2008-09-22"),
    ):
        result = framework.detect(data, **method)
        stays = pd.DatetimeIndex(result.change_points).to_series().between(first, last).any()
        yield {
            "Data": name,
            "Changes": dates(result),
            "Target": _verdict(f"{event}: {first} to {last}", stays),
        }
    buses = framework.detect(_series("montevideo_buses", "values.csv.gz"))
    yield {
        "Data": "montevideo_buses",
        "Changes": dates(buses),
        "Target": _verdict("at most 2", len(buses.indices) <= 2),
    }
    factory = framework.read_graphs(shared("data/factory_email/edges.csv.gz"))
    yield {"Data": "factory_email", "Changes": dates(framework.detect(factory))}


def _is_near(found: list[int], true: list[int], within: int) -> bool:
    return len(found) == len(true) and bool((np.abs(np.subtract(found, true)) <= within).all())


def _case(name: str, **method: Any) -> framework.Result:
    return framework.detect(framework.read_series(shared(f"cases/{name}.csv")), **method)


def _check_status() -> int:
    from click.testing import CliRunner

    from netcp_framework.cli import main

    arguments = ["detect", str(shared("cases/time-value-step.csv")), "--since", "90", "--fail-on-change"]
    return CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code


def _spiky() -> framework.Simulation:
    """15,000 steps on 5 nodes with four shifts of 2, and spikes of 8 at 0.5% of the steps."""
    rng, changes = np.random.default_rng(0), [3000, 6000, 9000, 12_000]
    level = 2 * (np.searchsorted(changes, np.arange(15_000), "right") % 2) + 8 * (rng.random(15_000) < 0.005)
    return framework.Simulation(framework.read_series(level[:, None] + rng.normal(size=(15_000, 5))), changes)


@table
def background_cases() -> Iterator[Row]:
    def row(name: str, got: Any, right: str, is_right: bool) -> Row:
        return {"Input": name, "Got": got, "Right": _verdict(right, is_right)}

    found = _case("node-levels").indices
    yield row("node-levels", found, "103", _is_near(found, [103], 1))
    spans = _case("early-change").changes[["position", "lower", "upper"]].values.tolist()
    got = ", ".join(f"{at} ({lower} to {upper})" for at, lower, upper in spans) or "none"
    yield row("early-change", got, "5 in the interval", len(spans) == 1 and spans[0][1] <= 5 <= spans[0][2])
    found = _case("rare-counts").indices
    yield row("rare-counts", found, "none", not found)
    found = _case("slope-turn", plugin="level").indices
    yield row("slope-turn, `level`", found, "near 150", _is_near(found, [150], 15))
    status = _check_status()
    yield row("time-value-step, as a check", f"status {status}", "3, or a refusal (2)", status in (2, 3))
    drawn = _spiky()
    for model in ("nar", "level"):
        changes = framework.detect(drawn.data, model=model).changes
        lasting = changes["position"][changes["kind"] != "shock"].tolist()
        got = f"{lasting}, and {len(changes) - len(lasting)} shocks"
        yield row(
            f"15,000 steps with spikes, `{model}`", got, "the four", _is_near(lasting, drawn.indices, WITHIN)
        )
