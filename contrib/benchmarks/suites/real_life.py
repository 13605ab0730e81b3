"""Rhythms, turnover, counts, unlike nodes, and the newest day."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import netcp_framework as framework
from harness import Row, runs, simulated, table, target

DAYS = pd.date_range("2024-01-02", periods=90)
STEP = np.arange(90)
WEEK = np.where(DAYS.day_of_week < 5, 1.0, 0.2)


def daily(model: str, factor: np.ndarray, seed: int) -> xr.Dataset:
    """Counts on 20 nodes of unlike levels, or directed graphs on 40."""
    rng = np.random.default_rng(seed)
    if model == "nar":
        return framework.read_series(
            pd.DataFrame(rng.poisson(factor[:, None] * rng.uniform(30, 60, 20)), DAYS)
        )
    graphs = rng.random((90, 40, 40)) < 0.08 * factor[:, None, None]
    return framework.read_graphs(
        xr.DataArray(graphs, {"time": DAYS}, ["time", "source", "target"]), directed=True
    )


def calendar(model: str, seed: int) -> Row:
    def changes(factor: np.ndarray) -> pd.DataFrame:
        return framework.detect(daily(model, factor, seed), model=model).changes

    planted, last, burst = (
        changes(WEEK * (1 + 0.6 * (STEP >= 43))),
        changes(1 + 2 * (STEP == 89)),
        changes(1 + 2 * (STEP == 43)),
    )
    return {
        "quiet weekends, no change: an alarm": len(changes(WEEK)) > 0,
        "quiet weekends, a rise of 60%: found within a day": len(planted) == 1
        and abs(planted["position"][0] - 43) <= 1,
        "a tripling on the last day: provisional, and in the interval": len(last) == 1
        and last["provisional"][0]
        and last["upper"][0] == 89,
        "a tripling for one day: one shock": burst[["position", "kind"]].values.tolist() == [[43, "shock"]],
    }


def growing(seed: int) -> Row:
    """From 40 to 120 people, each with four ties, of which half last."""
    rng, ties, graphs = np.random.default_rng(seed), np.zeros((120, 120), dtype=bool), []
    for step, size in enumerate(np.linspace(40, 120, 60).astype(int)):
        here = np.triu(np.outer(*[np.arange(120) < size] * 2), 1)
        ties = here & (rng.random(ties.shape) < np.where(ties, 0.5, (2 if step else 4) / size))
        graphs.append(ties)
    return {
        "alarm": bool(
            framework.detect(framework.read_graphs(graphs, directed=False, presence="span")).indices
        )
    }


def quiet_nodes(seed: int) -> Row:
    rng, quiet = np.random.default_rng(seed), np.arange(20) < 10
    values = np.where(quiet, 0.1, 1) * (
        rng.normal(size=(200, 20)) + 1.5 * ((np.arange(200) >= 100)[:, None] & quiet)
    )
    found = framework.detect(framework.read_series(values), scale="node").indices
    return {"found": len(found) == 1 and abs(found[0] - 100) <= 5}


def mornings(seed: int) -> Row:
    """Ten daily reruns on a growing log with no change, each asking about the newest day."""
    data = daily("stergm", WEEK, seed)
    return {
        "alarms": [
            bool((framework.detect(data.isel(time=slice(end))).changes["upper"] == end - 1).any())
            for end in range(81, 91)
        ]
    }


@table
def real_life() -> Iterator[Row]:
    for model in ("stergm", "nar"):
        for event, hits in runs(calendar, model).items():
            yield {"Event": f"`{model}`, {event}"} | target(
                hits, **({"most": 0.05} if "alarm" in event else {})
            )
    yield {"Event": 'the network triples, `presence="span"`: an alarm'} | target(
        runs(growing)["alarm"], most=0.1
    )
    doubled = runs(simulated, "poisson", {"factor": 2.25}, {"plugin": "poisson"})
    yield {"Event": "`poisson`, counts double on unchanged edges: found exactly"} | target(
        doubled["hausdorff"] == 0
    )
    noisy = runs(simulated, "poisson", {"n_changes": 0, "noise": 0.7, "shock": 0.2}, {"plugin": "poisson"})
    yield {"Event": "`poisson`, overdispersed, no change: an alarm"} | target(~noisy["right"], most=0.05)
    yield {"Event": '`scale="node"`, a shift in nodes with a tenth of the noise: found'} | target(
        runs(quiet_nodes)["found"]
    )
    yield {"Event": "`--since` the newest day, no change: an alarm on a morning"} | target(
        runs(mornings, n=100)["alarms"].sum()
    )
