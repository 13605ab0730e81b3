"""How sure: intervals, and which nodes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import netcp_framework as framework
from harness import Row, rate, runs, table

MODELS = ("stergm", "nar", "care")


def shifted(model: str, size: float, changed: np.ndarray, rng: np.random.Generator) -> Any:
    """100 steps in which the `changed` nodes move by `size` at step 50: in log-odds, own lag, score or side."""
    n_nodes, late = len(changed), (np.arange(100)[:, None] >= 50) & changed
    if model == "nar":
        values = rng.normal(size=(100, n_nodes))
        for t in range(1, 100):
            values[t] += (0.2 + size * late[t]) * values[t - 1]
        return framework.read_series(values)
    if model == "care":
        step, first = np.arange(100).repeat(4 * n_nodes), rng.integers(n_nodes, size=400 * n_nodes)
        second = (first + rng.integers(1, n_nodes, size=len(first))) % n_nodes
        scores = rng.normal(0, 0.5, n_nodes) + size * late * (-1) ** np.arange(n_nodes)
        won = rng.logistic(size=len(step)) < scores[step, first] - scores[step, second]
        return framework.read_matches(
            pd.DataFrame(
                {"time": step, "winner": np.where(won, first, second), "loser": np.where(won, second, first)}
            )
        )
    odds = np.repeat(rng.normal(-2.5, 0.3, n_nodes) + size * late, n_nodes, axis=1).reshape(
        100, n_nodes, n_nodes
    )
    if model == "sbm":
        sides = (np.arange(n_nodes) % 2 ^ late)[40:60]
        odds = np.where(sides[:, :, None] == sides[:, None], -1.0, -2.5)
    return framework.read_graphs(rng.logistic(size=odds.shape) < odds, directed=True)


def located(model: str, size: float, seed: int) -> Row:
    changes = framework.detect(
        shifted(model, size, np.ones(20, dtype=bool), np.random.default_rng(seed)), model=model
    ).changes
    if len(changes) != 1:
        return {"found": False}
    lower, upper = changes[["lower", "upper"]].iloc[0]
    return {"found": True, "covered": lower <= 50 <= upper, "steps": upper - lower + 1}


@table
def interval_coverage() -> Iterator[Row]:
    for model, weak, strong in (("stergm", 0.22, 1.0), ("nar", 0.3, 0.79), ("care", 0.33, 1.5)):
        for size in (weak, strong):
            done = runs(located, model, size)
            found = done[done["found"]]
            bounds = {"least": 0.9, "most": 0.99} if size == weak else {}
            yield {
                "Model": model,
                "Change": f"{'weak' if size == weak else 'strong'}, {size}",
                "Runs that find it": len(found),
                "Covered": rate(found["covered"], **bounds),
                "Median steps in the interval": f"{found['steps'].median():g}",
            }


def estimated(model: str, param: str, simulator: str, setting: Row, seed: int) -> Row:
    data = framework.simulate(simulator, seed=seed, **setting).data
    params = framework.fit(data, [], model=model).segments[0].params.sel(param=param)
    return {name: float(params[name]) for name in ("estimate", "std_error")}


@table
def parameter_coverage() -> Iterator[Row]:
    """The truth is the mean estimate over all runs."""
    for model, param in (("stergm", "formation:edges"), ("poisson", "total")):
        for rho in (0.5, 0.9):
            done = runs(estimated, model, param, "wandering", {"rho": rho})
            errors = done["estimate"] - done["estimate"].mean()
            yield {
                "Parameter": f"`{model}`, `{param}`",
                "ρ": rho,
                "Spread over runs": f"{errors.std():.3f}",
                "Median standard error": f"{done['std_error'].median():.3f}",
                "Covered (≥ 88%)": rate(errors.abs() < 1.96 * done["std_error"], least=0.88),
            }


def on_a_network(what: str, size: float, changed: np.ndarray, rng: np.random.Generator) -> Any:
    """200 steps of unlike nodes that follow their past and their neighbours'. The `changed` move at step 100."""
    n_nodes, late = len(changed), size * ((np.arange(200)[:, None] >= 100) & changed)
    ties = np.triu(rng.random((n_nodes, n_nodes)) < 0.06, 1) | np.eye(n_nodes, k=1, dtype=bool)
    weights = (ties | ties.T) / (ties | ties.T).sum(axis=1, keepdims=True)
    moved = {name: late * (name == what) for name in ("level", "noise", "own", "neighbours")}
    values = rng.normal(size=late.shape) * (1 + moved["noise"]) + moved["level"]
    for t in range(1, 200):
        values[t] += (0.3 + moved["own"][t]) * values[t - 1]
        values[t] += (0.3 + moved["neighbours"][t]) * (weights @ values[t - 1])
    return framework.read_series(values + rng.normal(0, 3, n_nodes), 1.0 * (ties | ties.T))


def named(model: str, what: str, size: float, seed: int) -> Row:
    """With the change that is found, and at the true one."""
    rng = np.random.default_rng(seed)
    changed = rng.permutation(50) < 5
    if what in ("sensors", "cases"):
        event = {"shift": size} if what == "sensors" else {"factor": size}
        drawn = framework.simulate(what, seed=seed, n_nodes=50, n_shifted=5, **event)
        data, changed = drawn.data, np.isin(drawn.data["node"].values, drawn.truth["nodes"])
    else:
        data = on_a_network(what, size, changed, rng) if what else shifted(model, size, changed, rng)
    results = {
        "found": framework.detect(data, model=model, n_changes=1),
        "given": framework.fit(data, [data.sizes["time"] // 2], model=model),
    }
    true = data["node"].values[changed]
    return {name: each.explain().nodes["node"][:5].isin(true).sum() >= 4 for name, each in results.items()}


NAMING = [
    ("stergm", "", 0.7, "log-odds of sending + 0.7"),
    ("poisson", "", 0.7, "log-odds of sending + 0.7"),
    ("sbm", "", 0, "other side"),
    ("care", "", 1.0, "score ± 1"),
    ("nar", "", 0.7, "own lag + 0.7"),
    ("nar", "level", 1.0, "on a network, intercept + 1 sd"),
    ("nar", "level", 3.0, "on a network, intercept + 3 sd"),
    ("nar", "noise", 1.0, "on a network, noise × 2"),
    ("nar", "own", -0.7, "on a network, own lag − 0.7"),
    ("nar", "neighbours", -1.2, "on a network, neighbours' lag − 1.2"),
    ("nar", "sensors", 1.5, "sensors + 1.5 sd"),
    ("level", "level", 1.0, "on a network, intercept + 1 sd"),
    ("level", "sensors", 1.5, "sensors + 1.5 sd"),
    ("counts", "cases", 2.0, "cases × 2"),
]


@table
def nodes_named() -> Iterator[Row]:
    for model, what, size, words in NAMING:
        done = runs(named, model, what, size)
        yield {
            "Model": model,
            "5 of 50 nodes": words,
            "With `n_changes=1` (≥ 90%)": rate(done["found"], least=0.9),
            "At the true change (≥ 90%)": rate(done["given"], least=0.9),
        }
