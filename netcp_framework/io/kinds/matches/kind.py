"""The kind of matches: an edge table with each one's result."""

from collections.abc import Set
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ....data.edges import EdgeView, matches_dataset
from ....protocols import Simulation
from ...tables.table import Table
from ..activity import Observations
from ..edges import EDGE_TABLE, edge_curves
from ..kind import BundledKind, Exported
from .outcomes import winner_flags
from .pairings import has_races
from .reader import read_matches


def _has_sides(table: Table, options: Set[str]) -> bool:
    if has_races(table) and table.has("race") and not table.has("value"):
        return True
    scored = table.has("player1", "player2") and (table.has("score1", "score2") or table.has("result"))
    return (
        scored
        or bool(winner_flags(table))
        or any(map(table.has, ("winner", "loser", "home_score")))
        or table.has("home", "away")
    )


def _curves(data: xr.Dataset) -> dict[str, np.ndarray]:
    return edge_curves(data, "matches")


def n_playing(data: xr.Dataset) -> int:
    """A selection of steps keeps the items that play in none of them."""
    plays = np.zeros(data.sizes["node"], dtype=bool)
    for _, edges in EdgeView(data):
        plays[edges.source] = plays[edges.target] = True
    return int(plays.sum())


def _headline(data: xr.Dataset) -> str:
    sort = "races" if "edge_race" in data else "matches"
    return f"{data.sizes['time']:,} steps of {sort} among {n_playing(data):,} items"


def _wins(data: xr.Dataset, start: int, end: int) -> Observations:
    """In a race, that is the share of the rivals that an entrant beat."""
    view, given = EdgeView(data), [name for name in ("weight", "race", "place") if f"edge_{name}" in data]
    for low, high in view.chunks(start, end):
        edges = view.edges(low, high, "result", *given)
        first, weight = edges.columns["result"], edges.columns.get("weight", np.ones(len(edges.source)))
        second, weights = 1 - first, [weight, weight]
        if "race" in given:
            place = edges.columns["place"]
            rivals = pd.Series(place).groupby(edges.columns["race"]).transform("max").to_numpy() + 1
            first, second, weights = (
                1 - place / rivals,
                1 - (place + 1) / rivals,
                [weight * (place == 0), weight],
            )
        yield (
            np.concatenate([edges.source, edges.target]),
            np.concatenate([first, second]),
            np.concatenate(weights),
        )


def _export(data: xr.Dataset, folder: Path) -> Exported:
    edges, node = EdgeView(data).edges(0, None, "result", "home"), data["node"].values
    columns = {
        "time": data["time"].values[edges.step],
        "home": node[edges.source],
        "away": node[edges.target],
        "result": edges.columns["result"],
        "neutral": 1 - edges.columns["home"],
    }
    more = EdgeView(data).edges(
        0, None, *(name for name in ("weight", "race", "place") if f"edge_{name}" in data)
    )
    frame = pd.DataFrame(columns | dict(more.columns))
    return {"matches": _as_races(frame) if "race" in frame else frame}, {}


def _as_races(pairings: pd.DataFrame) -> pd.DataFrame:
    pairings = pairings.sort_values(["race", "place"])
    winners = pairings.drop_duplicates("race").assign(entrant=lambda rows: rows["home"], position=1)
    behind = 1 + (pairings["result"] == 1).groupby(pairings["race"]).cumsum()
    rows = pd.concat([winners, pairings.assign(entrant=pairings["away"], position=behind)])
    return rows.sort_values(["race", "position"])[["time", "race", "entrant", "position"]]


def _planted(n_steps: int = 80, n_nodes: int = 24) -> Simulation:
    """Halfway, the ranking is reversed."""
    rng, step = np.random.default_rng(0), np.arange(n_steps).repeat(30)
    first = rng.integers(n_nodes, size=len(step))
    second = (first + rng.integers(1, n_nodes, len(first))) % n_nodes
    won = rng.logistic(size=len(step)) < (first - second) * np.where(step >= n_steps // 2, 0.2, -0.2)
    return Simulation(matches_dataset(step, first, second, won, time=n_steps, nodes=n_nodes), [n_steps // 2])


MATCHES = BundledKind(
    name="matches",
    read=read_matches,
    variables=(*EDGE_TABLE, "edge_result", "edge_home"),
    min_nodes=2,
    signs={30: _has_sides},
    curves=_curves,
    headline=_headline,
    drawn_as="counts",
    stepped=False,
    measure="share of wins",
    observations=_wins,
    export=_export,
    planted=_planted,
)
