"""Series: Han and Lee (2024), and Yang et al. (2024)."""

from collections.abc import Iterator

import numpy as np

import netcp_framework as framework
from harness import Row, accuracy, dates, rate, runs, shared, table, target

NETWORKS = ("power-law", "dyads", "blocks")
PAPER = {"max_lag": 10, "covariates": ["x1", "x2", "x3", "x4"]}


def scenario(setting: Row, method: Row, seed: int) -> Row:
    """The three networks take turns."""
    drawn = framework.simulate("nar", seed=seed, network=NETWORKS[seed % 3], **setting)
    result = framework.detect(drawn.data, seed=seed, **PAPER | method)
    orders = [[int(s.params["network_order"]), int(s.params["own_order"])] for s in result.segments]
    row = accuracy(result.indices, drawn) | {"score": result.score}
    row["orders"] = [
        ours == true and row["right"]
        for ours, true in zip([*orders, None, None], drawn.truth["orders"], strict=False)
    ]
    errors = (
        np.abs(np.subtract(result.indices, drawn.indices)) if row["right"] and drawn.indices else [np.nan]
    )
    return row | {"error": np.mean(errors)}


@table
def nar_accuracy() -> Iterator[Row]:
    cases: list[tuple[str, Row, float, float]] = [
        ("1", {"scenario": 1}, 0.97, 0.75),
        ("1, σ = 0.3", {"scenario": 1, "sigma": 0.3}, 0.95, 0),
        ("2", {"scenario": 2}, 0.97, 0.95),
        ("2, common shock", {"scenario": 2, "shock": 1}, 0.95, 0),
        ("3", {"scenario": 3}, 0.95, 0),
        ("4 (drift; right is none)", {"scenario": 4}, 0.8, 0),
        ("5", {"scenario": 5}, 0.95, 0),
    ]
    for name, setting, least_right, least_orders in cases:
        done = runs(scenario, setting, {} if least_orders else {"max_lag": 3})
        yield {
            "Scenario": name,
            "Right count": rate(done["right"], least=least_right),
            "Mean location error": f"{done['error'].mean():.2f}".replace("nan"),
            "Both orders right in a segment": rate(done["orders"].sum(), least=least_orders),
            "In all segments": rate(done["orders"].map(all)),
        }


def strong(n_steps: int, seed: int) -> Row:
    values = (
        np.random.default_rng(seed).normal(size=(n_steps, 20)) + 2 * (np.arange(n_steps) // 20 % 2)[:, None]
    )
    drawn = framework.Simulation(
        framework.read_series(values, np.roll(np.eye(20), 1, axis=0)), list(range(20, n_steps, 20))
    )
    return accuracy(framework.detect(drawn.data).indices, drawn)


def searchers(seed: int) -> Row:
    names = ("exact", "pelt", "genetic")
    return {name: scenario({"scenario": 1 + seed % 2}, {"searcher": name}, seed)["score"] for name in names}


@table
def nar_rates() -> Iterator[Row]:
    for name, setting, most in (
        ("normal errors", {}, 0.02),
        ("t₄ errors", {"errors": "t4"}, 0.05),
        ("a common shock", {"shock": 1}, 0.05),
    ):
        done = runs(scenario, setting | {"n_changes": 0}, {})
        yield {"Event": f"no change, {name}: an alarm"} | target(~done["right"], most=most)
    for n_steps in (40, 200):
        done = runs(strong, n_steps)
        yield {"Event": f"a shift of 2σ every 20 of {n_steps} steps: all within 1"} | target(
            done["hausdorff"] <= 1
        )
    done = runs(searchers, n=100)
    for name, least in (("pelt", 1.0), ("genetic", 0.95)):
        yield {"Event": f"`{name}` reaches the exact optimum"} | target(
            done[name] <= done["exact"] + 1e-6, least=least - 1e-9
        )


def tested(setting: Row, plugin: str, seed: int) -> Row:
    drawn = framework.simulate("el", seed=seed, **setting)
    return {"rejected": framework.detect(drawn.data, plugin, seed=seed).p_value <= 0.05}


@table
def el_rates() -> Iterator[Row]:
    level = {"least": 0.03, "most": 0.075}
    cases: list[tuple[str, Row, Row]] = [
        ("no change, 25 nodes", {"change": "none"}, level),
        ("no change, 25 nodes, common shock", {"change": "none", "shock": 1}, level),
        ("no change, 500 nodes", {"change": "none", "n_nodes": 500}, level),
        ("no change, 500 nodes, common shock", {"change": "none", "n_nodes": 500, "shock": 1}, level),
        ("own lag from 0.3 to 0.5", {"change": "own-lag"}, {"least": 0.95}),
        ("the paper's change, one network", {}, {}),
    ]
    for name, setting, bounds in cases:
        row = {"Rejects at 5%, T = 100": name} | target(runs(tested, setting, "el")["rejected"], **bounds)
        twin = runs(tested, setting, "el-published", n=100 if "n_nodes" in setting else 400)
        yield row | {"`el-published`": rate(twin["rejected"])}


@table
def nar_real() -> Iterator[Row]:
    stocks = {name: shared(f"data/sp500/network_{name}.csv") for name in ("sector", "state")}
    cases = [
        ("manhattan_taxi/values_daily.csv", shared("data/manhattan_taxi/network.csv"), "log1p", 3),
        ("sp500/values.csv.gz", stocks, "log-return", 1),
        ("nhs_ventilation/values.csv", shared("data/nhs_ventilation/network.csv"), "log1p", 3),
    ]
    for path, network, transform, max_lag in cases:
        data = framework.read_series(shared(f"data/{path}"), network, transform=transform)
        for plugin in (None, "el"):
            result = framework.detect(data, plugin, max_lag=1 if plugin else max_lag)
            method = f"`el`, p = {result.p_value:.3f}" if plugin else f"`exact`, `max_lag={max_lag}`"
            yield {"Data": f"{path.split('/')[0]}, {transform}", "Method": method, "Changes": dates(result)}
