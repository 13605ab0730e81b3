import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_stergm import regression
from netcp_stergm.model import Stergm
from support import near, random_graphs, shared

TERMS = ["edges", "mutual", "triangle", "nodematch(gender)"]


@pytest.mark.parametrize(
    ("name", "terms", "nll"),
    [("directed", TERMS[:3], 827.0814), ("undirected", ["edges", "triangle"], 433.8743)],
)
def test_one_segment_equals_tergm(name, terms, nll):
    nodes = pd.DataFrame({"node": range(1, 21)})
    data = framework.read_graphs(shared(f"reference/ergm/cmple_{name}_edges.csv"), nodes=nodes)
    expected = pd.read_csv(shared(f"reference/ergm/cmple_{name}_coef.csv"))
    params = framework.fit(data, [], terms=terms, dispersion=1).segments[0].params
    np.testing.assert_allclose(params["estimate"], expected["estimate"], atol=1e-4, rtol=0)
    np.testing.assert_allclose(params["std_error"], expected["std_error"], atol=1e-4, rtol=0)
    assert Stergm(terms).prepare(data).score(np.array([1]), np.array([6])).nll[0] == pytest.approx(
        nll, abs=1e-3
    )


@pytest.mark.parametrize("searcher", ["fused-lasso", "exact"])
@pytest.mark.parametrize(
    ("name", "n_terms"),
    [
        ("scenario1_n50", 2),
        ("scenario1_redraw_n50", 2),
        ("scenario2_p4", 2),
        ("scenario2_p6", 3),
        ("scenario2_p8", 4),
    ],
)
def test_the_reference_sequences(name, n_terms, searcher):
    data = framework.read_graphs(
        shared(f"reference/ergm/{name}.csv.gz"), nodes=shared("reference/ergm/nodes.csv")
    )
    assert near(
        framework.detect(data, "stergm", searcher=searcher, terms=TERMS[:n_terms]).indices, [25, 50, 75], 1
    )


@pytest.mark.parametrize("options", [{}, {"terms": ["edges", "isolates", "triangle"], "background": "none"}])
def test_mit_has_a_handful_of_changes_with_the_winter_vacation(options):
    """Isolates and triangles explain most of the fall in ties, and what they leave does not beat the wander."""
    result = framework.detect(
        framework.read_graphs(shared("data/mit_reality/edges.csv")), "stergm", **options
    )
    assert len(result.indices) <= 8
    assert min(abs(time - pd.Timestamp("2004-12-18")) for time in result.change_points).days <= 3


@pytest.mark.parametrize("n_params", [4, 6, 8])
def test_scenario_2_draws_from_the_model_that_it_names(n_params):
    drawn = framework.simulate("stergm", scenario=2, n_params=n_params, n_steps=20, n_changes=0, n_nodes=40)
    params = framework.fit(drawn.data, terms=drawn.truth["terms"]).segments[0].params
    true = {4: [-1, -2, -1, -2], 6: [-2, 2, -2, -1, 2, 1], 8: [-2, 2, -2, -1, -1, 2, 1, 1]}[n_params]
    assert (abs(params["estimate"] - true) < 6 * params["std_error"]).all()


def test_a_fresh_graph_at_a_change_is_one_change():
    data = framework.simulate("stergm", rho=0.8, redraw=True, n_steps=60, n_changes=1).data
    result, unmerged = (framework.detect(data, background="none", shocks=on) for on in (True, False))
    assert result.indices == [30] and len(unmerged.indices) == 2
    assert framework.detect(data).indices == [30]
    assert result.score == pytest.approx(framework.fit(data, [30], background="none").score)
    without_the_step = framework.fit(data.isel(time=slice(30, None))).segments[0].params
    np.testing.assert_allclose(result.segments[1].params["estimate"], without_the_step["estimate"], atol=1e-5)


def test_formation_and_persistence_may_differ():
    data = framework.read_graphs(random_graphs([0.2] * 12))
    params = framework.fit(data, formation="edges,gwesp(0.5)", persistence=["edges"]).segments[0].params
    assert list(params["param"].values) == ["formation:edges", "formation:gwesp(0.5)", "persistence:edges"]


@pytest.mark.parametrize("plugin", ["stergm", "stergm-published"])
@pytest.mark.parametrize("densities", [[0] * 20, [1] * 20, [0.3] * 12 + [0] * 12, [0.01] * 20])
def test_empty_graphs_and_separation_stay_finite(densities, plugin):
    data = framework.read_graphs(random_graphs(densities, 10), directed=True)
    result = framework.detect(data, plugin, terms=TERMS[:3])
    assert np.isfinite(result.score) and result.warnings
    assert all(np.isfinite(segment.params.to_array()).all() for segment in result.segments)
    if plugin == "stergm":
        assert near(result.indices, [12] * (len(set(densities)) - 1), 1)


@given(st.integers(0, 999), st.sampled_from([1e-6, 1.0, 1e6]))
def test_relabelled_nodes_and_rescaled_attributes_change_nothing(seed, scale):
    rng, graphs = np.random.default_rng(seed), random_graphs([0.1] * 8 + [0.3] * 8, 12, seed)
    x, order = rng.integers(5, size=12), rng.permutation(12)

    def detect(graphs, x):
        data = framework.read_graphs(graphs, nodes=pd.DataFrame({"node": range(12), "x": x}))
        return framework.detect(data, terms="edges,gwesp(0.5),nodecov(x)")

    plain, changed = detect(graphs, x), detect(graphs[:, order][:, :, order], scale * x[order])
    assert changed.indices == plain.indices and changed.score == pytest.approx(plain.score)


@pytest.mark.parametrize("limit", ["CHECKPOINT_CELLS", "CELLS"])
def test_sparse_checkpoints_and_small_batches_give_the_same_scores(monkeypatch, limit):
    data = framework.read_graphs(random_graphs([0.2] * 23))
    starts, ends = np.triu_indices(23, 1)
    dense = Stergm(TERMS[:3]).prepare(data).score(starts + 1, ends + 1).nll
    monkeypatch.setattr(regression, limit, 200)
    np.testing.assert_allclose(Stergm(TERMS[:3]).prepare(data).score(starts + 1, ends + 1).nll, dense)


def test_a_large_sparse_graph_needs_no_pass_over_all_pairs():
    rng, n = np.random.default_rng(0), 200_000
    edges = pd.DataFrame(
        {
            "time": np.arange(3000) % 3,
            "source": rng.integers(n, size=3000),
            "target": rng.integers(n, size=3000),
        }
    )
    data = framework.read_graphs(edges, nodes=pd.DataFrame({"node": range(n)}), directed=True)
    estimate = framework.fit(data, terms="edges,triangle").segments[0].params["estimate"]
    assert estimate.sel(param="formation:edges") == pytest.approx(np.log(1000 / n**2), abs=0.01)
