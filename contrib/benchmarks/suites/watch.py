"""The watch: its false alerts, its delays, real logs, its speed, and a peer."""

import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import chi2

import logs
import netcp_framework as framework
import real
from harness import Row, isolated, rate, runs, shared, table
from netcp_framework.data import EdgeView, graphs_dataset, series_dataset

HISTORY, WATCHED = 90, 200
WORKING_DAYS = {"outage": 1, "account": 3, "silent": 3, "volume": 5, "reorg": 7, "silo": 7}


def replayed(data: xr.Dataset, history: int = HISTORY, **options: object) -> pd.DataFrame:
    return framework.watch(data.isel(time=slice(history)), **options).update(data)


def per_stated(count: int, steps: int, every: float, most: float = np.inf) -> str:
    """A count of false alerts over the stated number, with its 95% Poisson interval."""
    low, high = chi2.ppf([0.025, 0.975], [max(2 * count, 1e-9), 2 * count + 2]) / 2 * every / steps
    return f"{count * every / steps:.2f} ({low:.2f}–{high:.2f})" + " **misses**" * int(low > most)


def quiet(simulator: str, setting: Row, every: int, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, n_days=HISTORY + WATCHED, **setting)
    alerts = replayed(drawn.data, every=every)
    spikes = alerts["position"][alerts["kind"] == "spike"]
    return {
        "shifts": (alerts["kind"] == "shift").sum(),
        "spikes": (~spikes.isin(drawn.truth.get("mails_to_everyone", []))).sum(),
    }


@table
def watch_quiet() -> Iterator[Row]:
    for words, simulator, setting in (
        ("Office", "office", {}),
        ("Office that doubles", "office", {"growth": True}),
        ("Sensors", "sensors", {}),
    ):
        for every in (100, 365, 1000):
            found = runs(quiet, simulator, setting, every, n=100)
            steps = WATCHED * len(found)
            yield {
                "Data": words,
                "`every`": every,
                "Steps": f"{steps:,}",
                "False shifts, over the stated": per_stated(found["shifts"].sum(), steps, every, 1.5),
                "False spikes, over the stated": per_stated(found["spikes"].sum(), steps, every),
            }


def office_event(event: str, seed: int) -> Row:
    rng = np.random.default_rng(seed)
    at = int(rng.choice([day for day in range(HISTORY + 1, HISTORY + 30) if day % 7 < 5]))
    drawn = framework.simulate("office", seed=seed, event=event, at=at, n_days=at + 21)
    alerts = replayed(drawn.data, by="team")
    alerts = alerts[(alerts["raised_position"] >= at) & (alerts["position"] >= at - 3)]
    if event == "account":
        alerts = alerts[[nodes == drawn.truth["nodes"] for nodes in alerts["nodes"]]]
    elif drawn.truth["team"]:
        alerts = alerts[alerts["group"] == drawn.truth["team"]]
    elif event != "reorg":
        alerts = alerts[alerts["scope"] == "network"]
    raised = alerts["raised_position"][alerts["kind"] == ("spike" if event == "outage" else "shift")]
    days = sum(day % 7 < 5 for day in range(at, raised.min() + 1)) if len(raised) else np.inf
    return {"days": days, "once": len(raised) == 1}


@table
def watch_events() -> Iterator[Row]:
    for event, limit in WORKING_DAYS.items():
        found = runs(office_event, event)
        yield {
            "Event": event,
            "Within so many working days": limit,
            "Told in time": rate(found["days"] <= limit, least=0.9),
            "Median working days": f"{found['days'].median():g}",
            "Told just once in three weeks": rate(found["once"]),
        }


def sensors_event(setting: Row, seed: int) -> Row:
    drawn = framework.simulate("sensors", seed=seed, n_days=2 * HISTORY + 10, **setting)
    at = drawn.indices[0]
    alerts = replayed(drawn.data.isel(time=slice(at + 14)))
    alerts = alerts[(alerts["kind"] == "shift") & (alerts["raised_position"] >= at)]
    if "n_shifted" in setting:
        alerts = alerts[[bool({*nodes} & {*drawn.truth["nodes"]}) for nodes in alerts["nodes"]]]
    return {"days": alerts["raised_position"].min() - at + 1 if len(alerts) else np.inf}


