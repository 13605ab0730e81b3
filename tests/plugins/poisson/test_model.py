import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import netcp_framework as framework
from netcp_poisson.model import Poisson

TEAMS = pd.DataFrame({"node": range(12), "team": list("aaaabbbbcccc")})


def counts(directed=True, seed=0):
    drawn = np.random.default_rng(seed).poisson(np.linspace(0.5, 2, 12)[:, None] * np.ones((20, 12, 12))) * (
        1 - np.eye(12)
    )
    return drawn if directed else np.triu(drawn)


@pytest.mark.parametrize("directed", [True, False])
def test_group_rates_equal_a_sum_over_dyads(directed):
    weights, team = counts(directed), np.arange(12) // 4
    data = framework.read_graphs(weights, nodes=TEAMS, directed=directed)
    dyads = (1 - np.eye(12) if directed else np.triu(np.ones((12, 12)), 1)) > 0
    blocks = [dyads & np.outer(team == a, team == b) for a, b in np.ndindex(3, 3) if directed or a <= b]

    def nll(start, end):
        return -sum(
            poisson.logpmf(cells := weights[start:end, block], cells.mean()).sum() for block in blocks
        )

    scores = Poisson("team").prepare(data).score(np.array([0, 0, 7]), np.array([20, 7, 20])).nll[:, 1]
    assert scores @ [1, -1, -1] == pytest.approx(nll(0, 20) - nll(0, 7) - nll(7, 20))
    estimate = framework.fit(data, plugin="poisson", groups="team").segments[0].params["estimate"]
    assert estimate.sel(param=["total", "a:b"]).values == pytest.approx(
        [weights.sum() / 20, weights[:, :4, 4:8].mean()]
    )


def test_a_doubling_on_unchanged_edges_is_found_only_by_poisson():
    drawn = framework.simulate("poisson")
    assert framework.detect(drawn.data, "poisson").indices == drawn.indices
    binary = framework.detect(drawn.data)
    assert binary.indices == [] and "use the plugin poisson" in " ".join(binary.warnings)


@pytest.mark.parametrize("groups", [None, "team"])
def test_a_shift_between_nodes_at_the_same_total(groups):
    weights = counts()
    weights[10:] = weights[10:, ::-1, ::-1]
    assert framework.detect(
        framework.read_graphs(weights, nodes=TEAMS), "poisson", groups=groups
    ).indices == [10]


def test_repeated_rows_add_up_and_min_weight_thresholds():
    rows = pd.DataFrame(
        [(1, "a", "b")] * 3 + [(1, "b", "c"), (2, "a", "c"), (2, "a", "c")],
        columns=["time", "source", "target"],
    )
    data = framework.read_graphs(rows, min_weight=2)
    assert data["edge_weight"].values.tolist() == [3, 2] and data["edge_start"].values.tolist() == [0, 1]


def test_empty_graphs_are_finite_and_negative_counts_refused():
    assert np.isfinite(framework.detect(framework.read_graphs(0 * counts()), "poisson").score)
    with pytest.raises(framework.DataError, match="negative"):
        framework.detect(framework.read_graphs(-counts()), "poisson")


@pytest.mark.parametrize("groups", [None, "team"])
def test_newcomers_who_behave_as_the_rest_are_no_change(groups):
    here = np.arange(12) % 2 <= (np.arange(40) >= 20)[:, None]
    weights = np.random.default_rng(0).poisson(
        20 * here[:, :, None] * here[:, None] / (here.sum(axis=1) - 1)[:, None, None]
    )
    found = [
        framework.detect(
            framework.read_graphs(weights, nodes=TEAMS, presence=presence), "poisson", groups=groups
        ).indices
        for presence in ("all", "span")
    ]
    assert found == [[20], []]


@pytest.mark.parametrize("background", ["auto", "none"])
@pytest.mark.parametrize("giant", [1e19, 1e300])
def test_one_giant_weight_is_an_odd_step_and_changes_nothing_else(giant, background):
    rates = np.where(np.arange(80) >= 50, 1.5, 1.0)[:, None, None] * (1 - np.eye(10))
    weights = np.random.default_rng(3).poisson(rates).astype(float)
    weights[20, 0, 1] = giant
    result = framework.detect(framework.read_graphs(weights), "poisson", background=background)
    assert result.indices == [20, 50] and result.changes["kind"].tolist() == ["shock", "shift"]
