"""Held-out likelihoods beside plain formulas, and draws beside the data of their own model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from scipy import stats
from scipy.special import expit

import netcp_framework as framework
from netcp_framework.detection.inference.prediction import predictive_draws

RNG = np.random.default_rng


def estimate(segment, name):
    return float(segment.params["estimate"].sel(param=name))


def test_transitions_take_the_segment_of_their_time_or_the_nearest():
    graphs = (RNG(0).random((40, 12, 12)) < np.repeat([0.2, 0.5], 20)[:, None, None]) & ~np.eye(
        12, dtype=bool
    )
    data = framework.read_graphs(graphs, directed=True)
    result, expected = framework.fit(data.isel(time=slice(10, 30)), [10], terms=["edges"]), 0.0
    for t in range(1, 40):
        odds = [estimate(result.segments[t >= 20], f"{side}:edges") for side in ("formation", "persistence")]
        chances = expit(np.take(odds, graphs[t - 1].astype(int)))
        expected += stats.bernoulli.logpmf(graphs[t], chances)[~np.eye(12, dtype=bool)].sum()
    assert result.log_likelihood(data) == pytest.approx(expected)


def test_values_are_scored_given_their_lags_in_any_order_of_the_nodes():
    values, ring = 50 + 3 * RNG(0).normal(size=(90, 6)), np.roll(np.eye(6), 1, axis=1)
    data = framework.read_series(values, ring)
    result = framework.fit(data.isel(time=slice(60)), [30], max_lag=1, common_shock=False, node_effects=False)
    last, lags = result.segments[1], values[59:-1]
    means = (
        estimate(last, "intercept")
        + estimate(last, "own:1") * lags
        + estimate(last, "network:1") * lags @ ring.T
    )
    expected = stats.norm.logpdf(values[60:], means, float(last.params["sigma"])).sum()
    assert result.log_likelihood(data.isel(time=slice(59, None), node=[3, 1, 0, 2, 5, 4])) == pytest.approx(
        expected
    )
    with pytest.raises(framework.DataError, match="lack the fitted nodes"):
        result.log_likelihood(data.isel(node=[0, 1]))


def test_an_item_that_the_fit_lacks_has_the_mean_score():
    old = pd.DataFrame({"time": range(40), "winner": [*"aabac"] * 8, "loser": [*"bccba"] * 8})
    new = pd.DataFrame({"time": [50, 51], "winner": ["A", "c"], "loser": ["a", "b"]})
    result = framework.fit(framework.read_matches(old), [])
    score = result.segments[0].params["score"].to_series()
    expected = np.log(expit([-score["a"], score["c"] - score["b"]])).sum()
    assert result.log_likelihood(framework.read_matches(new)) == pytest.approx(expected)


def test_later_samples_are_scored_on_the_same_wave():
    time, error = np.sort(RNG(0).uniform(0, 200, 400)), RNG(1).uniform(0.5, 2, 400)
    wave = 30 + 20 * np.sin(0.7 * time + 1)
    frame = pd.DataFrame({"time": time, "value": wave + error * RNG(2).normal(size=400), "error": error})
    result = framework.detect(framework.read_signal(frame[:350]), f_max=0.5)
    true = stats.norm.logpdf(frame["value"], wave, error)[350:].sum()
    assert result.log_likelihood(framework.read_signal(frame[350:])) == pytest.approx(true, abs=4)


def test_counts_on_edges_are_a_total_and_its_shares():
    counts = RNG(0).poisson(40, (30, 4, 4)) * ~np.eye(4, dtype=bool)
    data = framework.read_graphs(counts, directed=True)
    result, old, new = framework.fit(data.isel(time=slice(20)), [], "poisson"), counts[:20], counts[20:]
    totals = new.sum(axis=(1, 2))
    expected = stats.poisson.logpmf(totals, old.sum() / 20).sum()
    for axis in (1, 2):
        shares = old.sum(axis=(0, axis)) + 0.5
        expected += stats.multinomial.logpmf(new.sum(axis=axis), totals, shares / shares.sum()).sum()
    assert result.log_likelihood(data.isel(time=slice(20, None))) == pytest.approx(expected)


def test_the_fitted_counts_have_the_likelihood_that_was_scored():
    data = framework.simulate("counts", rain_effect=0.4, n_nodes=8).data
    result = framework.fit(data, [104], "counts", offset="population", covariates=["rain"])
    scores = result._analysis.likelihood.score(np.array([1, 104]), np.array([104, data.sizes["time"]]))
    assert result.log_likelihood(data) == pytest.approx(-scores.nll.sum())


def weekly(model, shift):
    """Busy weekdays and a covariate, with the dates put off by so many days."""
    days, rng = pd.date_range("2024-01-01", periods=130), RNG(0)
    rain = rng.normal(size=130)
    factor = np.where(days.day_of_week < 5, 1.0, 0.3) * np.exp(0.15 * rain)
    days += pd.Timedelta(days=shift)
    if model in ("stergm", "poisson"):
        counts = rng.poisson(0.3 * factor[:, None, None], (130, 15, 15)) * ~np.eye(15, dtype=bool)
        data = framework.read_graphs(xr.DataArray(counts, {"time": days}, ["time", "source", "target"]))
    else:
        data = framework.read_series(pd.DataFrame(rng.poisson(50 * factor[:, None], (130, 6)), days))
    return data.assign(rain=("time", rain))


@pytest.mark.parametrize("model", ["stergm", "poisson", "nar", "level", "counts"])
def test_the_rhythm_and_the_covariates_carry_on_past_the_fit(model):
    options = {} if model == "stergm" else {"covariates": ["rain"]}
    data, later = weekly(model, 0), {"time": slice(100, None)}
    result = framework.fit(data.isel(time=slice(70)), [], model, **options)
    right, seen = (
        result.log_likelihood(data.isel(later)),
        result.log_likelihood(data.isel(time=slice(37, 67))),
    )
    assert right == pytest.approx(seen, rel=0.1)
    assert right > result.log_likelihood(weekly(model, 3).isel(later)) + 100
    assert not options or right > result.log_likelihood(data.assign(rain=-data["rain"]).isel(later)) + 20


@pytest.mark.parametrize("options", [{}, {"mixing": "segment"}, {"degree_corrected": True}])
def test_graphs_with_the_fitted_communities_are_likelier(options):
    def graphs(sides, seed):
        chances = np.where(sides[:, None] == sides, 0.6, 0.05)
        return framework.read_graphs(
            np.triu(RNG(seed).random((6, *chances.shape)) < chances, 1), directed=False
        )

    result = framework.fit(graphs(np.arange(30) % 2, 0), [], "sbm", **options)
    alike, unlike = (graphs(sides, 1) for sides in (np.arange(32) % 2, np.arange(32) // 16))
    assert 0 > result.log_likelihood(alike) > result.log_likelihood(unlike) + 300


@pytest.mark.parametrize(
    ("plugin", "simulator", "setting"),
    [
        ("stergm", "stergm", {"n_nodes": 30}),
        ("nar", "nar", {"n_nodes": 10}),
        ("nar", "nar", {"n_nodes": 10, "shock": 1}),
        ("level", "level", {"n_nodes": 4}),
        ("counts", "counts", {"n_nodes": 8}),
        ("poisson", "poisson", {}),
        ("care", "care", {"n_changes": 1}),
        ("sbm", "sbm", {"n_nodes": 40}),
        ("spectral", "spectral", {"n_lines": 1}),
    ],
)
def test_draws_are_like_the_data_of_their_own_model(plugin, simulator, setting):
    drawn = framework.simulate(simulator, **setting)
    result = framework.fit(drawn.data, drawn.indices, plugin)
    curves = predictive_draws(result._analysis, 0)
    for observed, draws in curves.values():
        varies = np.isfinite(observed) & (draws.std(axis=0) > 0)
        z = (observed - draws.mean(axis=0))[varies] / draws.std(axis=0)[varies]
        assert abs(z.mean()) < 0.5 and 0.5 < z.std() < 1.5
    assert len(result.plot(what="fit").axes) == len(curves)
    pyplot.close("all")


class Flat:
    kind, first, min_size, n_steps = "series", 0, 2, 20

    def prepare(self, data):
        return self

    def score(self, starts, ends):
        return framework.Scores(1.0 * (ends - starts), 1, ends - starts)

    def fit(self, start, end):
        return xr.Dataset()


def test_what_cannot_be_scored_says_why():
    data = framework.read_series(RNG(0).uniform(1, 2, (20, 2)))
    result = framework.detect(data, model=Flat(), background="none")
    with pytest.raises(framework.IncompatibleError, match="Flat lacks the trait held_out_likelihood"):
        result.log_likelihood(data)
    with pytest.raises(framework.IncompatibleError, match="predictive_draws"):
        result.plot(what="fit")
    assert len(result.curve) == 17 and (result.sensitivity()["varied"] == "price").sum() == 2
    result = framework.fit(data, [], max_lag=2)
    for other, words in [
        (framework.read_series(data["value"].values, transform="log1p"), "differ in transform"),
        (framework.simulate("stergm", n_nodes=5).data, "differ in kind"),
        (data.isel(time=slice(2)), "Include the steps before"),
    ]:
        with pytest.raises(framework.DataError, match=words):
            result.log_likelihood(other)
