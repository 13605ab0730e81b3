"""Ratings: jumps, false alarms, intervals, predictions beside peers, and scale."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit, ndtr

import netcp_framework as framework
from harness import Row, isolated, rate, runs, shared, table
from netcp_framework.data import EdgeView

TESTED_FROM = {"football": "2010", "nba": "2000"}
PEERS_EVERY = 13  # quarters; the peers are slow
WHR_ROUNDS, TTT_ROUNDS = 30, 3
Predictor = Callable[[pd.DataFrame, pd.DataFrame], np.ndarray]


def surveyed(setting: Row, seed: int) -> Row:
    drawn = framework.simulate("players", seed=seed, **setting)
    found = framework.survey(drawn.data).findings.query("kind == 'shift'")
    own = found[np.array([nodes == drawn.truth["nodes"] for nodes in found["nodes"]], dtype=bool)]
    at, span = drawn.data.sizes["time"] // 2, drawn.data.sizes["time"]
    covers = (own["lower_time"] <= drawn.data["time"].values[at]) & (
        drawn.data["time"].values[at] <= own["upper_time"]
    )
    table = framework.ratings(drawn.data).set_index("node").loc[drawn.data["node"].values]
    errors = (table["score"] - table["score"].mean()) - (drawn.truth["scores"] - drawn.truth["scores"].mean())
    return {
        "named": (np.abs(own["position"] - at) <= 0.05 * span).any(),
        "covers": covers.any(),
        "false": len(found) > (len(own) if drawn.indices else 0),
        "covered": (errors.abs() <= 1.96 * table["std_error"]).mean(),
    }


@table
def ratings_simulated() -> Iterator[Row]:
    for words, setting in (
        ("Constant", {}),
        ("Random walks of 0.3", {"drift": 0.3}),
        ("Random walks of 1", {"drift": 1}),
        ("One jumps by 2", {"jump": 2}),
        ("One jumps by 2, among walks of 0.3", {"jump": 2, "drift": 0.3}),
    ):
        found, jumps = runs(surveyed, setting, n=100), "jump" in setting
        yield {
            "Scores": words,
            "A false shift": rate(found["false"], most=0.05),
            "Named, within 5% of the span": rate(found["named"], least=0.9) if jumps else "",
            "Its interval has the day": rate(found["covers"]) if jumps else "",
            "Today's scores within their 95% intervals": f"{found['covered'].mean():.1%}",
        }


def watched(jump: float, seed: int) -> Row:
    data = framework.simulate("players", seed=seed, jump=jump).data
    shifts = framework.watch(data.isel(time=slice(400))).update(data).query("kind == 'shift'")
    is_own = np.array([nodes[0] == data["node"].values[0] for nodes in shifts["nodes"]], dtype=bool)
    is_own &= shifts["raised_position"].to_numpy() >= 500
    return {"false": (~is_own).sum(), "matches": 0.4 * (shifts["raised_position"][is_own].min() - 499)}


@table
def ratings_watched() -> Iterator[Row]:
    found = runs(watched, 2.0, n=100)
    yield {
        "The jump is told": rate(found["matches"].notna()),
        "Median matches until then": f"{found['matches'].median():.0f}",
        "False shifts, over the stated": f"{found['false'].mean() * 365 / 600:.2f}",
    }


def _games(data: xr.Dataset) -> pd.DataFrame:
    edges = EdgeView(data).edges(0, None, "result", "home")
    games = pd.DataFrame(
        {
            "time": data["time"].values[edges.step],
            "first": edges.source,
            "second": edges.target,
            **edges.columns,
        }
    )
    return games.assign(
        day=(games["time"] - games["time"].min()).dt.days, quarter=games["time"].dt.to_period("Q")
    )


def _loss(games: pd.DataFrame, chances: np.ndarray) -> float:
    """A draw counts as half a win."""
    return float(-np.mean(games["result"] * np.log(chances) + (1 - games["result"]) * np.log1p(-chances)))


def _elo(games: pd.DataFrame, k: float, home: float) -> np.ndarray:
    """For each game, the chance from the ratings at the start of its quarter."""
    scores, chances = np.zeros(games[["first", "second"]].max(axis=None) + 1), []
    for _, quarter in games.groupby("quarter"):
        chances.append(expit(scores[quarter["first"]] - scores[quarter["second"]] + home * quarter["home"]))
        for first, second, result, at_home in quarter[["first", "second", "result", "home"]].itertuples(
            index=False
        ):
            move = k * (result - 1 / (1 + np.exp(scores[second] - scores[first] - home * at_home)))
            scores[first] += move
            scores[second] -= move
    return np.concatenate(chances)


def _netcp(data: xr.Dataset, with_errors: bool) -> Predictor:
    def predict(_: pd.DataFrame, coming: pd.DataFrame) -> np.ndarray:
        table = framework.ratings(data, coming["quarter"].iloc[0].start_time - pd.Timedelta(days=1))
        known = table.set_index("node").reindex(data["node"].values)
        score, error = (
            known["score"].fillna(0).to_numpy(),
            known["std_error"].fillna(table.attrs["spread"]).to_numpy(),
        )
        lead = (
            score[coming["first"]] - score[coming["second"]] + table.attrs["home_advantage"] * coming["home"]
        )
        doubt = (error[coming["first"]] ** 2 + error[coming["second"]] ** 2) * with_errors
        return expit(lead / np.sqrt(1 + np.pi / 8 * doubt)).to_numpy()

    return predict


def _whr(pace: Row) -> Predictor:
    from whr import WHR

    elo = 400 / np.log(10)

    def predict(past: pd.DataFrame, coming: pd.DataFrame) -> np.ndarray:
        base = WHR({"w2": (elo * pace["pace"]) ** 2})
        for game in past.itertuples():
            winner = {1: "B", 0: "W"}.get(game.result, "D")
            base.create_game(str(game.first), str(game.second), winner, game.day, int(game.home))
        base.iterate(WHR_ROUNDS)
        score = {int(name): player.days[-1].r for name, player in base.players.items()}
        lead = coming["first"].map(score).fillna(0) - coming["second"].map(score).fillna(0)
        return expit(lead + np.log(base.handicap_gamma[1]) * coming["home"]).to_numpy()

    return predict


def _through_time(pace: Row) -> Predictor:
    import trueskillthroughtime as ttt

    beta = 1.7 / np.sqrt(2)  # so that skills are about log-odds

    def predict(past: pd.DataFrame, coming: pd.DataFrame) -> np.ndarray:
        teams = [[[str(game.first), *["home"] * game.home], [str(game.second)]] for game in past.itertuples()]
        history = ttt.History(
            teams,
            [[result, 1 - result] for result in past["result"]],
            past["day"].tolist(),
            {"home": ttt.Player(ttt.Gaussian(0, 1), 0, 0)},
            sigma=pace["spread"],
            beta=beta,
            gamma=pace["pace"],
            p_draw=float((past["result"] == 0.5).mean()),
        )
        history.convergence(iterations=TTT_ROUNDS, verbose=False)
        last = {name: curve[-1][1] for name, curve in history.learning_curves().items()}
        new = ttt.Gaussian(0, pace["spread"])
        leads = [
            last.get(str(game.first), new) - last.get(str(game.second), new) for game in coming.itertuples()
        ]
        means = [each.mu for each in leads] + last["home"].mu * coming["home"].to_numpy()
        return ndtr(means / np.sqrt([each.sigma**2 + 2 * beta**2 for each in leads]))

    return predict


def _predicted(predict: Predictor, games: pd.DataFrame, quarters: np.ndarray) -> tuple[np.ndarray, float]:
    """The chances, and the processor's seconds for one quarter."""
    started = time.process_time()
    chances = [predict(games[games["quarter"] < each], games[games["quarter"] == each]) for each in quarters]
    return np.concatenate(chances), (time.process_time() - started) / len(quarters)


