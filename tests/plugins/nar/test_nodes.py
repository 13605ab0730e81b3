"""Each node's own level, noise and profile."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import netcp_framework as framework
from netcp_framework.data import series_dataset
from netcp_nar.model import Nar
from support import near

AFTER = (np.arange(200) >= 120)[:, None]


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(200, 12))


def test_nodes_get_own_levels_only_where_they_differ(noise):
    assert "its own level" not in str(framework.detect(series_dataset(noise + 2 * AFTER, {})))
    result = framework.detect(series_dataset(noise + 2 * AFTER + 20 * np.arange(12), {}))
    assert near(result.indices, [120], 1) and "own level (node_effects)" in str(result)


def test_a_chosen_noise_leaves_estimates_in_the_units_of_the_data(noise):
    values = noise * np.geomspace(1, 100, 12)
    result = framework.fit(series_dataset(values, {}), max_lag=1, common_shock=False)
    centred = values - values.mean(axis=0)
    (slope, _), (squares,), *_ = np.polyfit(centred[:-1].ravel(), centred[1:].ravel(), 1, full=True)
    params = result.segments[0].params
    assert "own level and noise" in str(result)
    assert params["estimate"].sel(param="own:1") == pytest.approx(slope)
    assert params["sigma"] == pytest.approx(np.sqrt(squares / centred[1:].size))


def test_the_code_with_own_noises_is_a_density_of_the_data(noise):
    sd = np.r_[np.ones(8), np.full(4, 1000.0)]
    likelihood = Nar(max_lag=1, scale="node", clip=None, common_shock=False).prepare(
        series_dataset(noise * sd, {})
    )
    truth = -norm.logpdf((noise * sd)[1:], scale=sd).sum()
    assert likelihood.score(np.array([1]), np.array([200])).nll[0, 0] == pytest.approx(truth, abs=30)


def test_covariates_keep_their_effect_beside_chosen_levels(noise):
    size = np.arange(12.0)
    levels = 5 * size + np.tile([3, -3, -3, 3], 3)
    result = framework.fit(
        series_dataset(noise + levels, {}, attributes={"size": size}), covariates="size", max_lag=1
    )
    assert "own level" in str(result)
    assert result.segments[0].params["estimate"].sel(param="size") == pytest.approx(5, abs=0.4)


def test_nodes_may_peak_on_days_of_their_own(noise):
    peaks = 6.0 * (np.arange(200)[:, None] % 7 == np.arange(12) % 7)
    result = framework.fit(series_dataset(noise + peaks, {}, time=pd.date_range("2024", periods=200)))
    assert result.segments[0].params["sigma"] == pytest.approx(1, abs=0.06)
