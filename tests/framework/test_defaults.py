"""What `detect` takes where nothing is named."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework


def model_of(result):
    return result.run["parts"]["model"]


@pytest.fixture(scope="module")
def cases():
    return framework.simulate("counts", n_nodes=8, n_steps=80, factor=1, rain_effect=0.4).data


def test_small_counts_get_the_model_for_counts_and_a_fit_does_too(cases):
    result = framework.detect(cases)
    assert model_of(result)["name"] == "counts" and "not nar" in result.assumptions[0]
    assert (
        result.score == framework.detect(cases, "counts").score == framework.fit(cases, result.indices).score
    )
    with pytest.raises(framework.OptionError, match="max_lag"):
        result.sensitivity(max_lag=[1])


@pytest.mark.parametrize("asked", [{"max_lag": 1}, {"searcher": "scan", "criterion": "el-gumbel"}])
def test_what_only_nar_takes_gets_nar(cases, asked):
    assert model_of(framework.detect(cases.drop_vars("rain"), **asked))["name"] == "nar"


@pytest.mark.parametrize(("mean", "noise"), [(3, 0.8), (15, 2), (0, 3), (400, 20)])
def test_ratings_readings_and_large_counts_get_nar(mean, noise):
    values = np.random.default_rng(0).normal(mean, noise, (60, 5)).round()
    assert model_of(framework.detect(framework.read_series(values)))["name"] == "nar"


def test_an_offset_is_no_covariate(cases):
    data = cases.assign(size=("time", np.linspace(1, 2, 80)))
    assert list(model_of(framework.detect(data, offset="size"))["options"]["covariates"]) == ["rain"]


def test_covariates_given_with_matches_are_used():
    rng = np.random.default_rng(0)
    rest = rng.normal(size=(100, 6))
    day, first = np.arange(100).repeat(6), rng.integers(6, size=600)
    second = (first + rng.integers(1, 6, 600)) % 6
    won = rng.logistic(size=600) < rest[day, first] - rest[day, second]
    games = {"time": day, "winner": np.where(won, first, second), "loser": np.where(won, second, first)}
    table = pd.DataFrame({"time": day, "node": np.tile(np.arange(6), 100), "rest": rest.ravel()})
    result = framework.detect(framework.read_matches(pd.DataFrame(games), covariates=table))
    assert result.segments[0].params["estimate"].sel(param="rest") == pytest.approx(1, abs=0.25)
