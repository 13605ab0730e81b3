"""Counting the paths through hubs gives what walking them gives."""

import numpy as np
import pytest

import netcp_framework as framework
from netcp_stergm import hubs
from netcp_stergm.space import DyadSpace
from netcp_stergm.transitions import Tabulator


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("conditional", [True, False])
@pytest.mark.parametrize(
    "terms", [["triangle"], ["gwesp(0.5)", "nodematch(team)", "isolates"], ["triangle", "gwesp(1)"]]
)
def test_hubs_change_no_row(monkeypatch, directed, conditional, terms):
    chances = np.full((500, 500), 0.002)
    chances[:3], chances[:, :3] = 0.9 - 0.4 * directed, 0.9 - 0.1 * directed
    graphs = np.random.default_rng(0).random((3, 500, 500)) < chances * (1 - np.eye(500))
    data = framework.read_graphs(graphs if directed else np.triu(graphs) | np.triu(graphs).swapaxes(1, 2))
    data["team"] = ("node", np.arange(500) % 2)
    tabulator, counted = Tabulator(data, (["edges", *terms],) * 2, DyadSpace.of(data), conditional), []
    refined = hubs.Hubs.refined
    monkeypatch.setattr(
        hubs.Hubs, "refined", lambda self, like: counted.append(len(self.ties)) or refined(self, like)
    )
    fast = tabulator.tabulate(data, framework.Context())
    assert max(counted) >= 1
    monkeypatch.setattr(hubs, "LEAST_DEGREE", np.inf)
    for one, other in zip(fast, tabulator.tabulate(data, framework.Context()), strict=True):
        for name in ("features", "step", "row", "trials", "successes"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
