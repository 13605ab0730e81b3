import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.data import networks_of, series
from netcp_nar.model import Nar
from support import near, shared

COVARIATES = ["x1", "x2", "x3", "x4"]


def design(data, network_order, own_order, start, end, covariates=()):
    """The regression written out with plain numpy."""
    values, rows = data["value"].values, []
    for t in range(start, end):
        averages = []
        for lag in range(1, network_order + 1):
            for matrix in networks_of(data).values():
                seen = matrix.toarray() * ~np.isnan(values[t - lag])
                total = seen.sum(axis=1)
                mean = seen @ np.nan_to_num(values[t - lag]) / np.maximum(total, 1e-9)
                averages.append(np.where(total > 0, mean, np.nanmean(values)))
        own = [values[t - lag] for lag in range(1, own_order + 1)]
        rows.append(
            np.column_stack(
                [np.ones(len(values[t])), *averages, *own, *(data[c] for c in covariates), values[t]]
            )
        )
    return np.concatenate(rows)


def test_every_candidate_equals_least_squares():
    data = framework.simulate("el", n_networks=2, n_steps=40, change="own-lag").data
    data["value"] += 7
    starts, ends = np.array([3, 5, 20] * 12), np.array([40, 17, 33] * 12)
    scores = Nar(max_lag=3, common_shock=False, clip=None).prepare(data).score(starts, ends)
    for k in (0, 1, 35):
        for candidate, (network, own) in enumerate(np.ndindex(3, 3)):
            rows = design(data, network + 1, own + 1, starts[k], ends[k])
            squares, n = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[1][0], len(rows)
            assert scores.nll[k, candidate] == pytest.approx(n / 2 * (np.log(2 * np.pi * squares / n) + 1))
            assert scores.param_cost[k, candidate] == pytest.approx((rows.shape[1] - 1) / 2 * np.log(n))


def test_estimates_equal_least_squares_with_missing_values_and_in_any_chunks(monkeypatch):
    monkeypatch.setattr(series, "CHUNK_CELLS", 150)
    data = framework.simulate("nar", n_changes=0, network="blocks", errors="t4").data
    data["value"] = (data["value"] + 3).where(np.random.default_rng(0).random((300, 20)) > 0.05)
    result = framework.fit(data, max_lag=1, covariates=COVARIATES, common_shock=False, dispersion=1)
    rows = design(data, 1, 1, 1, 300, COVARIATES)
    kept = rows[~np.isnan(rows).any(axis=1)]
    theta, squares, *_ = np.linalg.lstsq(kept[:, :-1], kept[:, -1])
    params = result.segments[0].params
    assert list(params["param"].values) == ["intercept", "network:1", "own:1", *COVARIATES]
    np.testing.assert_allclose(params["estimate"], theta)
    variances = squares / len(kept) * np.diag(np.linalg.inv(kept[:, :-1].T @ kept[:, :-1]))
    np.testing.assert_allclose(params["std_error"], np.sqrt(variances))
    assert f"{np.floor(1000 * len(kept) / len(rows)) / 10:g}% of the rows" in " ".join(result.warnings)


def test_the_printed_code_is_equation_13():
    data = framework.simulate("nar", n_changes=1, n_steps=80).data
    result = framework.fit(data, [40], "nar-published", max_lag=2, refinement=False)
    expected = np.log(2) + 2 * np.log(80)
    for segment in result.segments:
        network, own = int(segment.params["network_order"]), int(segment.params["own_order"])
        rows = design(data, network, own, segment.start + max(network, own), segment.end)
        variance = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[1][0] / len(rows)
        expected += np.log(network * own) + (network + own + 1) / 2 * np.log(40)
        expected += len(rows) / 2 * (np.log(2 * np.pi * variance) + 1) * np.log2(np.e)
    assert result.score == pytest.approx(expected)


@pytest.mark.parametrize("shock", [0, 1])
@pytest.mark.parametrize("searcher", ["exact", "pelt", "genetic", "fused-lasso"])
def test_scenario_2_with_its_orders_and_a_common_shock_only_where_there_is_one(searcher, shock):
    drawn = framework.simulate("nar", scenario=2, shock=shock)
    result = framework.detect(drawn.data, searcher=searcher, covariates=COVARIATES)
    assert near(result.indices, drawn.indices, 2)
    assert [[s.params["network_order"], s.params["own_order"]] for s in result.segments] == drawn.truth[
        "orders"
    ]
    assert ("sigma_of_mean" in result.segments[0].params) == bool(shock)


@given(
    st.integers(0, 999),
    st.sampled_from([(1e-6, 0), (1e6, 0), (1, 1e9)]),
    st.sampled_from(["blocks", "dyads"]),
)
def test_units_level_and_order_of_nodes_change_nothing(seed, change, network):
    data = framework.simulate("nar", seed=seed, n_steps=90, network=network, shock=seed % 2).data
    changed = data.assign(value=data["value"] * change[0] + change[1]).isel(
        node=np.random.default_rng(seed).permutation(20)
    )
    assert framework.detect(changed).indices == framework.detect(data).indices


@pytest.mark.parametrize("n_steps", [40, 200])
def test_a_strong_change_every_20_steps(n_steps):
    values = np.random.default_rng(0).normal(size=(n_steps, 20)) + 2 * (np.arange(n_steps) // 20 % 2)[:, None]
    result = framework.detect(framework.read_series(values, np.roll(np.eye(20), 1, axis=0)))
    assert near(result.indices, range(20, n_steps, 20), 1)


def test_one_outlier_is_no_change_thanks_to_clipping():
    data = framework.simulate("nar", n_changes=0).data
    data["value"][150, 3] = 1.5
    assert framework.detect(data).indices == [] != framework.detect(data, clip=None).indices


def test_the_taxi_trips_change_with_the_pandemic():
    folder = shared("data/manhattan_taxi")
    data = framework.read_series(folder / "values_daily.csv", folder / "network.csv", transform="log1p")
    found = framework.detect(data).change_points
    assert len(found) <= 10 and any(
        pd.Timestamp("2020-03-09") <= t <= pd.Timestamp("2020-03-23") for t in found
    )


@pytest.mark.parametrize("plugin", ["nar", "el"])
@pytest.mark.parametrize("level", [0, 0.1, 1e9])
def test_a_constant_series_has_no_change(level, plugin):
    result = framework.detect(framework.read_series(np.full((60, 5), level), np.ones((5, 5))), plugin)
    assert result.indices == [] and "constant" in " ".join(result.warnings)
    assert np.isfinite(result.score if plugin == "nar" else result.p_value)


def test_collinear_covariates_stay_finite_with_a_warning():
    data = framework.simulate("nar").data
    result = framework.detect(
        data.assign(twice=2 * data["x1"], flat=0 * data["x1"] + 3), covariates="x1,twice,flat"
    )
    assert len(result.indices) == 2 and "x1, twice, flat: constant or collinear" in " ".join(result.warnings)
    assert all(np.isfinite(segment.params["std_error"]).all() for segment in result.segments)


def test_one_node_with_no_network():
    values = np.random.default_rng(0).normal(size=200) * np.repeat([1, 4], 100)
    assert near(framework.detect(framework.read_series(values)).indices, [100], 5)


@pytest.mark.parametrize("n_steps", [3, 12])
def test_too_few_steps(n_steps):
    with pytest.raises(framework.DataError, match="Too few steps"):
        framework.detect(framework.simulate("nar", n_steps=n_steps).data)
