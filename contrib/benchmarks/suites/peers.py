"""netcp beside its peers and the baselines, on the same data."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import netcp_framework as framework
import peers
from harness import Row, accuracy, cpu, isolated, rate, runs, table
from netcp_framework import registry

PENALTIES = np.geomspace(8, 512, 13)
TUNING_SEEDS = range(10)  # not those of the runs
COVARIATES = ["x1", "x2", "x3", "x4"]
Method = Callable[..., list[int]]


def ours(data: Any, **method: Any) -> list[int]:
    return framework.detect(data, **method).indices


def tuned(method: Method, simulator: str, setting: Row) -> Method:
    """With the middle one of the penalties that most often give the true count, with and without changes."""
    drawn = [
        framework.simulate(simulator, seed=seed, **setting | extra)
        for seed in TUNING_SEEDS
        for extra in ({}, {"n_changes": 0})
    ]
    right = np.array(
        [sum(len(method(each.data, penalty)) == len(each.indices) for each in drawn) for penalty in PENALTIES]
    )
    best = PENALTIES[right == right.max()]
    return partial(method, penalty=best[len(best) // 2])


def trial(method: Method, simulator: str, setting: Row, seed: int) -> Row:
    drawn, quiet = (
        framework.simulate(simulator, seed=seed, **setting | extra) for extra in ({}, {"n_changes": 0})
    )
    started = time.process_time()
    found = method(drawn.data)
    return {"seconds": time.process_time() - started, "alarm": bool(method(quiet.data))} | accuracy(
        found, drawn
    )


def _row(name: str, method: Method, simulator: str, setting: Row, n: int, memory: dict[str, float]) -> Row:
    done = runs(trial, method, simulator, setting, n=n)
    if name not in memory:
        memory[name] = isolated(method, framework.simulate(simulator, **setting).data)[1]
    return {
        "Method": name,
        "Right count": rate(done["right"]),
        "Median Hausdorff": f"{done['hausdorff'].median():g}",
        "Covering": f"{done['covering'].mean():.3f}",
        "Alarms with no change": rate(done["alarm"]),
        "CPU seconds": f"{done['seconds'].median():.2g}",
        "GB": f"{memory[name]:.2f}",
    }


@table
def peers_graphs() -> Iterator[Row]:
    memory: dict[str, float] = {}
    for rho in (0, 0.5, 0.9):
        methods = {"netcp `stergm`": partial(ours, plugin="stergm")}
        for name, method in (("ruptures", peers.ruptures_on_graphs), ("skchange", peers.skchange_on_graphs)):
            methods[f"{name}, tuned"] = tuned(method, "stergm", {"rho": rho})
        installed = [
            name for name in ("cusum", "kernel", "lad") if name in registry.entries("plugin") and rho < 0.9
        ]
        for name, method in (
            methods | {f"baseline `{name}`": partial(ours, plugin=name) for name in installed}
        ).items():
            yield {"ρ": rho} | _row(name, method, "stergm", {"rho": rho}, 400, memory)


@table
def peers_series() -> Iterator[Row]:
    memory: dict[str, float] = {}
    # The penalty is tuned without the shock, as for a user who does not know of it.
    methods = {
        "netcp `nar`, `pelt`": partial(ours, searcher="pelt", max_lag=2, covariates=COVARIATES),
        "ruptures, NAR(2, 2) cost, tuned": tuned(
            peers.ruptures_on_series, "nar", {"scenario": 2, "n_steps": 120}
        ),
        "skchange, node means, tuned": tuned(peers.skchange_on_series, "nar", {"scenario": 2}),
    }
    for shock in (0, 1):
        for name, method in methods.items():
            yield {"Common shock": shock} | _row(
                name,
                method,
                "nar",
                {"scenario": 2, "shock": shock},
                100 if "ruptures" in name else 400,
                memory,
            )


@table
def speed_ruptures() -> Iterator[Row]:
    data = framework.simulate("nar").data
    netcp = partial(ours, data, searcher="pelt", max_lag=2, covariates=COVARIATES)
    for name, cost in (
        ("least squares in numpy", peers.NarCost),
        ("prefix sums in numpy", peers.PrefixNarCost),
    ):
        # In turns, so that a slow spell of the machine falls on both.
        ruptures = partial(peers.ruptures_on_series, data, 80, cost)
        turn = ruptures, netcp, partial(netcp, background="none")
        theirs, own, plain = np.array([[cpu(work)[1] for work in turn] for _ in range(8)])[1:].T
        least, ratio, most = np.quantile(theirs / own, [0, 0.5, 1])
        yield {
            "ruptures' PELT, `jump=1`": name,
            "CPU seconds": f"{np.median(theirs):.2f}",
            "netcp": f"{np.median(own):.3f}",
            "Median ratio of 7 turns (range)": f"{ratio:.0f}× ({least:.0f}–{most:.0f})",
            'With `background="none"`': f"{np.median(theirs / plain):.0f}×",
        }
