"""Telling a change from growth, wander and the seasons. An alarm is any entry of `indices`."""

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
FEW = 100  # runs for a figure that has no target, or whose model is slow
RATES = (0.01, 0.05, 0.2)
SHIFTS = (1.5, 3, 5)
# How often a fixed price of ln T + 1 finds these shifts, and by how much `level` may fall short of that.
REFERENCE = {
    "white": ((0.70, 0.98, 1.00), 0.10),
    "t3": ((0.73, 0.95, 0.99), 0.10),
    "ar-0.5": ((0.18, 0.80, 1.00), 0.10),
    "ar-0.9": ((0.37, 0.96, 0.99), 0.10),
    "walk": ((0.75, 0.97, 0.99), 0.10),
    "noisy-walk": ((0.27, 0.89, 0.89), 0.15),  # it had 12.5% alarms here
    "rise": ((0.04, 0.85, 1.00), 0.10),
    "wave": ((0.03, 0.35, 0.95), 0.10),
}


def ours(data: Any, **method: Any) -> list[int]:
    return framework.detect(data, **method).indices


def trial(method: Method, simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    indices = method(drawn.data)
    found = any(abs(index - true) <= WITHIN for index in indices for true in drawn.indices)
    return {"alarm": bool(indices), "found": found, "alone": found and len(indices) == 1}


def quiet_and_changed(
    method: Row, simulator: str, setting: Row, change: Row, *, least: float = 0.9, n: int = 400
) -> Row:
    """Alarms with no change, at most 5%; and beside them how often the change is found."""
    quiet = runs(trial, partial(ours, **method), simulator, setting, n=n)
    changed = runs(trial, partial(ours, **method), simulator, setting | change, n=n if least else FEW)
    return {
        "Alarms (≤ 5%)": rate(quiet["alarm"], most=0.05),
        "Found": rate(changed["found"], least=least),
        "Target": f"≥ {least:.0%}" if least else "",
        "And nothing else": rate(changed["alone"]),
    }


def wandering(model: str) -> Iterator[Row]:
    for words, setting, least in (
        ("ρ = 0.5", {"rho": 0.5}, 0.9),
        ("ρ = 0.9", {"rho": 0.9}, 0.9),
        ("a rise", {"background": "rise"}, 0),
    ):
        rates = quiet_and_changed({"model": model}, "wandering", setting, {"shift": -0.6}, least=least)
        yield {"Log density, which falls by 0.6": words} | rates


@table
def background_wandering_stergm() -> Iterator[Row]:
    return wandering("stergm")


@table
def background_wandering_poisson() -> Iterator[Row]:
    return wandering("poisson")


def office(method: Row, n: int = 400) -> Iterator[Row]:
    for words, growth, least in (("steady", False, 0.9), ("growing", True, 0)):
        rates = quiet_and_changed(method, "office", {"growth": growth}, {"event": "volume"}, least=least, n=n)
        yield {"Office, whose volume halves": words} | rates


@table
def background_office_stergm() -> Iterator[Row]:
    return office({"model": "stergm"})


@table
def background_office_poisson() -> Iterator[Row]:
    return office({"model": "poisson"})


@table
def background_office_sbm() -> Iterator[Row]:
    """It is slow, so it has few runs, and none with an event."""
    for words, growth in (("steady", False), ("growing", True)):
        done = runs(trial, partial(ours, model="sbm", mixing="segment"), "office", {"growth": growth}, n=50)
        yield {"Office": words, "Alarms (≤ 5%)": rate(done["alarm"], most=0.05)}


@table
def background_sensors() -> Iterator[Row]:
    for model in ("nar", "level"):
        rates = quiet_and_changed({"model": model}, "sensors", {}, {"shift": 2.5})
        yield {"Model, where all sensors rise by 2.5": f"`{model}`"} | rates


def levels(method: Method, background: str, shift: float, n: int = 400) -> pd.DataFrame:
    return runs(trial, method, "level", {"background": background, "shift": shift}, n=n)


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
    for background in REFERENCE:
        done = runs(alarms_by_rate, background)
        yield {"Background": background} | {
            f"`false_alarms={asked}` (≤ {1.5 * asked:.1%})": rate(
                done[str(asked)], least=asked / 3 if background == "white" else 0, most=1.5 * asked
            )
            for asked in RATES
        }


@table
def background_level_found() -> Iterator[Row]:
    """Found is one change, within 3 steps."""
    method = partial(ours, plugin="level", false_alarms=0.05)
    for background, (shares, slack) in REFERENCE.items():
        row = {"Background": background}
        for shift, share in zip(SHIFTS, shares, strict=True):
            least = share - slack
            found = rate(levels(method, background, shift)["alone"], least=least) if least > 0 else ""
            row[f"A shift of {shift}"] = found or "–"
        yield row


@table
def background_peers() -> Iterator[Row]:
    """Each with its standard penalty. Found is one change, within 3 steps of a shift of 3."""
    methods: dict[str, Method] = {
        "`level`": partial(ours, plugin="level"),
        "ruptures": peers.ruptures_on_levels,
        "skchange": peers.skchange_on_levels,
    }
    for background in REFERENCE:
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
    mit = framework.read_graphs(shared("data/mit_reality/edges.csv"))
    taxis = _series("manhattan_taxi", "values_daily.csv", transform="log1p")
    networks = {name: shared(f"data/sp500/network_{name}.csv") for name in ("sector", "state")}
    stocks = framework.read_series(shared("data/sp500/values.csv.gz"), networks, transform="log-return")
    for name, data, method, event, first, last in (
        ("mit_reality", mit, {}, "the winter break", "2004-12-15", "2004-12-24"),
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
    for name, data in (
        ("influenza", _series("influenza", "values.csv")),
        ("factory_email", framework.read_graphs(shared("data/factory_email/edges.csv.gz"))),
    ):
        yield {"Data": name, "Changes": dates(framework.detect(data))}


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