@table
def watch_sensors() -> Iterator[Row]:
    for words, setting in (
        ("All 40 rise by 2.5", {"shift": 2.5}),
        ("One rises by 3", {"shift": 3, "n_shifted": 1}),
        ("One rises by 5", {"shift": 5, "n_shifted": 1}),
    ):
        days = runs(sensors_event, setting)["days"]
        yield {"Sensors": words, "Told within 14 days": rate(days <= 14), "Median days": f"{days.median():g}"}


@table
def watch_real() -> Iterator[Row]:
    events = pd.read_csv(shared("data/events.csv"))
    for name, history in (("factory_email", HISTORY), ("chicago_l", 730)):
        data = real.load(name)
        alerts = replayed(data, history)
        shifts, delays = alerts[alerts["kind"] == "shift"], []
        for event in events[(events["data"] == name) & events["what"].str.contains("shut")].itertuples():
            named = shifts[[event.nodes.split(";")[0] in nodes for nodes in shifts["nodes"]]]
            delay = (named["raised_time"] - pd.Timestamp(event.time)).dt.days
            delays.append(delay[delay >= 0].min())
        yield {
            "Data": f"`{name}`",
            "Days watched": data.sizes["time"] - history,
            "Shifts of the whole": (shifts["scope"] == "network").sum(),
            "Shifts of nodes": (shifts["scope"] == "nodes").sum(),
            "Spikes": (alerts["kind"] == "spike").sum(),
            "Days from each closure to its shift": ", ".join(f"{delay:g}" for delay in delays),
        }


def outages(data: xr.Dataset) -> Iterator[tuple[str, int, int]]:
    """Three or more days with no trip from a station, or none to it, where ten are usual: station, start and end."""
    edges = EdgeView(data, loops=True).edges(0, None, "weight")
    for nodes in (edges.source, edges.target):
        trips = np.zeros((data.sizes["time"], data.sizes["node"]))
        np.add.at(trips, (edges.step, nodes), edges.columns["weight"])
        for node, own in zip(data["node"].values, trips.T, strict=True):
            active = np.r_[np.flatnonzero(own), len(own)]
            for start, end in pairwise(active.tolist()):
                if end - start > 3 and own.mean() >= 10:
                    yield node, start + 1, end


def outage_told(alerts: pd.DataFrame, spans: list[tuple[int, int]], start: int, end: int) -> Row:
    """`alerts` and `spans` are the station's. Outages with under three days between them are one incident."""
    first = next((early for early, late in spans if 0 < start - late < 3), start)
    last = next((late for early, late in spans if 0 < early - end < 3), end)
    shifts = alerts[(alerts["kind"] == "shift") & alerts["raised_position"].between(first, first + 3)]
    ended = alerts[alerts["kind"] == "ended"]
    own = ended["position"][ended["incident"].isin(shifts["incident"])]
    return {
        "Outages": 1,
        "Open an incident in three days": len(shifts) > 0,
        "And end within a day of the recovery": own.between(last - 1, last + 1).any(),
        "Told as `ended`": ended["position"].between(start, end - 1).any(),
    }


@table
def watch_outages() -> Iterator[Row]:
    data = real.load("bay_bikes")
    alerts, known, rows = replayed(data), list(outages(data)), []
    for node, start, end in known:
        own = alerts[[node in nodes for nodes in alerts["nodes"]]]
        rows.append(outage_told(own, [span[1:] for span in known if span[0] == node], start, end))
    yield pd.DataFrame(rows).sum().to_dict() | {"All shifts": (alerts["kind"] == "shift").sum()}


def shuffled_watch(name: str, seed: int) -> Row:
    """An incident that is still open counts if it is over 21 days old."""
    data = logs.dataset(logs.shuffled(logs.whole_weeks(name), np.random.default_rng(seed)))
    alerts, n_steps = replayed(data), data.sizes["time"]
    opened = alerts[alerts["id"] == alerts["incident"]].set_index("incident")["position"]
    ends = alerts[alerts["kind"].isin(["ended", "accepted"])].groupby("incident")["position"].max()
    lengths = ends.reindex(opened.index).fillna(n_steps) - opened
    return {"steps": n_steps - HISTORY, "incidents": len(opened), "lasting": (lengths > 21).sum()}


@table
def watch_shuffled() -> Iterator[Row]:
    for name in logs.SPANS:
        found = runs(shuffled_watch, name, n=100).sum()
        yield {
            "Log": f"`{name}`",
            "Steps": f"{found['steps']:,}",
            "Incidents of over 21 days, over the stated": per_stated(
                found["lasting"], found["steps"], 365, 1.5
            ),
            "All incidents, over the stated": per_stated(found["incidents"], found["steps"], 365),
        }