def _real(name: str, year: str) -> tuple[xr.Dataset, pd.DataFrame, np.ndarray]:
    data = framework.read_matches(shared(f"data/{name}/matches.csv.gz"))
    games = _games(data)
    return data, games, (games["time"] >= year).to_numpy()


@table
def ratings_elo() -> Iterator[Row]:
    for name, year in TESTED_FROM.items():
        data, games, later = _real(name, year)
        recent = (games["time"] >= str(int(year) - 20)).to_numpy() & ~later
        tried = {(k, home): _elo(games, k, home) for k in np.geomspace(0.05, 0.4, 10) for home in (0.45, 0.6)}
        elo = min(tried.values(), key=lambda chances: _loss(games[recent], chances[recent]))
        quarters, row = games["quarter"][later].unique(), {"Data": f"`{name}` from {year}"}
        for words, with_errors in (("netcp, scores alone", False), ("netcp, with errors", True)):
            row[words] = (
                f"{_loss(games[later], _predicted(_netcp(data, with_errors), games, quarters)[0]):.4f}"
            )
        yield row | {"Elo": f"{_loss(games[later], elo[later]):.4f}", "Quarters": len(quarters)}


@table
def ratings_peers() -> Iterator[Row]:
    for name, year in TESTED_FROM.items():
        data, games, later = _real(name, year)
        quarters, pace = games["quarter"][later].unique()[::PEERS_EVERY], framework.ratings(data, year).attrs
        coming = games[games["quarter"].isin(quarters)]
        for words, predict in (
            ("netcp", _netcp(data, True)),
            ("whole-history-rating", _whr(pace)),
            ("TrueSkill Through Time", _through_time(pace)),
        ):
            chances, taken = _predicted(predict, games, quarters)
            best = min(_loss(coming, expit(factor * logit(chances))) for factor in np.linspace(0.5, 1.3, 33))
            yield {
                "Data": f"`{name}`, {len(quarters)} quarters",
                "Method": words,
                "Log loss": f"{_loss(coming, chances):.4f}",
                "At its best temperature": f"{best:.4f}",
                "Seconds a fit": f"{taken:.2g}",
            }


@table
def ratings_scale() -> Iterator[Row]:
    for work, n_players, n_matches, limit in (
        ("ratings", 20_000, 500_000, 20),
        ("survey", 20_000, 500_000, 120),
        ("detect", 20_000, 500_000, 120),
        ("detect", 1600, 42_000, 10),
    ):
        taken, peak = isolated(_timed, work, n_players, n_matches)
        yield {
            "Work": {"detect": "`care`"}.get(work, f"`{work}`"),
            "Players": f"{n_players:,}",
            "Matches": f"{n_matches:,}",
            "Seconds": f"{taken:.3g}" + " **misses**" * (taken > limit),
            "Peak GB": f"{peak:.2g}" + " **misses**" * (peak > 2),
        }


def _timed(work: str, n_players: int, n_matches: int) -> float:
    function = getattr(framework, work)
    function(framework.simulate("players", n_players=500, n_matches=5000, n_days=20).data)
    data = framework.simulate("players", n_players=n_players, n_matches=n_matches, drift=0.3, home=0.3).data
    started = time.perf_counter()
    function(data)
    return time.perf_counter() - started
