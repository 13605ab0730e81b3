"""What a survey finds, with default options: in simulations, in real data, and with events planted in real data."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import large
import netcp_framework as framework
from harness import Row, isolated, rate, runs, seconds, shared, table, timing

WITHIN = 3
REGIMES = ["shift", "episode"]
GRAPHS = {
    "australia_flights": "edges.csv.gz",
    "bay_bikes": "edges.csv.gz",
    "nfl_schedule": "edges.csv",
    "factory_email": "edges.csv.gz",
}
SERIES = {
    "chicago_l": "values.csv.gz",
    "us_mobility": "values.csv",
    "influenza": "values.csv",
    "montevideo_buses": "values.csv.gz",
}


def real(name: str) -> xr.Dataset:
    folder = shared(f"data/{name}")
    if name in SERIES:
        return framework.read_series(folder / SERIES[name], folder / "network.csv")
    return framework.read_graphs(folder / GRAPHS[name], freq="D" if name == "factory_email" else None)


def quiet(simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    found = framework.survey(drawn.data).findings
    spikes = found[found["kind"] == "spike"]
    drifts = found[found["kind"] == "drift"]
    return {
        "alarm": found["kind"].isin(REGIMES).any(),
        "spikes": (~spikes["position"].isin(drawn.truth.get("mails_to_everyone", []))).sum(),
        "drifts": (drifts["scope"] == "network").sum(),
    }


@table
def survey_quiet() -> Iterator[Row]:
    for words, simulator, setting in (
        ("Office", "office", {}),
        ("Office, growing", "office", {"growth": True}),
        ("Sensors", "sensors", {}),
        ("Cases", "cases", {}),
    ):
        done = runs(quiet, simulator, setting)
        yield {
            "No event": words,
            "Any shift or episode (≤ 5%)": rate(done["alarm"], most=0.05),
            "Spikes besides mails to everyone (≤ 1)": f"{done['spikes'].mean():.2f}",
            "One drift of the network": rate(done["drifts"] == 1, most=1 if setting else 0.1),
        }


def names_who(finding: Any, event: str, truth: Row, has_staff: bool) -> bool:
    own = np.isin(finding.nodes, truth["nodes"])
    if event in ("volume", "outage") or (event == "reorg" and finding.scope == "network"):
        return finding.scope == "network"
    if event in ("silent", "silo") and has_staff:
        return finding.scope == "group" and finding.group == truth["team"]
    return finding.scope == "nodes" and own.mean() > 0.7


def office_event(event: str, has_staff: bool, seed: int) -> Row:
    drawn = framework.simulate("office", seed=seed, event=event)
    found = framework.survey(drawn.data if has_staff else drawn.data.drop_vars("team")).findings
    near = (found["position"] - drawn.indices[0]).abs() <= WITHIN
    is_outage = near & (found["kind"] == "spike") & (event == "outage")
    rows = list(found[found["kind"].isin(REGIMES) | is_outage].itertuples())
    first = bool(rows) and near[rows[0].Index] and rows[0].kind == ("spike" if event == "outage" else "shift")
    named = first and names_who(rows[0], event, drawn.truth, has_staff)
    others = sum(row.kind in REGIMES for row in rows[1:])
    return {"first": first, "named": named, "alone": named and others <= 1}


def office(events: str, has_staff: bool) -> Iterator[Row]:
    for event in events.split():
        done = runs(office_event, event, has_staff)
        yield {
            "Event": f"`{event}`",
            "First, on time, of its kind": rate(done["first"]),
            "And who is right": rate(done["named"]),
            "And at most one other (≥ 90%)": rate(done["alone"], least=0.9),
        }


@table
def survey_office() -> Iterator[Row]:
    return office("volume outage reorg silent silo account", has_staff=True)


@table
def survey_without_staff() -> Iterator[Row]:
    return office("reorg silent account", has_staff=False)


def few_nodes(simulator: str, setting: Row, seed: int) -> Row:
    drawn = framework.simulate(simulator, seed=seed, **setting)
    found = framework.survey(drawn.data).findings
    found = found[found["kind"].isin(REGIMES) & ((found["position"] - drawn.indices[0]).abs() <= WITHIN)]
    named = {node for nodes in found.loc[found["scope"] == "nodes", "nodes"] for node in nodes}
    return {"found": bool(len(found)), "named": named == set(drawn.truth["nodes"])}


@table
def survey_few_nodes() -> Iterator[Row]:
    for words, simulator, setting in (
        ("3 of 1,000 sensors rise by 3", "sensors", {"n_nodes": 1000, "n_shifted": 3, "shift": 3}),
        ("One district's cases rise tenfold", "cases", {"n_shifted": 1, "factor": 10}),
    ):
        done = runs(few_nodes, simulator, setting)
        yield {
            "Event": words,
            "Found": rate(done["found"]),
            "And just those nodes named (≥ 90%)": rate(done["named"], least=0.9),
        }


def no_effect(seed: int) -> Row:
    data = framework.simulate("office", seed=seed).data
    effects = framework.survey(data, at="2024-04-01", aspects=["volume", "groups"]).effects
    holds = (effects["effect_lower"] <= 0) & (effects["effect_upper"] >= 0)
    return holds.groupby(effects["measure"], sort=False).first().to_dict()


@table
def survey_effects() -> Iterator[Row]:
    for measure, holds in runs(no_effect).items():
        yield {"Measure": measure, "The 95% interval holds 0": rate(holds, least=0.925)}


def recalled(found: pd.DataFrame, positions: np.ndarray, nodes: pd.Series, within: int) -> list[bool]:
    """By the rule that comes with the data: each start or end of the first 3n + 10 findings recalls one event."""
    edges = [
        (at, set(map(str, row.nodes[:3])))
        for row in found[: 3 * len(nodes) + 10].itertuples()
        for at in (row.position, row.end_position)
        if pd.notna(at)
    ]
    hits = []
    for position, names in zip(positions, nodes, strict=True):
        fits = [edge for edge in edges if pd.isna(names) or edge[1] & set(names.split(";"))]
        best = min(fits, key=lambda edge: abs(edge[0] - position), default=(np.inf, set()))
        hits.append(abs(best[0] - position) <= within)
        if hits[-1]:
            edges.remove(best)
    return hits


@table
def survey_known_events() -> Iterator[Row]:
    rng, totals = np.random.default_rng(0), np.zeros(3)
    for name, events in pd.read_csv(shared("data/events.csv"), dtype=str).groupby("data", sort=False):
        data = real(str(name))
        found, steps = framework.survey(data).findings, data.indexes["time"]
        positions = steps.get_indexer(events["time"].astype(steps.dtype))
        within = WITHIN if isinstance(steps, pd.DatetimeIndex) and (steps[1] - steps[0]).days == 1 else 1
        hits = recalled(found, positions, events["nodes"], within)
        drawn = rng.integers(len(steps), size=(400, len(events)))
        chance = np.mean([sum(recalled(found, each, events["nodes"], within)) for each in drawn])
        totals += sum(hits), len(events), chance
        yield {
            "Data": f"`{name}`",
            "Recalled": f"{sum(hits)} of {len(events)}",
            "With random dates": f"{chance:.1f}",
            "Findings": len(found),
            "Missed": ", ".join(events["time"][~np.array(hits)]),
        }
    yield {
        "Data": "All",
        "Recalled": "{:.0f} of {:.0f}".format(*totals),
        "With random dates": f"{totals[2]:.1f}",
    }


@table
def survey_ordinary_data() -> Iterator[Row]:
    for name in ("factory_email", "influenza", "montevideo_buses"):
        found = framework.survey(real(name)).findings
        kinds = found.loc[found["scope"] == "network", "kind"]
        yield {
            "Data": f"`{name}`",
            "Shifts of the network (≤ 1)": (kinds == "shift").sum(),
            "Findings of the network": len(kinds),
            "All findings": len(found),
        }


def planted(name: str, factor: float, length: int, seed: int) -> Row:
    """One of the busier half of the nodes is thinned or multiplied, from a random step on."""
    rng, data = np.random.default_rng(seed), real(name).load()
    n_steps, labels = data.sizes["time"], data["node"].values
    start = int(rng.integers(n_steps // 4, n_steps * 3 // 4))
    if name in SERIES:
        counts = data["value"].transpose("time", "node").values
        step, owner = np.indices(counts.shape)
    else:
        counts, owner = data["edge_weight"].values, data["edge_source"].values
        step = np.arange(n_steps).repeat(data["edge_count"].values)
    totals = np.bincount(owner.ravel(), np.nan_to_num(counts).ravel(), len(labels))
    node = rng.choice(np.flatnonzero(totals > np.median(totals)))
    cells = (owner == node) & (start <= step) & (step < start + (length or n_steps)) & ~np.isnan(counts)
    counts[cells] = rng.binomial(counts[cells].astype(int), factor) if factor < 1 else counts[cells] * factor
    found = framework.survey(data).findings
    found = found[found["kind"].isin(REGIMES) & ((found["position"] - start).abs() <= WITHIN)]
    return {"named": any(labels[node] in nodes[:3] for nodes in found["nodes"])}


@table
def survey_planted() -> Iterator[Row]:
    events = {"Silent for good": (0, 0), "Silent for 21 days": (0, 21), "Five times as busy": (5, 0)}
    for name in ("bay_bikes", "factory_email"):
        found = {words: rate(runs(planted, name, *event, n=100)["named"]) for words, event in events.items()}
        yield {"One sender in": f"`{name}`"} | found


def large_survey() -> tuple[float, int]:
    data = large.messages(100_000, 365, 10_000_000)
    framework.survey(framework.simulate("office").data)  # compiles
    started = time.perf_counter()
    found = framework.survey(data).findings
    return time.perf_counter() - started, int(found["kind"].isin(REGIMES).sum())


@table
def survey_speed() -> Iterator[Row]:
    data = framework.simulate("office", event="reorg").data
    yield timing("The office, on one core", seconds(lambda: framework.survey(data)), 3)
    (taken, regimes), memory = isolated(large_survey)
    work = f"100,000 nodes, 365 days, 10 million rows; one account starts to flood (shifts and episodes: {regimes})"
    yield timing(work, taken, 120) | {"Peak GB (≤ 4)": f"{memory:.1f}" + " **misses**" * (memory > 4)}