def _log(n_nodes: int, n_steps: int) -> xr.Dataset:
    """As many rows in a step as nodes. Each node has eight partners, and their rates have a heavy tail."""
    rng = np.random.default_rng(0)
    rates, partners = rng.lognormal(0, 1, n_nodes), rng.integers(1, n_nodes, (n_nodes, 8))
    source = rng.choice(n_nodes, n_nodes * n_steps, p=rates / rates.sum())
    target = (source + partners[source, rng.integers(8, size=len(source))]) % n_nodes
    days = pd.date_range("2024-01-01", periods=n_steps)
    step = np.repeat(np.arange(n_steps), n_nodes)
    return graphs_dataset(step, source, target, time=days, nodes=n_nodes, directed=True)


def _step_cost(n_nodes: int, history: int) -> Row:
    data = _log(n_nodes, history + 7)
    watch, taken = framework.watch(data.isel(time=slice(history))), []
    for step in range(history, history + 7):
        day, started = data.isel(time=[step]), time.perf_counter()
        watch.update(day)
        taken.append(time.perf_counter() - started)
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        watch.save(path := Path(folder, "state.nc"))
        framework.load_watch(path)
        return {
            "Seconds a step": f"{np.median(taken):.3g}" + " **misses**" * int(np.median(taken) > 1),
            "Seconds to save and load": f"{time.perf_counter() - started:.2g}",
            "State, MB": f"{path.stat().st_size / 1e6:.3g}",
        }


@table
def watch_speed() -> Iterator[Row]:
    for n_nodes, history in ((1000, 90), (1000, 900), (100_000, 45)):
        row, peak = isolated(_step_cost, n_nodes, history)
        yield {"Nodes, and rows a step": f"{n_nodes:,}", "History": history, **row, "Peak GB": f"{peak:.2g}"}


def _column(memory: float, n_steps: int, seed: int) -> np.ndarray:
    """AR(1) with a standard deviation of 1."""
    from scipy.signal import lfilter

    noise = np.random.default_rng(seed).normal(size=n_steps + 50)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[50:]


def _focus(values: np.ndarray) -> np.ndarray:
    """FOCuS's statistic after the history, which gives it the mean and the standard deviation."""
    from changepoint_online import Focus, Gaussian

    detector, statistics = Focus(Gaussian(loc=0.0)), []
    for value in (values[HISTORY:] - values[:HISTORY].mean()) / values[:HISTORY].std(ddof=1):
        detector.update(value)
        statistics.append(detector.statistic())
    return np.array(statistics)


def beside_focus(memory: float, shift: float, seed: int) -> Row:
    values = _column(memory, HISTORY + WATCHED, seed)
    values[HISTORY + 20 :] += shift
    values = values[: HISTORY + 50] if shift else values
    alerts = replayed(series_dataset(values[:, None], {}, time=len(values), nodes=1))
    raised = {
        kind: alerts["raised_position"][alerts["kind"] == kind].to_numpy() - HISTORY
        for kind in ("shift", "spike")
    }
    return raised | {"focus": _focus(values)}


@table
def watch_peer() -> Iterator[Row]:
    for memory in (0.0, 0.7):
        calm = runs(beside_focus, memory, 0.0)
        # FOCuS gets the limit at which as many quiet runs have an alert as have a false shift from the watch.
        share = np.mean([len(each) > 0 for each in calm["shift"]])
        limit = np.quantile([each.max() for each in calm["focus"]], 1 - share)
        for shift in (1.0, 2.0, 3.0, 5.0):
            found, row = runs(beside_focus, memory, shift), {}
            for name, raised in (
                ("netcp", found["shift"]),
                ("FOCuS", [np.flatnonzero(each > limit) for each in found["focus"]]),
            ):
                delays = np.array([each[0] - 19 if len(each) else np.inf for each in raised])
                delays = delays[delays > 0]  # a run that had a false alert first has no delay
                median = np.median(delays)
                row[f"{name}: told in 30 steps"] = f"{np.mean(delays <= 30):.0%}"
                row[f"{name}: median steps"] = f"{median:g}" if median <= 30 else "–"
            yield {"AR(1)": memory, "Quiet runs with an alert": f"{share:.0%}", "Shift": shift, **row}
