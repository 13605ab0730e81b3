import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import nbinom

import netcp_framework as framework
from netcp_counts.model import Counts
from netcp_framework.data import networks_of, series_dataset
from support import near, netcp, shared


def negative_binomial(counts, design, offset):
    start = np.r_[sm.GLM(counts, design, sm.families.Poisson(), offset=offset).fit().params, 0.1]
    return sm.NegativeBinomial(counts, design, offset=offset).fit(start, method="newton", disp=0, tol=1e-10)


@pytest.fixture(scope="module")
def steady():
    """With an offset that varies and two covariates. Its total shows no shift, so the first step adds no regressor."""
    rng = np.random.default_rng(1)
    data = framework.simulate("counts", n_nodes=8, n_steps=80, factor=1, rain_effect=0.4).data
    size = np.outer(np.exp(0.02 * rng.normal(size=80)), data["population"])
    return data.assign(size=(("time", "node"), size), heat=(("time", "node"), rng.normal(size=(80, 8))))


def test_both_steps_equal_statsmodels(steady):
    options = {"offset": "size", "covariates": "rain,heat", "period": 4}
    params = framework.fit(steady, indices=[], plugin="counts", **options).segments[0].params
    y, ring = steady["value"].values, networks_of(steady)["network"].toarray()
    step, node = np.indices(y.shape).reshape(2, -1)
    design = np.c_[
        steady["rain"].values[step], steady["heat"].values.ravel(), np.eye(8)[node], np.eye(4)[step % 4, 1:]
    ]
    first = negative_binomial(y.ravel(), design, np.log(steady["size"].values.ravel()))
    expected = first.predict().reshape(y.shape)
    lags = np.log1p(y) - np.log1p(expected), np.log1p(y @ ring.T) - np.log1p(expected @ ring.T)
    design = sm.add_constant(np.column_stack([lag[:-1].ravel() for lag in lags]))
    second = negative_binomial(y[1:].ravel(), design, np.log(expected[1:].ravel()))
    assert list(params["param"].values) == ["intercept", "own:1", "network:1", "rain", "heat"]
    np.testing.assert_allclose(params["estimate"], np.r_[second.params[:3], first.params[:2]], atol=1e-5)
    np.testing.assert_allclose(params["std_error"][:3], second.bse[:3], atol=1e-4)
    np.testing.assert_allclose(params["expected"], expected[1:].sum(axis=0), rtol=1e-5)
    assert 1 / params["shape"] == pytest.approx(second.params[-1], abs=1e-5)
    assert Counts(**options).prepare(steady).score(np.array([1]), np.array([80])).nll == pytest.approx(
        -second.llf
    )


def test_a_segment_with_missing_counts_has_scipys_likelihood(steady):
    values = steady["value"].values.copy()
    values[::7, 2] = np.nan
    likelihood = Counts().prepare(steady.assign(value=(("time", "node"), values)))
    panel, shape, theta = likelihood.panel, likelihood.shape, likelihood.estimate(10, 30)
    means = (panel.expected * np.exp(theta[0] + np.tensordot(theta[1:], panel.lags, 1)))[10:30]
    nll = -np.nansum(nbinom.logpmf(values[10:30], shape, shape / (shape + means)))
    assert likelihood.score(np.array([10]), np.array([30])).nll == pytest.approx(nll)


def test_tells_a_fall_as_a_ratio_and_in_cases():
    drawn = framework.simulate("cases", factor=0.4, seed=2)
    result = framework.detect(drawn.data, "counts")
    assert near(result.indices, drawn.indices, 4)
    (sentence,) = [line for line in str(result).splitlines() if "times the seasonal expectation" in line]
    lower, upper = map(float, sentence.partition("(")[2].partition(")")[0].split(" to "))
    lost = float(sentence.partition("; ")[2].split()[0].replace(",", ""))
    assert lower < 0.4 < upper and sentence.endswith("fewer cases.")
    assert lost == pytest.approx(1.5 * drawn.data["value"].values[130:].sum(), rel=0.3)


def test_names_the_nodes_that_moved():
    drawn = framework.simulate("cases", factor=0.3, n_shifted=3)
    (line,) = [line for line in str(framework.detect(drawn.data, "counts")).splitlines() if "Unlike" in line]
    assert line.count("district") == 3 and all(node in line for node in drawn.truth["nodes"])


def test_a_population_that_doubles_is_no_change_as_an_offset():
    data = framework.simulate("counts", factor=2).data
    size = np.outer(1 + (np.arange(208) >= 104), data["population"])
    assert near(framework.detect(data, "counts", offset="population").indices, [104], 2)
    result = framework.detect(data.assign(size=(("time", "node"), size)), "counts", offset="size")
    assert result.indices == [] and result.segments[0].params["rate"].mean() == pytest.approx(5e-5, rel=0.15)


def test_nodes_may_have_opposite_seasons():
    season = np.outer(np.sin(2 * np.pi * np.arange(208) / 52.18), np.resize([1, -1], 12))
    counts = np.random.default_rng(0).poisson(5 * np.exp(season)).astype(float)
    data = series_dataset(counts, {}, time=pd.date_range("2020-01-06", periods=208, freq="7D"))
    assert np.abs(np.log(Counts().prepare(data).panel.expected / 5) - season).mean() < 0.06
    assert framework.detect(data, "counts").indices == []


@pytest.mark.parametrize(
    ("before", "after", "found"), [(0.1, 0.1, []), (0.1, 1.5, [150]), (4, 0, [150]), (1e9, 2e9, [150])]
)
def test_one_series_of_rare_or_huge_counts(before, after, found):
    counts = np.random.default_rng(0).poisson(np.repeat([before, after], 150))[:, None].astype(float)
    assert near(framework.detect(series_dataset(counts, {}), "counts").indices, found, 5)


@pytest.mark.parametrize(
    ("edit", "options", "words"),
    [
        (lambda value: value / 2, {}, "whole numbers"),
        (lambda value: -value, {}, "whole numbers"),
        (lambda value: 0 * value, {}, "a count above 0"),
        (lambda value: value, {"offset": "heat"}, "not its logarithm"),
        (lambda value: value, {"offset": "people"}, "they have: rain, size, heat, population"),
    ],
)
def test_bad_input_is_named(steady, edit, options, words):
    with pytest.raises(framework.DataError, match=words):
        framework.detect(steady.assign(value=edit(steady["value"])), "counts", **options)


def test_influenza_has_few_changes_and_counts_is_recommended():
    values, network = (shared(f"data/influenza/{name}.csv") for name in ("values", "network"))
    data = framework.read_series(values, network)
    assert len(framework.detect(data, "counts").indices) <= 3
    assert "--model counts" in netcp("inspect", values).output
    assert any(
        "plugin counts" in each for each in framework.detect(data.isel(time=slice(60)), "nar").warnings
    )
    assert Counts.suits(data.assign(value=data["value"] + 0.5)) is None
