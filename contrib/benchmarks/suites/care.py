"""Rankings: Han (2024), chapter 4, and Li, Rinaldo and Wang (2022)."""

from collections.abc import Iterator

import pandas as pd

import netcp_framework as framework
from harness import Row, dates, rate, runs, shared, simulated, table


@table
def care_accuracy() -> Iterator[Row]:
    for n_items, n_matches, n_changes in ((10, 500, 3), (20, 800, 3), (100, 1000, 2), (100, 2000, 3)):
        setting, n = {"n_items": n_items, "n_matches": n_matches, "n_changes": n_changes}, 400
        done = runs(simulated, "care", setting, {}, n=n)
        quiet = runs(
            simulated, "care", setting | {"n_matches": n_matches * (n_changes + 1), "n_changes": 0}, {}, n=n
        )
        distance = done["hausdorff"][done["count"] > 0]
        yield {
            "Items, matches a regime": f"{n_items}, {n_matches}",
            "Right count (≥ 97%)": rate(done["right"], least=0.97),
            "Mean Hausdorff (≤ 15)": f"{distance.mean():.1f} ± {1.96 * distance.sem():.1f}",
            "Alarms with no change (≤ 2%)": rate(~quiet["right"], most=0.02),
        }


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
