"""What the papers find: their scenarios, other draws from their models, and their real data."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import netcp_framework as framework
import real
from board import Wanted
from harness import Row, dates, each, rate, runs

Draw = Callable[[int], framework.Simulation]
SLACK = 0.1  # how much less often than the model's own code the default may count right
NETWORKS = ("power-law", "dyads", "blocks")
KEI_TERMS = ["edges", "isolates", "triangle"]
TRADE_YEARS = [1960, 1966, 1975, 1981, 1991]


def simulation(simulator: str, seed: int, **setting: Any) -> framework.Simulation:
    return framework.simulate(simulator, seed=seed, **setting)


def han_lee(scenario: int, seed: int) -> framework.Simulation:
    """The three networks take turns."""
    return framework.simulate("nar", seed=seed, scenario=scenario, network=NETWORKS[seed % 3])


def weak_nar(seed: int) -> framework.Simulation:
    """On a path with random ties, the neighbour and own terms go from 0.1 and 0.2 to 0.25 and 0.35."""
    rng = np.random.default_rng(seed)
    ties = np.triu(rng.random((20, 20)) < 0.15, 1) | np.eye(20, k=1, dtype=bool)
    ties = (ties | ties.T).astype(float)
    values, weights = rng.normal(size=(300, 20)), ties / ties.sum(axis=1, keepdims=True)
    for t in range(1, 300):
        neighbours, own = (0.1, 0.2) if t < 150 else (0.25, 0.35)
        values[t] += neighbours * weights @ values[t - 1] + own * values[t - 1]
    return framework.Simulation(framework.read_series(values, ties), [150])


def _scenarios() -> Iterator[tuple[str, Draw, Row, int, int]]:
    """Each with its name, its draw, the options of `detect`, and its runs in full and when quick."""
    for rho in (0, 0.5, 0.9):
        yield f"Kei 1, ρ = {rho}", partial(simulation, "stergm", rho=rho), {"plugin": "stergm"}, 400, 20
    for n_params, terms in ((4, "edges,mutual"), (6, "edges,mutual,triangle")):
        draw = partial(simulation, "stergm", scenario=2, n_params=n_params)
        yield f"Kei 2, {n_params} parameters", draw, {"plugin": "stergm", "terms": terms}, 100, 3
    nar = {"model": "nar", "max_lag": 3, "covariates": ["x1", "x2", "x3", "x4"]}
    for scenario in range(1, 6):
        name = f"NAR {scenario}" + " (a drift: right is none)" * (scenario == 4)
        yield name, partial(han_lee, scenario), nar, 400, 10
    yield "NAR 2, no covariates", partial(han_lee, 2), {"plugin": "nar", "max_lag": 3}, 400, 10
    yield "NAR, a weak change", weak_nar, {"model": "nar", "max_lag": 1}, 400, 20
    for setting in range(1, 7):
        draw = partial(simulation, "sbm", setting=setting)
        yield f"Cheung {setting}", draw, {"plugin": "sbm"}, 100, int(setting in (3, 5))
    for n_items, n_matches in ((10, 500), (20, 800)):
        draw = partial(simulation, "care", n_items=n_items, n_matches=n_matches)
        yield f"Li, {n_items} items", draw, {"plugin": "care"}, 400, 5


def counted(draw: Draw, method: Row, seed: int) -> Row:
    drawn = draw(seed)
    return {
        name: len(framework.detect(drawn.data, seed=seed, **method, **options).indices) - len(drawn.indices)
        for name, options in (("default", {}), ("none", {"background": "none"}))
    }


def scenarios(wanted: Wanted) -> Iterator[Row]:
    """The right number of changes."""
    for name, draw, method, n, quick in _scenarios():
        if wanted(name) and len(excess := runs(counted, draw, method, n=n, quick=quick)):
            least = 0.65 if name.endswith("ρ = 0.9") else max(0, (excess["none"] == 0).mean() - SLACK)
            yield {
                "Scenario": name,
                "Runs": len(excess),
                "Default": rate(excess["default"] == 0, least=least),
                "Too few, too many": f"{(excess['default'] < 0).sum()}, {(excess['default'] > 0).sum()}",
                '`background="none"`': rate(excess["none"] == 0),
                "Target": f"≥ {least:.0%}",
            }


def staircase(levels: list[float], seed: int) -> framework.Simulation:
    """200 steps of white noise of sd 1 about levels that last equally long."""
    regime = np.arange(200) * len(levels) // 200
    values = np.take(levels, regime) + np.random.default_rng(seed).normal(size=200)
    changes = (np.flatnonzero(np.diff(regime)) + 1).tolist()
    return framework.Simulation(framework.read_series(values[:, None]), changes)


def no_shift(background: str, seed: int) -> framework.Simulation:
    return framework.simulate("level", seed=seed, background=background, shift=0, n_steps=200)


def noisy_ar(seed: int) -> framework.Simulation:
    values = no_shift("ar-0.9", seed).data["value"].transpose("time", "node").values
    noise = np.random.default_rng([seed, 1]).normal(size=values.shape)
    return framework.Simulation(framework.read_series(values + noise), [])


def level_run(draw: Draw, seed: int) -> Row:
    drawn = draw(seed)
    count = len(framework.detect(drawn.data, "level", seed=seed).indices)
    return {"right": count == len(drawn.indices), "silent": count == 0}


def level_series(wanted: Wanted) -> Iterator[Row]:
    """`level` on one series of 200 steps."""
    quiet = ("white", "ar-0.5", "ar-0.9", "walk", "noisy-walk")
    cases: list[tuple[str, Draw, float, float]] = [
        ("One shift of 1 sd", partial(staircase, [0, 1]), 0.8, 1),
        ("Four rises of 2 sd", partial(staircase, [0, 2, 4, 6, 8]), 0.7, 1),
        ("Three alternating shifts of 2 sd", partial(staircase, [0, 2] * 2), 0, 1),
        ("Nine alternating shifts of 3 sd", partial(staircase, [0, 3] * 5), 0.6, 0.1),
        *((f"No change, {name}", partial(no_shift, name), 0.93, 1) for name in quiet),
        ("No change, ar-0.9 under noise", noisy_ar, 0.93, 1),
    ]
    for name, draw, least, most_silent in cases:
        if wanted(name):
            done = runs(level_run, draw, quick=40)
            yield {
                "Series": name,
                "Runs": len(done),
                "Right count": rate(done["right"], least=least),
                "No change found": rate(done["silent"], most=most_silent),
                "Target": f"≥ {least:.0%}" if least else "",
            }


def _has_change(first: str, last: str, result: framework.Result) -> bool:
    return bool(pd.Series(pd.DatetimeIndex(result.change_points)).between(first, last).any())


def _has_trade_years(result: framework.Result) -> bool:
    readings = [each.change_points for each in (result, getattr(result, "rival", None)) if each is not None]
    return any(
        len(years) <= 5
        and sum(any(abs(int(year) - true) <= 1 for year in years) for true in TRADE_YEARS) >= 3
        for years in readings
    )


def _has_rush_hours(result: framework.Result) -> bool:
    hours = pd.DatetimeIndex(result.change_points).hour
    return all(((first <= hours) & (hours < end)).any() for first, end in ((5, 9), (9, 13), (16, 21)))


def _lines(result: framework.Result) -> np.ndarray:
    return result.segments[0].params["frequency"].values


def _has_planet(result: framework.Result) -> bool:
    return bool((np.abs(_lines(result) - 0.3549) < 0.001).any())


def _has_count(least: int, most: int, result: framework.Result) -> bool:
    return least <= len(result.indices) <= most


Case = tuple[str, Callable[[], xr.Dataset], Row, str, Callable[[framework.Result], bool]]


def _real_cases() -> Iterator[Case]:
    def graphs(name: str, **reading: Any) -> Callable[[], xr.Dataset]:
        return partial(real.load, name, **reading)

    winter = "the winter break", partial(_has_change, "2004-12-15", "2004-12-24")
    yield "`stergm`, `mit_reality`", graphs("mit_reality"), {"plugin": "stergm"}, *winter
    paper = {"plugin": "stergm", "terms": KEI_TERMS}
    yield "`stergm`, `mit_reality`, the paper's terms", graphs("mit_reality"), paper, *winter
    lehman = "Lehman's month", partial(_has_change, "2008-09-15", "2008-10-31")
    paper = {"plugin": "stergm", "terms": ["edges", "triangle"]}
    yield "`stergm`, `djia`, edges and triangle", graphs("djia"), paper, *lehman
    sbm, years = {"plugin": "sbm"}, f"three of {', '.join(map(str, TRADE_YEARS))}"
    yield "`sbm`, `world_trade`", graphs("world_trade"), sbm, years, _has_trade_years
    yield "`sbm`, `enron` by month", graphs("enron", freq="MS"), sbm, "some", partial(_has_count, 1, 8)
    nar = {"plugin": "nar"}
    for day in pd.date_range("2019-04-01", "2019-04-30", freq="W-WED").strftime("%Y-%m-%d"):
        words = "morning, late morning and evening"
        yield f"`nar`, taxis of {day}", partial(real.taxi_day, day), nar, words, _has_rush_hours
    yield "`nar`, `influenza`", partial(real.load, "influenza"), nar, "a few", partial(_has_count, 0, 5)
    yield (
        "`spectral`, `hd63454`",
        partial(real.star, "hd63454"),
        {"plugin": "spectral"},
        "0.3549",
        _has_planet,
    )


def real_run(case: Case) -> Row:
    name, load, method, words, is_right = case
    result = framework.detect(load(), **method)
    lines, rival = method["plugin"] == "spectral", getattr(result, "rival", None)
    return {
        "Model and data": name,
        "Found": (", ".join(f"{line:.4f}" for line in _lines(result)) or "none") if lines else dates(result),
        "Rival": "" if rival is None else dates(rival),
        "Sought": words,
        "Met": "yes" if is_right(result) else "no **misses**",
    }


def real_data(wanted: Wanted) -> list[Row]:
    """The papers' data, or their nearest public kin."""
    return each(real_run, [case for case in _real_cases() if wanted(case[0])])
