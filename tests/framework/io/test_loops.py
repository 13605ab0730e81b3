"""A self-loop is traffic, but no tie."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.data import EdgeView


@pytest.fixture(scope="module")
def log():
    """Any of 8 nodes writes to any. From day 100, node 2 writes to itself 60 times more a day."""
    rate = np.ones((130, 8, 8))
    rate[100:, 2, 2] += 60
    counts = np.random.default_rng(0).poisson(rate)
    time, source, target = np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape)
    return pd.DataFrame({"time": time, "source": source, "target": target})


def test_loops_are_apart_and_follow_a_selection(log):
    data = framework.read_graphs(log, directed=True)
    ties = framework.read_graphs(log.query("source != target"), directed=True)
    xr.testing.assert_equal(data.drop_vars([name for name in data if name.startswith("loop")]), ties)
    edges = EdgeView(data.isel(time=slice(5, None, 2), node=[1, 2, 3]), loops=True).edges(0, None, "weight")
    found = zip(5 + 2 * edges.step, edges.source + 1, edges.target + 1, strict=True)
    kept = log.query("time >= 5 and time % 2 == 1 and 1 <= source <= 3 and 1 <= target <= 3")
    assert dict(zip(found, edges.columns["weight"], strict=True)) == kept.value_counts().to_dict()


@pytest.mark.parametrize("directed", [True, False])
def test_loops_count_once_in_a_survey_and_a_watch(log, directed):
    data = framework.read_graphs(log, directed=directed)
    own = log.query("time >= 100 and (source == 2 or (target == 2 and not @directed))")
    finding = framework.survey(data, aspects=["sending"]).findings.iloc[0]
    assert (finding["position"], finding["nodes"]) == (100, [2])
    assert finding["after"] == pytest.approx(len(own) / 30, rel=0.03)
    alert = (
        framework.watch(data.isel(time=slice(90)), aspects=["volume"]).update(data).query("position == 100")
    )
    assert alert["after"].iloc[0] == (log["time"] == 100).sum()
