"""Real logs with their weeks in random order, and events planted in them.

Nothing lasts in a shuffled log, but its noise is real. A log is a table of `day` (from 0, a Monday), `source`,
`target` and `weight`.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import netcp_framework as framework
from harness import shared

SPANS = {
    "factory_email": ("2010-01-01", "2010-09-30"),
    "enron": ("2000-08-01", "2001-07-31"),
    "bay_bikes": ("2014-03-01", "2014-10-31"),
}
FIRST_DAY = pd.Timestamp("2001-01-01")  # a Monday
REGULARS, PAUSE, RISE, ALIKE = 40, 21, 5, 8
Planted = tuple[pd.DataFrame, list[str]]


@cache
def whole_weeks(name: str) -> pd.DataFrame:
    rows = pd.read_csv(shared(f"data/{name}/edges.csv.gz"), dtype={"source": str, "target": str})
    first, last = map(pd.Timestamp, SPANS[name])
    monday = pd.offsets.Week(weekday=0).rollforward(first)
    rows = rows.assign(day=(pd.to_datetime(rows["time"]) - monday).dt.days, weight=rows.get("weight", 1))
    rows = rows[rows["day"].between(0, ((last - monday).days + 1) // 7 * 7 - 1)]
    return rows.groupby(["day", "source", "target"], as_index=False)["weight"].sum()


def n_weeks(log: pd.DataFrame) -> int:
    return int(log["day"].max()) // 7 + 1


def shuffled(log: pd.DataFrame, rng: np.random.Generator, weeks: int | None = None) -> pd.DataFrame:
    week, weekday = divmod(log["day"].to_numpy(), 7)
    return log.assign(day=7 * rng.permutation(weeks or n_weeks(log))[week] + weekday)


def dataset(log: pd.DataFrame) -> xr.Dataset:
    rows = log.assign(time=FIRST_DAY + pd.to_timedelta(log["day"], "D")).sort_values("time", kind="stable")
    columns = ["time", "source", "target", "weight"]
    return framework.read_graphs(rows[columns], freq="D", directed=True, gaps="empty")


def regulars(log: pd.DataFrame) -> list[str]:
    """The senders who are active on most days."""
    return log.groupby("source")["day"].nunique().nlargest(REGULARS).index.tolist()


def pause(log: pd.DataFrame, node: str, day: int, rng: np.random.Generator) -> Planted:
    """It sends nothing for three weeks."""
    return log[~((log["source"] == node) & log["day"].between(day, day + PAUSE - 1))], [node]


def rise(log: pd.DataFrame, node: str, day: int, rng: np.random.Generator) -> Planted:
    """It sends five times as much for good, by more shuffled copies of its rows."""
    copies = pd.concat([shuffled(log[log["source"] == node], rng, n_weeks(log)) for _ in range(RISE - 1)])
    return pd.concat([log, copies[copies["day"] >= day]], ignore_index=True), [node]


def _renamed(log: pd.DataFrame, day: int, names: dict[str, str]) -> pd.DataFrame:
    return log.assign(
        **{end: log[end].where(log["day"] < day, log[end].replace(names)) for end in ("source", "target")}
    )


def rename(log: pd.DataFrame, node: str, day: int, rng: np.random.Generator) -> Planted:
    """It carries on under a name that has nothing of the old one."""
    return _renamed(log, day, {node: "newcomer"}), [node, "newcomer"]


def swap(log: pd.DataFrame, node: str, day: int, rng: np.random.Generator) -> Planted:
    """It exchanges places with the one, of the regulars nearest in traffic, who shares least of its partners."""
    sent = log.pivot_table("weight", "source", "target", "sum", fill_value=0).loc[regulars(log)]
    traffic = sent.sum(axis=1)
    alike = np.log(traffic / traffic[node]).abs().drop(node).nsmallest(ALIKE).index
    shares = sent.div(traffic, axis=0)
    other = shares.loc[alike].clip(upper=shares.loc[node], axis=1).sum(axis=1).idxmin()
    return _renamed(log, day, {node: other, other: node}), [node, other]


EVENTS: dict[str, Callable[..., Planted]] = {each.__name__: each for each in (pause, rise, rename, swap)}


def planted(name: str, event: str, rng: np.random.Generator) -> framework.Simulation:
    """A shuffled log in which the event befalls a regular, from a Monday in the middle 40%."""
    log = shuffled(whole_weeks(name), rng)
    weeks = n_weeks(log)
    day = 7 * int(rng.integers(np.ceil(0.3 * weeks), 0.7 * weeks, endpoint=True))
    log, nodes = EVENTS[event](log, str(rng.choice(regulars(log))), day, rng)
    return framework.Simulation(dataset(log), [day - int(log["day"].min())], {"nodes": nodes})
