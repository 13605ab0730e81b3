"""Layers, measures and variables: what further columns cost in false alarms and time, and what they show."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from pyarrow import csv
from scipy.signal import lfilter

import logs
import netcp_framework as framework
import real
from board.shuffled import lasting
from harness import Row, isolated, rate, ratio, runs, shared, table
from netcp_framework.data import EdgeView
from suites.survey import REGIMES, WITHIN

WEEK, HISTORY = 7, 90
PLANTED = {"errors": "Errors go from 2% to 20%", "latency": "Latency triples"}
EVENTS = ("volume", "outage", "reorg", "silent", "silo", "account")


def messages(data: xr.Dataset) -> pd.DataFrame:
    """A row for each message of an office."""
    edges, nodes = EdgeView(data).edges(0, None, "weight"), data["node"].values
    rows = np.arange(len(edges.source)).repeat(edges.columns["weight"].astype(int))
    ends = {end: pd.Categorical.from_codes(getattr(edges, end)[rows], nodes) for end in ("source", "target")}
    return pd.DataFrame({"time": data["time"].values[edges.step[rows]], **ends})


def drawn_from(names: list[str], chances: Any, size: int, rng: np.random.Generator) -> pd.Categorical:
    return pd.Categorical.from_codes(
        rng.choice(len(names), size, p=np.divide(chances, np.sum(chances))), names
    )


def irrelevant(log: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """With ten columns in which nothing changes: four layers, three measures, an id, a text and a time stamp.

    The channel depends on the sender, and the latency on the recipient.
    """
    size, (source, target) = len(log), (pd.factorize(log[end])[0] for end in ("source", "target"))
    return log.assign(
        status=drawn_from(["ok", "error"], [98, 2], size, rng),
        priority=drawn_from(["low", "normal", "high"], [2, 7, 1], size, rng),
        region=drawn_from([f"region-{k}" for k in range(12)], 1 / np.arange(1, 13), size, rng),
        channel=pd.Categorical.from_codes(
            1 * (rng.random(size) < rng.beta(2, 4, size)[source]), ["desk", "phone"]
        ),
        latency_ms=rng.lognormal(rng.normal(3, 0.5, size)[target], 0.5).round(1),
        size_kb=rng.pareto(1.5, size).round(2),
        sentiment=rng.normal(size=size).round(2),
        message_id=rng.permutation(size),
        subject=drawn_from([f"About item {k}" for k in range(500)], np.ones(500), size, rng),
        read_at=log["time"] + pd.to_timedelta(rng.integers(86_400, size=size), "s"),
    )


def office(seed: int, **setting: Any) -> tuple[framework.Simulation, pd.DataFrame, np.random.Generator]:
    drawn, rng = framework.simulate("office", seed=seed, **setting), np.random.default_rng([seed, 1])
    return drawn, irrelevant(messages(drawn.data), rng), rng


def read(log: pd.DataFrame, drawn: framework.Simulation) -> xr.Dataset:
    return framework.read_graphs(log, nodes=drawn.data["team"].to_series().reset_index())


def shuffled(name: str, seed: int) -> xr.Dataset:
    rng = np.random.default_rng(seed)
    log = logs.shuffled(logs.whole_weeks(name), rng)
    log = log.assign(time=logs.FIRST_DAY + pd.to_timedelta(log.pop("day"), "D"))
    return framework.read_graphs(irrelevant(log, rng), freq="D", directed=True, gaps="empty")


def services(seed: int) -> xr.Dataset:
    """Twelve hours of calls among eight services, whose latency and errors wander, and whose errors come in bursts."""
    rng = np.random.default_rng(seed)
    step = np.arange(720).repeat(rng.poisson(120, 720))
    source = rng.integers(8, size=len(step))
    target = (source + rng.integers(1, 5, len(step))) % 8
    wander = lfilter([0.05], [1, -0.95], rng.normal(size=(720, 8)), axis=0)[step, target]
    bursts = 0.4 * rng.standard_t(3, (720, 8)).clip(max=4)[step, target]
    log = {
        "time": pd.Timestamp("2024-05-06") + pd.to_timedelta(step, "min"),
        "source": source,
        "target": target,
    }
    log["status"] = np.where(rng.random(len(step)) < 0.02 * np.exp(2 * wander + bursts), "error", "ok")
    log["latency_ms"] = rng.lognormal(rng.normal(2, 0.7, (8, 8))[source, target] + wander, 0.5)
    return framework.read_graphs(pd.DataFrame(log))


def alarms(name: str, seed: int) -> Row:
    if name in logs.SPANS:
        data = shuffled(name, seed)
        false = lasting(framework.survey(data).findings, data.sizes["time"])
    else:
        drawn, log, _ = office(seed) if name == "office" else (None, None, None)
        false = framework.survey(read(log, drawn) if drawn else services(seed)).findings.query(
            "kind in @REGIMES"
        )
    return {"any": len(false) > 0, "own": (false["layer"].notna() | false["variable"].notna()).any()}


@table
def columns_alarms() -> Iterator[Row]:
    for name, most in (("office", 0.05), *((name, 0.1) for name in logs.SPANS), ("services", 0.05)):
        done = runs(alarms, name, n=100)
        yield {
            "Log": f"`{name}`",
            "Runs": len(done),
            "A false alarm": rate(done["any"], most=most),
            "One in a layer or a measure": rate(done["own"]),
        }


def usual_event(event: str, seed: int) -> Row:
    drawn, log, _ = office(seed, event=event)
    hits = {}
    for name, data in (("without", drawn.data), ("with", read(log, drawn))):
        found = framework.survey(data).findings
        found = found[(found["kind"] == "spike") == (event == "outage")].query("kind != 'drift'")
        hits[name] = bool(((found["position"] - drawn.indices[0]).abs() <= WITHIN).any())
    return hits


@table
def columns_usual_events() -> Iterator[Row]:
    done = pd.concat([runs(usual_event, event, n=100) for event in EVENTS])
    yield {
        "The office's six events": f"{len(done)} runs",
        "Found without the columns": rate(done["without"]),
        "With them": rate(done["with"], least=done["without"].mean() - 0.05),
    }


def with_event(event: str, whom: str, seed: int, first: int = 46) -> tuple[xr.Dataset, str, int]:
    """The data, the recipient, and the day from which it is struck."""
    drawn, log, rng = office(seed)
    received, at = log["target"].value_counts().index, int(rng.integers(first, 137))
    node = received[len(received) // 2 if whom == "median" else rng.integers(len(received))]
    is_late = log["time"] >= drawn.data["time"].values[at]
    struck = is_late & (log["target"] == node)
    if event == "errors":
        log.loc[struck, "status"] = drawn_from(["ok", "error"], [80, 20], struck.sum(), rng)
    elif event == "latency":
        log.loc[struck, "latency_ms"] *= 3
    else:  # a tenth of all messages go to one recipient instead, who is five times as slow as most
        log.loc[is_late & (rng.random(len(log)) < 0.1) & (log["source"] != node), "target"] = node
        own = log["target"] == node
        log.loc[own, "latency_ms"] = rng.lognormal(3 + np.log(5), 0.5, own.sum())
    return read(log, drawn), node, at


def planted(event: str, whom: str, seed: int) -> Row:
    data, node, at = with_event(event, whom, seed)
    found = framework.survey(data).findings
    right = (
        found[found["layer"] == "status=error"]
        if event == "errors"
        else found[found["variable"] == "latency_ms"]
    )
    if event == "traffic":
        return {"found": (right["after"] > right["before"]).any()}
    right = right[
        right["kind"].isin(REGIMES) & np.array([nodes == [node] for nodes in right["nodes"]], dtype=bool)
    ]
    distance = (right["position"] - at).abs()
    return {"found": len(right) > 0, "week": (distance <= WEEK).any(), "days": (distance <= WITHIN).any()}


@table
def columns_planted() -> Iterator[Row]:
    for event, words in PLANTED.items():
        for whom in ("median", "random"):
            done = runs(planted, event, whom, n=100)
            yield {
                "At one recipient": f"{words}; a {whom} one",
                "Runs": len(done),
                "Told, with its node and column": rate(done["found"], least=0.9),
                "Dated within a week": rate(done["week"]),
                "Within 3 days": rate(done["days"]),
            }
    done = runs(planted, "traffic", "random", n=100)
    yield {
        "At one recipient": "Traffic moves to a slow one, and no latency rises",
        "Runs": len(done),
        "Told, with its node and column": rate(done["found"], most=0.05),
    }


def watched(event: str, seed: int) -> Row:
    data, node, at = with_event(event, "median", seed, first=HISTORY + WEEK)
    shifts = framework.watch(data.isel(time=slice(HISTORY))).update(data).query("kind == 'shift'")
    column = shifts["layer"] == "status=error" if event == "errors" else shifts["variable"] == "latency_ms"
    is_right = column & shifts["nodes"].map(lambda nodes: node in nodes) & (shifts["raised_position"] >= at)
    return {"delay": shifts["raised_position"][is_right].min() - at, "others": (~is_right).sum()}


@table
def columns_watch() -> Iterator[Row]:
    for event, words in PLANTED.items():
        done = runs(watched, event, n=100)
        yield {
            "At a median recipient": words,
            "Runs": len(done),
            "Raised by the last day": rate(done["delay"].notna()),
            "Median delay, days": f"{done['delay'].median():.0f}".replace("nan", ""),
            "Other shifts in 92 days, mean": f"{done['others'].mean():.2f}",
        }


@table
def columns_shop() -> Iterator[Row]:
    findings = framework.survey(real.load("online_shop")).findings
    faults = pd.read_csv(shared("data/online_shop/faults.csv"), parse_dates=["time"])
    for sort, words, n_first in (
        ("cpu", "CPU, as the first node", 1),
        ("delay", "Delay, among the first three", 3),
    ):
        hits = [
            any(
                fault.node in nodes[:n_first]
                for nodes in findings["nodes"][(findings["time"] - fault.time).abs() <= "2min"]
            )
            for fault in faults[faults["type"].str.contains(sort)].itertuples()
        ]
        yield {
            "Fault": words,
            "Named within two minutes": f"{sum(hits)} of {len(hits)}",
            "Findings": len(findings),
        }


def write_calls(path: Path, n_nodes: int, has_columns: bool, n_rows: int = 3_000_000) -> None:
    """A year of calls, from nodes of uneven activity to 20 partners each. The busiest grows slow halfway."""
    rng = np.random.default_rng(0)
    names, activity = pa.array([f"node{k}" for k in range(n_nodes)]), rng.lognormal(size=n_nodes)
    source = rng.choice(n_nodes, n_rows, p=activity / activity.sum())
    columns = {
        "time": (1_704_067_200 + np.sort(rng.integers(365 * 86_400, size=n_rows))).astype("M8[s]"),
        "source": names.take(source),
        "target": names.take((source + rng.integers(1, 21, n_rows)) % n_nodes),
    }
    if has_columns:
        is_slow = (source == activity.argmax()) & (np.arange(n_rows) > n_rows / 2)
        for name, size in (("status", 3), ("method", 5), ("region", 8)):
            columns[name] = drawn_from(
                [f"{name}{k}" for k in range(size)], 1 / np.arange(1, size + 1) ** 2, n_rows, rng
            ).astype(str)
        columns |= {
            "latency_ms": rng.lognormal(3 + is_slow, 0.5).round(1),
            "bytes": rng.integers(100, 9000, n_rows),
        }
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def read_and_survey(path: Path) -> float:
    framework.survey(framework.simulate("office", n_days=28).data)  # loads the kernels
    started = time.process_time()
    framework.survey(framework.read_graphs(path))
    return time.process_time() - started


@table
def columns_cost() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for n_nodes in (200, 20_000):
            costs = []
            for has_columns in (False, True):
                write_calls(path := Path(folder, "calls.csv"), n_nodes, has_columns)
                costs.append(isolated(read_and_survey, path))
            (plain, least), (taken, peak) = costs
            yield {
                "Nodes": f"{n_nodes:,}",
                "CPU seconds without, with": f"{plain:.1f}, {taken:.1f}",
                "Ratio of time (≤ 3)": ratio(taken, plain, 3),
                "GB without, with": f"{least:.2f}, {peak:.2f}",
                "Ratio of memory (≤ 3)": ratio(peak, least, 3),
            }
