"""Covariates that vary in time: their regression, their tables, and the models and the survey that use them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr

import netcp_framework as framework
from netcp_framework.data import Regression, graphs_dataset, networks_of, series_dataset
from support import near, netcp

STEPS = np.arange(100)
DAYS = pd.date_range("2024-01-01", periods=100)
RING = np.roll(np.eye(12), 1, axis=1)


def test_the_regression_equals_gls_with_the_shifts_that_it_finds():
    rng = np.random.default_rng(0)
    covariates = np.c_[STEPS >= 30, rng.normal(size=100)]
    errors = sm.tsa.arma_generate_sample([1, -0.5], [1], 100, distrvs=rng.standard_normal)
    values = covariates @ [3, -1] + 6 * (STEPS >= 60) + 9 * (STEPS == 80) + errors
    fit = Regression.of(values, covariates, np.zeros((100, 0)))
    assert {tuple(column) for column in fit.shifts.T} == {tuple(STEPS >= 60), tuple(STEPS == 80)}
    sigma = fit.memory ** np.abs(np.subtract.outer(STEPS, STEPS))
    gls = sm.GLS(values, np.c_[covariates, fit.shifts, np.ones(100)], sigma).fit()
    np.testing.assert_allclose([fit.effects, fit.std_errors], [gls.params[:2], gls.bse[:2]], rtol=1e-6)


def driven(kind, by_node, changed):
    """The covariate jumps at 40, for all nodes or for half of them. A real change comes at 65."""
    rng = np.random.default_rng(1)
    heat = np.outer(STEPS >= 40, np.arange(12) < 6) * 1.0 if by_node else (STEPS[:, None] >= 40) * 1.0
    heat = heat + 0.2 * rng.normal(size=heat.shape)
    push = heat + changed * (STEPS[:, None] >= 65) + np.zeros(12)
    if kind == "graphs":
        counts = rng.poisson(np.exp(0.4 * (push[:, :, None] + push[:, None, :])) * (1 - np.eye(12)))
        data = graphs_dataset(
            *counts.nonzero(), time=DAYS, nodes=12, directed=True, weight=counts[counts > 0] * 1.0
        )
    else:
        values = (
            rng.poisson(6 * np.exp(0.8 * push)) * 1.0
            if kind == "counts"
            else 3 * push + rng.normal(size=push.shape)
        )
        data = series_dataset(values, {"network": RING}, time=DAYS)
    return data.assign(heat=(("time", "node"), heat) if by_node else ("time", heat[:, 0]))


@pytest.mark.parametrize("by_node", [False, True])
@pytest.mark.parametrize(
    ("model", "kind", "effect"),
    [("nar", "values", 3), ("level", "values", 3), ("counts", "counts", 0.8), ("poisson", "graphs", 0.8)],
)
def test_a_covariate_that_jumps_is_no_change_and_a_real_one_stays(model, kind, effect, by_node):
    quiet, changed = (driven(kind, by_node, each) for each in (False, True))
    without = framework.detect(quiet, model=model, covariates=[])
    assert near(without.indices, [40], 2) and "heat are not used" in " ".join(without.warnings)
    result = framework.detect(quiet, model=model)
    assert result.indices == [] and not result.warnings
    assert result.segments[0].params["estimate"].sel(param="heat") == pytest.approx(effect, rel=0.15)
    found = framework.detect(changed, model=model, covariates=["heat"]).indices
    assert near([at for at in found if at >= 35], [65], 2)


@pytest.mark.parametrize(
    ("kind", "by_node", "effect"),
    [
        ("values", False, 3),
        ("values", True, 3),
        ("counts", True, ((1 + np.exp(0.8)) / 2) ** 2),
        ("graphs", False, np.exp(0.8)),
    ],
)
def test_a_survey_tells_what_is_left_in_the_datas_units(kind, by_node, effect, tmp_path):
    data = driven(kind, by_node, True)
    survey = framework.survey(data)
    lasting = survey.findings[survey.findings["kind"] != "spike"]
    assert len(lasting) and (abs(lasting["position"] - 65) <= 2).all()
    assert survey.covariates["effect"][0] == pytest.approx(effect, rel=0.2)
    if kind == "values":
        row = lasting.iloc[0]
        assert row["after"] == pytest.approx(
            data["value"].values[row["position"] : row["after_position"]].mean()
        )
    survey.save(tmp_path / "survey.json")
    loaded = framework.load_result(tmp_path / "survey.json")
    assert "Each 1 more of heat" in str(loaded) and "Each 1 more of heat" in loaded.to_html()


@pytest.mark.parametrize("common_shock", [False, True])
def test_nar_with_a_changing_network_equals_least_squares(common_shock):
    rng = np.random.default_rng(0)
    networks = np.array([np.roll(np.eye(12), 1 + step // 20, axis=1) for step in STEPS])
    values, own, shared = rng.normal(size=(100, 12)), rng.normal(size=(100, 12)), rng.normal(size=100)
    for step in STEPS[1:]:
        values[step] += 0.5 * networks[step - 1] @ values[step - 1] + own[step] - 2 * shared[step]
    step, source, target = networks[::20].nonzero()
    table = pd.DataFrame({"time": 20 * step, "source": source, "target": target})
    design = np.stack(
        np.broadcast_arrays(
            1, np.einsum("tij,tj->ti", networks, values)[:-1], values[:-1], own[1:], shared[1:, None]
        ),
        -1,
    )
    expected = sm.OLS(values[1:].ravel(), design.reshape(-1, 5)).fit().params
    for network in (table, networks, list(networks)):
        data = framework.read_series(values, network, directed=True).assign(
            own=(("time", "node"), own), shared=("time", shared)
        )
        options = {
            "covariates": "own,shared",
            "max_lag": 1,
            "node_effects": False,
            "common_shock": common_shock,
        }
        estimate = framework.fit(data, **options).segments[0].params["estimate"]
        np.testing.assert_allclose(estimate, expected, atol=0.1 if common_shock else 1e-8)
    np.testing.assert_allclose(
        networks_of(data.isel(time=slice(30, 50)))["network"].toarray(), networks[30:50].mean(axis=0)
    )


@pytest.fixture
def weekly():
    return pd.DataFrame({"time": DAYS[:28:7], "a": [1, 2, 3, 4], "b": [5, 6, 7, 9]})


def test_tables_are_brought_to_the_steps(weekly, tmp_path):
    daily = pd.DataFrame({"date": DAYS[:21], "rain": np.arange(21.0)})
    sparse = pd.DataFrame(
        {
            "time": pd.to_datetime(["2023-01-01", "2024-01-16", "2023-01-01"]),
            "node": ["a", "a", "b"],
            "size": [10, 20, 30],
            "team": ["x", "y", "x"],
        }
    )
    data = framework.read_series(weekly, covariates=[daily, sparse])
    np.testing.assert_array_equal(data["rain"], [3, 10, 17, np.nan])
    assert data["size"].values.tolist() == [[10, 30], [10, 30], [20, 30], [20, 30]]
    assert data["team"].sel(node="a").values.tolist() == ["x", "x", "y", "y"]
    yearly = pd.DataFrame({"year": [2023, 2024, 2025], "price": [1, 2, 3]})
    assert framework.read_series(weekly, covariates=yearly)["price"].values.tolist() == [2] * 4
    data.to_netcdf(tmp_path / "saved.nc")
    xr.testing.assert_equal(
        framework.read_series(tmp_path / "saved.nc")[["rain", "size"]], data[["rain", "size"]]
    )


def test_further_columns_of_a_long_table_wait_to_be_named():
    wide = driven("counts", False, False)
    long = wide[["value", "heat"]].to_dataframe().reset_index().drop(columns="node_id")
    data = framework.read_series(long.assign(people=100 + long["node"]))
    assert data["heat"].dims == ("time",) and data["people"].dims == ("node",)
    assert framework.detect(data, "counts", covariates="heat", offset="people").indices == []
    assert framework.survey(data, aspects="level").covariates.empty
    assert (
        len(framework.survey(framework.read_series(long, covariates="heat"), aspects="level").covariates) == 1
    )
    assert (
        framework.read_series(long, transform="diff")["heat"].values.tolist()
        == wide["heat"].values[1:].tolist()
    )


@pytest.mark.parametrize("model", ["nar", "level", "counts", "poisson"])
def test_steps_that_lack_a_covariate_are_left_out_aloud(model):
    data = driven("graphs" if model == "poisson" else "counts", False, False)
    data["heat"][[0, 50, 51]] = np.nan
    result = framework.detect(data, model=model, covariates="heat")
    assert "missing values in 3 steps" in " ".join(result.warnings)
    assert model == "nar" or result.indices == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"time": [1, 2], "rain": [1, 2]}, "dates in both"),
        ({"time": DAYS[[0, 0]], "rain": [1, 2]}, "comes twice"),
        ({"time": DAYS[60:], "rain": 1}, "no value of rain"),
        ({"time": DAYS[:2], "node": "c", "rain": 1}, "none of the data's nodes"),
        ({"time": DAYS[:2], "value": 1}, "rename"),
        ({"rain": [1, 2]}, "no column for time"),
    ],
)
def test_a_bad_table_is_named(weekly, table, words):
    with pytest.raises(framework.DataError, match=words):
        framework.read_series(weekly, covariates=pd.DataFrame(table))


def test_the_command_line_uses_what_it_is_given(tmp_path):
    netcp("simulate", "counts", "--set", "rain_effect=0.8", "--set", "factor=1", "--out", tmp_path)
    given = [tmp_path / "values.csv", "--covariates", tmp_path / "covariates.csv"]
    for command in (["detect", *given, "--plugin", "counts"], ["survey", *given]):
        assert "Each 1 more of rain" in netcp(*command).output
    assert netcp("detect", *given, "--out", given[-1]).exit_code == 2
