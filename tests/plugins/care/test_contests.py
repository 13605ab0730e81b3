"""Races, weights and covariates against independent fits, and the sparse algebra against the dense."""

import choix
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import logsumexp

import netcp_framework as framework
from netcp_care import posterior
from netcp_care.contests import Contests
from netcp_care.model import Care
from netcp_care.schedule import Pairs, Schedule
from support import netcp, shared


def races(scores, size=5, seed=0):
    """A race for each row of `scores`."""
    rng, rows = np.random.default_rng(seed), []
    for race, own in enumerate(scores):
        field = rng.choice(len(own), size, replace=False)
        order = field[np.argsort(-(own[field] + rng.gumbel(size=size)))]
        rows += [(race // 4, race, f"d{item}", place) for place, item in enumerate(order, 1)]
    return pd.DataFrame(rows, columns=["time", "race", "driver", "position"]).sample(frac=1, random_state=0)


def whole_fit(data, **options):
    return framework.fit(data, [], model="care", prior_scale=1e4, **options).segments[0].params


def test_orderings_match_choix():
    table = races(np.tile(np.linspace(-1, 1, 8), (200, 1)))
    orders = [
        [int(name[1:]) for name in each["driver"]]
        for _, each in table.sort_values("position").groupby("race")
    ]
    expected = choix.ilsr_rankings(8, orders, tol=1e-12, max_iter=1000)
    np.testing.assert_allclose(whole_fit(framework.read(table))["score"], expected, atol=1e-6)
    rated = framework.ratings(framework.read(table)).sort_values("node")
    assert (np.abs(rated["score"] - rated["score"].mean() - expected) < 2 * rated["std_error"]).all()
    assert rated["matches"].tolist() == table["driver"].value_counts().sort_index().tolist()


def test_a_change_in_races_is_found():
    scores = np.repeat([np.linspace(-1, 1, 8), np.linspace(1, -1, 8)], 80, axis=0)
    assert framework.detect(framework.read_matches(races(scores))).indices == [20]


def test_ties_and_those_who_do_not_finish_share_a_place():
    table = pd.DataFrame(
        {"time": 0, "driver": list("abcdef"), "position": ["1", "T2", "T2", "DNF", "", "DNS"]}
    )
    data = framework.read_matches(table)
    contests, strength = Contests.of(data), np.array([0.3, -1, 2, 0.5, 0.1])
    assert data["node"].values[contests.item].tolist() == list("abcde")

    def nll(x):
        return logsumexp(x) - x[0] + 2 * logsumexp(x[1:]) - x[1] - x[2]

    value, gradient, hessian = contests.expand(strength)
    nudges = 1e-5 * np.eye(5)
    assert value == pytest.approx([nll(strength)])
    np.testing.assert_allclose(
        gradient, [(nll(strength + h) - nll(strength - h)) / 2e-5 for h in nudges], atol=1e-7
    )
    slopes = [(contests.expand(strength + h)[1] - gradient) / 1e-5 for h in nudges]
    np.testing.assert_allclose(hessian.toarray(), slopes, atol=1e-4)


def test_an_item_that_is_left_out_leaves_the_order_of_the_rest():
    data = framework.read_matches(pd.DataFrame({"time": 0, "driver": list("edcba"), "position": range(5)}))
    assert Contests.of(data.sel(node=list("abde"))).item.tolist() == [3, 2, 1, 0]


def test_bad_races_are_refused():
    table = pd.DataFrame({"time": 0, "race": 1, "driver": list("aab"), "position": ["1", "2", "3"]})
    with pytest.raises(framework.DataError, match="in one race twice"):
        framework.read_matches(table)
    with pytest.raises(framework.DataError, match="is no position"):
        framework.read_matches(table.assign(driver=list("abc"), position=["1", "2", "good"]))


def test_a_count_is_that_many_matches():
    path = shared("cases/match-counts.csv")
    table = pd.read_csv(path)
    counted, repeated = (
        framework.read(path),
        framework.read(table.loc[table.index.repeat(table.pop("count"))]),
    )
    one, other = framework.detect(counted), framework.detect(repeated)
    assert (one.indices, one.score) == ([20], pytest.approx(other.score))
    assert "90%" in one.changes["text"][0]
    assert framework.ratings(counted)["matches"].tolist() == [400, 400]


def test_the_shared_races_are_orderings():
    table = framework.ratings(framework.read(shared("cases/races.csv")))
    assert (table["node"].iloc[-1], table["matches"].tolist()) == ("cedar", [2, 2, 2])


def with_form(jump, n_matches=3000):
    """Matches that a covariate by time and item decides in part. Halfway, it jumps for half of the items."""
    rng = np.random.default_rng(0)
    form = rng.normal(size=(60, 10)) / (1 + jump)
    form[30:, :5] += jump
    day, first = rng.integers([[60], [10]], size=(2, n_matches))
    second = (first + rng.integers(1, 10, n_matches)) % 10
    won = rng.logistic(size=n_matches) < 0.3 + (first - second) / 10 + 0.8 * (
        form[day, first] - form[day, second]
    )
    table = pd.DataFrame({"time": day, "home": first, "away": second, "result": won * 1})
    return table.assign(home_form=form[day, first], away_form=form[day, second]), form


def test_covariates_match_a_logistic_regression_however_they_are_given():
    table, form = with_form(0)
    items = np.eye(10)[table["home"], 1:] - np.eye(10)[table["away"], 1:]
    design = np.column_stack([np.ones(len(table)), table["home_form"] - table["away_form"], items])
    expected = sm.Logit(table["result"], design).fit(disp=False)
    plain, long = (
        table.iloc[:, :4],
        pd.DataFrame(form).stack().rename_axis(["time", "node"]).rename("form").reset_index(),
    )
    for data in (
        framework.read_matches(table),
        framework.read_matches(plain, covariates=long),
        framework.read_matches(plain).assign(form=(("time", "node"), form)),
    ):
        fit = whole_fit(data, covariates=["form"])
        np.testing.assert_allclose(fit["estimate"], expected.params[:2], rtol=1e-4)
        np.testing.assert_allclose(fit["std_error"], expected.bse[:2], rtol=1e-4)
        assert framework.ratings(data, covariates="form").attrs["effects"]["form"] == pytest.approx(
            0.8, abs=0.1
        )
    with pytest.raises(framework.DataError, match="missing for a match"):
        framework.ratings(framework.read_matches(plain, covariates=long[10:]))


def test_a_covariate_that_jumps_is_a_change_only_if_it_is_left_out():
    table, form = with_form(3)
    data = framework.read_matches(table.iloc[:, :4])
    assert any(abs(index - 30) <= 1 for index in framework.detect(data).indices)
    assert len(framework.survey(data).findings.query("kind == 'shift'"))
    data["form"] = (("time", "node"), form)
    assert framework.detect(data, covariates=["form"]).indices == []
    assert framework.survey(data).findings.empty


@pytest.mark.parametrize("n_players", [30, 500])
def test_the_kernel_for_pairs_gives_what_the_general_fit_gives(n_players):
    data = framework.simulate("players", n_players=n_players, n_matches=6000, n_days=20, home=0.3).data
    segments = np.array([0, 0, 8]), np.array([20, 8, 20])
    fast, general = (each(data, Contests.of(data)).fit(*segments, 1.0, 2) for each in (Pairs, Schedule))
    np.testing.assert_allclose(fast[0] + fast[1], general[0] + general[1], atol=0.01)
    np.testing.assert_allclose(fast[2:], general[2:], rtol=2e-3)


def test_the_sparse_determinant_and_errors_are_near_the_dense(monkeypatch):
    data = framework.simulate("players", n_players=600, n_matches=6000, n_days=5, home=0.3).data
    likelihood = Care(prior_scale=1).prepare(data).variants()[0]
    fit, dense = likelihood.schedule.posterior(0, 5, 1.0), likelihood.fit(0, 5)
    assert fit.log_determinant(roughly=True) == pytest.approx(fit.log_determinant(roughly=False), abs=5)
    monkeypatch.setattr(posterior, "DENSE", 10)
    rough = likelihood.fit(0, 5)
    np.testing.assert_allclose(rough["score_std_error"], dense["score_std_error"], rtol=0.02)
    np.testing.assert_allclose(rough["std_error"], dense["std_error"], rtol=1e-3)


def test_a_handful_of_matches_never_rose_most_and_counts_respect_start(tmp_path):
    rows = [(t, *("ab" if t < 20 else "ba")) for t in range(40) for _ in range(5)]
    rows += [(0, "gone", "a"), *[(5, "b", "rare")] * 4, *[(30, "rare", "b")] * 4]
    pd.DataFrame(rows, columns=["time", "winner", "loser"]).to_csv(
        path := tmp_path / "matches.csv", index=False
    )
    printed = netcp("detect", path, "--start", 1).stdout
    assert "among 3 items" in printed
    assert "Rose most: b (" in printed
    assert "rare" not in printed
