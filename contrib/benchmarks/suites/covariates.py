"""Data that are driven by a covariate that jumps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import netcp_framework as framework
from harness import Row, rate, runs, table
from netcp_framework.data import graphs_dataset, series_dataset

STEPS, NODES, JUMP, CHANGE = 120, 20, 50, 70


def driven(kind: str, is_changed: bool, rng: np.random.Generator) -> xr.Dataset:
    """The covariate `heat` rises by 1 at step 50, and has noise in every other run. A real change at 70 is as large."""
    steps, time = np.arange(STEPS), pd.date_range("2024-01-01", periods=STEPS).to_numpy()
    heat = (steps >= JUMP) + 0.3 * rng.integers(2) * rng.normal(size=STEPS)
    push, ring = heat + is_changed * (steps >= CHANGE), np.roll(np.eye(NODES), 1, axis=1)
    if kind == "graphs":
        counts = rng.poisson(0.3 * np.exp(0.5 * push)[:, None, None] * (1 - np.eye(NODES)))
        data = graphs_dataset(
            *counts.nonzero(), time=time, nodes=NODES, directed=True, weight=counts[counts > 0] * 1.0
        )
    elif kind == "counts":
        means = np.outer(np.exp(0.6 * push), rng.lognormal(1, 0.7, NODES))
        data = series_dataset(rng.negative_binomial(8, 8 / (8 + means)) * 1.0, {"network": ring}, time=time)
    else:
        values = 1.5 * push[:, None] + rng.normal(size=(STEPS, NODES))
        for step in steps[1:] if kind == "lagged" else ():
            values[step] += 0.3 * values[step - 1] + 0.2 * ring @ values[step - 1]
        data = series_dataset(values, {"network": ring}, time=time)
    return data.assign(heat=("time", heat))


def changes(data: xr.Dataset, method: str, covariates: list[str]) -> list[int]:
    if method != "survey":
        return framework.detect(data, model=method, covariates=covariates).indices
    findings = framework.survey(data, covariates=covariates).findings
    return findings["position"][findings["kind"].isin(["shift", "episode"])].tolist()


def trial(method: str, kind: str, seed: int) -> Row:
    quiet, changed = (driven(kind, is_changed, np.random.default_rng(seed)) for is_changed in (False, True))
    found = changes(changed, method, ["heat"])
    return {
        "without": bool(changes(quiet, method, [])),
        "with": not changes(quiet, method, ["heat"]),
        "beside": bool(found) and all(abs(position - CHANGE) <= 3 for position in found),
    }


@table
def covariates_jump() -> Iterator[Row]:
    models = [("nar", "lagged"), ("level", "values"), ("counts", "counts"), ("poisson", "graphs")]
    for method, kind in [*models, *(("survey", kind) for kind in ("values", "counts", "graphs"))]:
        done = runs(trial, method, kind, n=100 if method == "survey" else 400)
        yield {
            "Method": f"`{method}` on {kind}",
            "A change without it": rate(done["without"], least=0.9),
            "None with it": rate(done["with"], least=0.9),
            "A real one found with it": rate(done["beside"]),
        }
