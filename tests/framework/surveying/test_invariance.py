"""Labels, the order of rows, units and the executor change no date, kind or node."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.data import EdgeView, series_dataset

seeds = st.integers(0, 10_000)


def told(data, names=None):
    found = framework.survey(data).findings
    assert len(found)
    return sorted(
        (row.position, row.kind, row.scope, sorted(names[node] if names else node for node in row.nodes))
        for row in found.itertuples()
    )


@pytest.mark.parametrize("event", ["silent", "reorg"])
@settings(max_examples=2)
@given(seed=seeds)
def test_relabelled_and_shuffled_logs(event, seed):
    data, rng = framework.simulate("office", event=event, seed=seed).data, np.random.default_rng(seed)
    edges, size = EdgeView(data).edges(0, None, "weight"), data.sizes["node"]

    def log(labels):
        columns = {"source": labels[edges.source], "target": labels[edges.target]}
        return pd.DataFrame({"time": data["time"].values[edges.step], **columns, **edges.columns})

    own = np.array([f"n{k:03}" for k in range(size)])
    other = rng.permutation(own)
    shuffled = framework.read_graphs(log(other).sample(frac=1, random_state=seed))
    assert told(shuffled, dict(zip(other, own, strict=True))) == told(framework.read_graphs(log(own)))


@settings(max_examples=10)
@given(seed=seeds, n_shifted=st.sampled_from([2, 40]))
def test_rescaled_and_reordered_series(seed, n_shifted):
    data = framework.simulate("sensors", shift=5, n_shifted=n_shifted, seed=seed).data
    values, rng = data["value"].transpose("time", "node").values, np.random.default_rng(seed)
    order, nodes = rng.permutation(40), data["node"].values
    rescaled = (values * rng.lognormal(0, 3, 40) + rng.normal(0, 100, 40))[:, order]
    assert told(series_dataset(rescaled, {}, time=data["time"].values, nodes=nodes[order])) == told(data)


def test_processes_give_the_same_findings_and_progress_is_told():
    data, steps = framework.simulate("cases", n_shifted=1, factor=10).data, []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = framework.survey(data, executor=pool, progress=lambda *step: steps.append(step)).findings
    assert len(found)
    assert steps
    pd.testing.assert_frame_equal(found, framework.survey(data).findings)
