"""Rankings: Han (2024), chapter 4, and Li, Rinaldo and Wang (2022)."""

from collections.abc import Iterator

import pandas as pd

import netcp_framework as framework
from harness import Row, dates, shared, table


@table
def care_real() -> Iterator[Row]:
    games = pd.read_csv(shared("data/nba/matches_24_teams.csv.gz"))
    cases = {
        "NBA, odd games, no home advantage": (games[::2], {"home_advantage": False}),
        "NBA, all games": (games, {}),
        "football": (shared("data/football/matches.csv.gz"), {}),
    }
    for name, (matches, options) in cases.items():
        result = framework.detect(framework.read_matches(matches), **options)
        row = {"Data": name, "Changes": dates(result)}
        if name.startswith("NBA"):
            between = (result.changes["time"] - result.changes["last_before"]).dt.days > 60
            row["At a season's first game"] = f"{between.sum()} of {len(between)}"
            opening = pd.to_datetime(games.groupby("season")["time"].agg(["min", "max"]).to_numpy().ravel())
            close = [min(abs(opening - time)).days <= 21 for time in result.change_points]
            row["Within 3 weeks of a season's ends"] = f"{sum(close)} of {len(close)}"
        if options:
            row["NLL on even games (≤ 8,830)"] = (
                f"{-result.log_likelihood(framework.read_matches(games[1::2])):,.0f}"
            )
        yield row
