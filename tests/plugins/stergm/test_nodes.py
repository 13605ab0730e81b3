"""Each node's scores, which come from classes of dyads, against a sum over every dyad."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import netcp_framework as framework
from netcp_stergm import hubs
from netcp_stergm.nodes import node_scores
from netcp_stergm.offsets import Offsets
from netcp_stergm.space import DyadSpace
from netcp_stergm.transitions import Tabulator

N, STEPS, LEFT_OUT = 40, 5, 3


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("conditional", [True, False])
@pytest.mark.parametrize("least_hub", [20, np.inf])
def test_a_nodes_scores_are_the_sums_over_its_dyads(monkeypatch, directed, conditional, least_hub):
    monkeypatch.setattr(hubs, "LEAST_DEGREE", least_hub)
    rng, team, is_pair = np.random.default_rng(0), np.arange(N) % 3, ~np.eye(N, dtype=bool)
    chances = np.full((N, N), 0.1)
    chances[0] = chances[:, 0] = 0.9
    graphs = (rng.random((STEPS, N, N)) < chances) & is_pair
    graphs = graphs if directed else np.triu(graphs) | np.triu(graphs).swapaxes(1, 2)
    data = framework.read_graphs(
        graphs, nodes=pd.DataFrame({"node": range(N), "team": team}), directed=directed
    )
    terms = ["edges", "nodematch(team)", "ctriple" if directed else "triangle"]
    thetas, level = list(rng.normal(size=(2, 3)) / 2), rng.normal(size=STEPS)
    level[LEFT_OUT] = np.nan
    tabulator = Tabulator(data, (terms, terms), DyadSpace.of(data), conditional)
    found = iter(node_scores(tabulator, data, thetas, [Offsets(level, np.zeros((STEPS, 3)))] * 2, 1, STEPS))

    steps = np.setdiff1d(np.arange(1, STEPS), LEFT_OUT)
    before, after = graphs[steps - 1], graphs[steps]
    for theta, y, at_risk in zip(thetas, (before | after, before & after), (~before, before), strict=True):
        cycles = (1.0 * y @ y).swapaxes(1, 2)
        features = np.stack(np.broadcast_arrays(1.0, team[:, None] == team, cycles), axis=-1)
        counted = is_pair & (at_risk | (not conditional))
        scores = features * (counted * (y - expit(features @ theta + level[steps, None, None])))[..., None]
        for node in "ij" if directed else "i":
            own = next(found)
            np.testing.assert_array_equal(own.count, np.einsum(f"tij->{node}", 1 * counted))
            np.testing.assert_allclose(own.gradient, np.einsum(f"tijp->{node}p", scores), atol=1e-9)
            np.testing.assert_allclose(
                own.outer, np.einsum(f"tijp,tijq->{node}pq", scores, scores), atol=1e-9
            )
    assert next(found, None) is None
