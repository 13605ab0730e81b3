import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import netcp_framework as framework
from netcp_care.model import Care
from support import near, shared


def league(n_items=8, n_matches=600, seed=0):
    """Matches with home advantage, neutral grounds and draws, and their design matrix."""
    rng = np.random.default_rng(seed)
    home = rng.integers(n_items, size=n_matches)
    away, neutral = (home + rng.integers(1, n_items, size=n_matches)) % n_items, rng.random(n_matches) < 0.2
    design = np.column_stack([~neutral, np.eye(n_items)[home] - np.eye(n_items)[away]])
    chance = expit(design @ np.r_[0.4, np.linspace(-1, 1, n_items)])
    result = (rng.random((2, n_matches)) < chance).mean(axis=0)
    return pd.DataFrame(
        {"time": range(n_matches), "home": home, "away": away, "result": result, "neutral": neutral}
    ), design


def logistic(design, result, precision):
    theta = np.zeros(design.shape[1])
    for _ in range(30):
        chance = expit(design @ theta)
        hessian = design.T * (chance * (1 - chance)) @ design
        theta -= np.linalg.pinv(hessian + np.diag(precision)) @ (
            design.T @ (chance - result) + precision * theta
        )
    return theta, hessian


@pytest.mark.parametrize("options", [{"prior_scale": 1e6}, {"code": "printed"}])
def test_with_no_prior_it_is_logistic_regression(options):
    matches, design = league()
    nodes = pd.DataFrame({"node": range(8), "pay": 1e6 * np.arange(8) ** 2, "age": [3, 1, 4, 1, 5, 9, 2, 6]})
    params = (
        framework.fit(framework.read_matches(matches, nodes=nodes), covariates="pay,age", **options)
        .segments[0]
        .params
    )
    theta, hessian = logistic(design, matches["result"].to_numpy(), np.zeros(9))
    np.testing.assert_allclose(np.r_[params["estimate"][0], params["score"]], theta, atol=1e-5)
    errors = np.r_[params["std_error"][0], params["score_std_error"]]
    np.testing.assert_allclose(errors, np.sqrt(np.diag(np.linalg.pinv(hessian))), atol=1e-5)
    assert (params["rank"] == 1 + np.argsort(np.argsort(-theta[1:]))).all()
    covariates = np.column_stack([np.ones(8), nodes["pay"] / 1e6, nodes["age"]])
    np.testing.assert_allclose(
        params["estimate"][1:] * [1e6, 1], np.linalg.lstsq(covariates, theta[1:])[0][1:], atol=1e-5
    )
    np.testing.assert_allclose(covariates.T @ params["alpha"].values, 0, atol=1e-8)


@given(st.integers(0, 999), st.sampled_from([5, 40]), st.sampled_from([0.125, 2.0]))
def test_the_mixture_code_equals_its_formula(seed, n_items, scale):
    matches, design = league(n_items, seed=seed)
    scores = (
        Care(prior_scale=scale)
        .prepare(framework.read_matches(matches))
        .score(np.array([100, 0]), np.array([500, 3]))
    )
    design, result = design[100:500], matches["result"].to_numpy()[100:500]
    precision = np.r_[max(1, scale), [scale] * n_items] ** -2.0
    theta, hessian = logistic(design, result, precision)
    code = (np.logaddexp(0, design @ theta) - result * (design @ theta)).sum() + precision @ theta**2 / 2
    code += np.linalg.slogdet(np.eye(n_items + 1) + hessian / precision)[1] / 2
    assert scores.nll[0] + scores.param_cost[0] == pytest.approx(code, abs=2e-3) and scores.nll[1] == np.inf


@pytest.mark.parametrize(("n_items", "n_matches"), [(10, 500), (100, 2000)])
def test_the_settings_of_li_rinaldo_and_wang(n_items, n_matches):
    drawn = framework.simulate("care", n_items=n_items, n_matches=n_matches)
    assert near(framework.detect(drawn.data).indices, drawn.indices, 40)


def test_the_twin_prunes_and_equals_the_exact_search():
    data = framework.simulate("care", n_items=5, n_matches=100).data
    pelt, exact = (
        framework.detect(data, "care-published"),
        framework.detect(data, "care-published", searcher="exact", grid=400),
    )
    assert pelt.indices == exact.indices != [] and pelt.exhaustive


@pytest.mark.parametrize("plugin", ["care", "care-published"])
def test_unbeaten_absent_and_disconnected_items(plugin):
    pairs = [("a", "b"), ("a", "c"), ("b", "c"), ("x", "y")] * 10 + [("a", "b"), ("b", "c"), ("c", "a")] * 10
    data = framework.read_matches(pd.DataFrame(pairs, columns=["winner", "loser"]).assign(time=range(70)))
    result = framework.fit(data, [40], plugin)
    first, second = (segment.params for segment in result.segments)
    assert (
        np.isfinite(first[["score", "score_std_error"]].to_array()).all() and first["rank"].sel(node="a") == 1
    )
    np.testing.assert_equal(second["rank"].values, [1, 1, 1, np.nan, np.nan])
    assert result.warnings == [
        "From 0: The schedule is disconnected, so the ranks of x, y cannot be compared with the rest."
    ]


def test_three_matches_can_still_be_ranked():
    matches = pd.DataFrame({"time": [1, 2, 3], "winner": list("aab"), "loser": list("bcc")})
    assert framework.detect(framework.read_matches(matches)).segments[0].params["rank"].values.tolist() == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("nodes", "covariates", "words"),
    [
        ({"x": [1, None, 3]}, "x", "node '1' has none"),
        ({"x": [1, 2, 3]}, "y", "no attribute 'y'"),
        (dict.fromkeys("xyz", (1, 2, 4)), "x,y,z", "at most 2"),
    ],
)
def test_bad_covariates(nodes, covariates, words):
    data = framework.read_matches(league(3)[0], nodes=pd.DataFrame({"node": range(3), **nodes}))
    with pytest.raises(framework.DataError, match=words):
        framework.detect(data, covariates=covariates)


def test_the_nba_changes_mostly_between_seasons():
    changes = framework.detect(framework.read_matches(shared("data/nba/matches_24_teams.csv.gz"))).changes
    assert 5 <= len(changes) <= 30 and ((changes["time"] - changes["last_before"]).dt.days > 60).mean() > 0.5
