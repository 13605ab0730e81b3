"""Rhythms, turnover, two sides, and the newest day."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse
from scipy.optimize import minimize

import netcp_framework as framework
from support import near, netcp, random_graphs, shared

DAYS = pd.date_range("2024-01-01", periods=90)
WEEK = np.where(DAYS.day_of_week < 5, 1.0, 0.2)
MODELS = ["stergm", "poisson", "nar"]


def daily(model, factor, seed=0):
    if model == "nar":
        rng = np.random.default_rng(seed)
        return framework.read_series(
            pd.DataFrame(rng.poisson(factor[:, None] * rng.uniform(30, 60, 20)), DAYS)
        )
    graphs = random_graphs(0.06 * factor, 50, seed)
    return framework.read_graphs(xr.DataArray(graphs, {"time": DAYS}, ["time", "source", "target"]))


@pytest.mark.parametrize("model", MODELS)
def test_quiet_weekends_are_no_change_and_hide_none(model):
    quiet = framework.detect(daily(model, WEEK), model=model)
    assert quiet.indices == [] and "phases of the week" in str(quiet) and "cycle of 7" not in str(quiet)
    assert near(
        framework.detect(daily(model, WEEK * np.where(np.arange(90) < 44, 1, 1.6)), model=model).indices,
        [44],
        1,
    )
    assert "phases" not in str(framework.detect(daily(model, np.ones(90)), model=model))


def test_without_the_period_weekends_pass_for_changes():
    data = daily("stergm", WEEK)
    assert len(framework.detect(data, period=None, background="none").indices) > 3
    numbered = data.assign_coords(time=np.arange(90)).drop_isel(time=[40, 41, 42])
    assert framework.detect(numbered, period=7, exclude=[43]).indices == []


@pytest.mark.parametrize("model", MODELS)
def test_excluded_days_do_not_count(model):
    data = daily(model, np.where((DAYS >= "2024-02-10") & (DAYS <= "2024-02-24"), 0.1, 1))
    assert len(framework.detect(data, model=model).indices) == 2
    assert framework.detect(data, model=model, exclude=[DAYS[40], "2024-02-11..2024-02-24"]).indices == []


@pytest.mark.parametrize("rhythm", [np.ones(90), WEEK], ids=["flat", "weekly"])
@pytest.mark.parametrize("model", MODELS)
def test_the_last_day_is_provisional_and_a_burst_is_one_shock(model, rhythm):
    (last,) = framework.detect(
        daily(model, rhythm * np.where(np.arange(90) == 89, 3 / rhythm[89], 1)), model=model
    ).changes.itertuples()
    assert last.provisional and last.upper == 89 and last.kind == "shift"
    (burst,) = framework.detect(
        daily(model, rhythm * np.where(np.arange(90) == 44, 4, 1)), model=model
    ).changes.itertuples()
    assert (burst.position, burst.kind, burst.provisional) == (44, "shock", False) and burst.evidence > 0


def test_the_morning_check(tmp_path):
    daily("stergm", np.where(np.arange(90) >= 50, 2.0, 1)).to_netcdf(path := tmp_path / "log.nc")
    statuses = [
        netcp("detect", path, "--since", day, "--fail-on-change").exit_code
        for day in ("2024-02-15", "2024-03-01", "2025")
    ]
    assert statuses == [3, 0, 2]


def growing(seed=0):
    """From 40 to 120 people, each with four ties, of which half last."""
    rng, ties, rows = np.random.default_rng(seed), np.zeros((120, 120), dtype=bool), []
    for step, size in enumerate(np.linspace(40, 120, 60).astype(int)):
        here = np.triu(np.outer(*[np.arange(120) < size] * 2), 1)
        ties = here & (rng.random(ties.shape) < np.where(ties, 0.5, (2 if step else 4) / size))
        rows += [(step, *pair) for pair in np.argwhere(ties)]
    return pd.DataFrame(rows, columns=["time", "source", "target"])


def test_growth_is_no_change_once_presence_is_given(tmp_path):
    edges = growing()
    naive = framework.detect(framework.read_graphs(edges), background="none")
    assert naive.indices and 'presence="span"' in " ".join(naive.warnings)
    framework.read_graphs(edges, presence="span").to_netcdf(tmp_path / "graphs.nc")
    assert (
        framework.detect(framework.read_graphs(tmp_path / "graphs.nc").isel(time=slice(3, None))).indices
        == []
    )
    first = np.searchsorted(np.linspace(40, 120, 60).astype(int), np.arange(120), "right")
    stated = framework.read_graphs(
        edges, nodes=pd.DataFrame({"node": range(120), "first": first, "last": None})
    )
    assert framework.detect(stated).indices == []


def test_an_absent_node_has_no_dyads_and_names_are_no_times():
    graphs, nodes = (
        random_graphs([0.3] * 8, 12),
        pd.DataFrame({"node": range(12), "first": [0] * 9 + [99] * 3, "last": [7] * 9 + [-1] * 3}),
    )
    absent, dropped = framework.read_graphs(graphs, nodes=nodes), framework.read_graphs(graphs[:, :9, :9])
    estimates = [
        framework.fit(data, terms="edges,triangle,isolates").segments[0].params for data in (absent, dropped)
    ]
    xr.testing.assert_allclose(*estimates)
    assert "first" in framework.read_graphs(graphs, nodes=nodes.assign(first="Ann", last="Lee")).data_vars


def test_bipartite_estimates_equal_a_logistic_regression_on_the_cross_dyads():
    graphs = np.random.default_rng(0).random((6, 9, 7)) < 0.35
    table = pd.DataFrame(np.argwhere(graphs), columns=["time", "source", "target"])
    union, free = graphs[1:] | graphs[:-1], ~graphs[:-1]
    features = np.column_stack([np.ones(free.sum()), (union.sum(axis=2, keepdims=True) - union)[free]])
    expected = minimize(
        lambda b: (np.logaddexp(0, features @ b) - union[free] * (features @ b)).sum(), [0, 0], tol=1e-9
    ).x
    two_mode = [nx.bipartite.from_biadjacency_matrix(sparse.csr_array(graph)) for graph in graphs]
    for form in (table, graphs, two_mode):
        data = framework.read_graphs(form, bipartite=True)
        params = framework.fit(data, formation="edges,b1star(2)").segments[0].params
        np.testing.assert_allclose(params["estimate"][:2], expected, atol=1e-4)
        assert data.sizes["node"] == 16
    with pytest.raises(framework.OptionError, match="two sides"):
        framework.fit(data, terms="edges,triangle")
    assert (
        "bipartite=True" in framework.read_graphs(table.assign(target=table["target"] + 100)).attrs["notes"]
    )


def test_a_partial_last_bin_is_no_change():
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024-01-05") + pd.to_timedelta(rng.uniform(0, 200, 40_000), "D")
    log = pd.DataFrame(
        {"time": times, "source": rng.integers(99, size=40_000), "target": rng.integers(99, size=40_000)}
    )
    data = framework.read_graphs(log, freq="W")
    assert data["partial"].values.nonzero()[0].tolist() == [0, data.sizes["time"] - 1]
    assert [framework.detect(data, model=model).indices for model in ("stergm", "poisson")] == [[], []]
    assert framework.detect(data.drop_vars("partial")).indices
    office_hours = log[log["time"].dt.hour.between(9, 16)]
    assert "partial" not in framework.read_graphs(office_hours, freq="D")


def test_quiet_nodes_need_their_own_scale():
    rng, quiet = np.random.default_rng(0), np.arange(20) < 10
    values = (
        np.where(quiet, 0.1, 1)
        * rng.normal(size=(200, 20))
        * np.where((np.arange(200) >= 100)[:, None] & quiet, 1.6, 1)
    )
    data = framework.read_series(values + 50 * rng.random(20))
    assert framework.detect(data, node_effects=True).indices == []
    assert near(framework.detect(data).indices, [100], 3)
    result = framework.detect(data, scale="node")
    assert near(result.indices, [100], 3) and "own level and noise" in str(result)
    np.testing.assert_allclose(result.segments[0].params["level"], data["value"].mean("time"))


def test_nodes_that_are_mostly_zero_or_constant_are_named():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 4)), columns=list("abcd")).assign(
        a=0.0, b=5.0
    )
    warnings = " ".join(framework.detect(framework.read_series(values), scale="node").warnings)
    assert "mostly zero, which a normal model fits badly: a." in warnings and "nearly constant" in warnings


def test_blanks_in_the_nhs_data_keep_most_rows_and_the_main_changes():
    folder = shared("data/nhs_ventilation")
    data = framework.read_series(folder / "values.csv", folder / "network.csv", transform="log1p")
    blanked = data.assign(
        value=data["value"].where(np.random.default_rng(0).random(data["value"].shape) > 0.02)
    )
    whole, holed = (framework.detect(each, max_lag=7, background="none") for each in (data, blanked))
    assert float(next(w for w in holed.warnings if "% of the rows" in w).split(": ")[1].split("%")[0]) >= 80
    assert (
        framework.metrics.miss_distance(holed.indices, whole.changes.nlargest(3, "evidence")["position"]) <= 7
    )
