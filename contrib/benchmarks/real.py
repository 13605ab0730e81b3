"""The real data sets, each read as a user would read it."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import further
import netcp_framework as framework
from harness import shared

READING: dict[str, dict[str, Any]] = {"factory_email": {"freq": "D"}, "sfo_airlines": {"bipartite": True}}


def load(name: str, **reading: Any) -> xr.Dataset:
    """A set of graphs, or of series with their network if they have one."""
    if name in further.SETS:
        return further.SETS[name]()
    folder, reading = shared(f"data/{name}"), READING.get(name, {}) | reading
    if edges := next(folder.glob("edges.csv*"), None):
        return framework.read_graphs(edges, **reading)
    network = next(folder.glob("network.csv"), None)
    return framework.read_series(next(folder.glob("values.csv*")), network, **reading)


def star(name: str) -> xr.Dataset:
    return framework.read_signal(shared(f"data/radial_velocity/{name}.csv"))


def taxi_day(day: str) -> xr.Dataset:
    """One day's pick-ups by the half hour, differenced as in Han and Lee (2024)."""
    folder = shared("data/manhattan_taxi")
    values = pd.read_csv(folder / "values_30min.csv.gz", index_col="time", parse_dates=True).loc[day]
    return framework.read_series(values, folder / "network.csv", transform="diff")


def known_events() -> pd.DataFrame:
    """A row an event: `data`, `time`, `end`, `type`, and `nodes` as a list, which is empty for the whole network."""
    files = shared("data/events.csv"), Path(__file__).with_name("further_events.csv")
    events = pd.concat([pd.read_csv(each, dtype=str) for each in files], ignore_index=True)
    return events.assign(nodes=[[] if pd.isna(names) else names.split(";") for names in events["nodes"]])
