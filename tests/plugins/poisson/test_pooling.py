"""Among very many nodes, the idle ones share their cells."""

import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework.data import graphs_dataset
from netcp_poisson import cells


@pytest.mark.parametrize("directed", [True, False])
def test_pooling_keeps_the_change_and_each_nodes_activity(monkeypatch, directed):
    rng = np.random.default_rng(0)
    rates = rng.pareto(1.5, 600) + 0.05
    source, target = rng.choice(600, (2, 20_000), p=rates / rates.sum())
    step = rng.integers(40, size=20_000)
    source[(step >= 25) & (rng.random(20_000) < 0.4)] = 7
    kept = source != target
    data = graphs_dataset(step[kept], source[kept], target[kept], time=40, nodes=600, directed=directed)
    data = data.assign_coords(
        node_first=("node", 10 * (np.arange(600) % 5 == 0)), node_last=("node", np.full(600, 39))
    )
    apart = framework.fit(data, [10, 25], plugin="poisson")
    monkeypatch.setattr(cells, "DENSE_CELLS", 0)
    assert cells.by_node(data).counts.shape[1] < 130
    pooled = framework.detect(data, "poisson")
    assert pooled.indices == [10, 25]  # a fifth of the nodes join, and one takes off
    assert pooled.explain().nodes.query("position == 25")["node"].iloc[0] == 7
    for one, other in zip(pooled.segments, apart.segments, strict=True):
        np.testing.assert_allclose(one.params["activity"], other.params["activity"])
