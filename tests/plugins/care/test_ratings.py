"""Ratings on smooth paths, and what a survey and a watch say of matches."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import netcp_framework as framework
from netcp_care.contests import Contests
from netcp_care.ratings.jumps import Scan
from netcp_care.ratings.pace import Pace
from netcp_care.ratings.paths import Paths, two_sides
from support import netcp, shared


def players(**options):
    return framework.simulate("players", **({"n_players": 30, "n_matches": 6000, "n_days": 200} | options))


def test_the_paths_are_the_mode_under_the_dense_prior():
    data = players(n_players=4, n_matches=40, n_days=12).data
    contests, pace = Contests.of(data), Pace(1.2, 0.4)
    paths = Paths.of(contests, np.arange(12.0) ** 1.5, pace)
    when, same = paths.times[paths.step], paths.item[:, None] == paths.item
    precision = np.linalg.inv(same * 1.2**2 * np.exp(-np.abs(when[:, None] - when) * 0.4**2 / (2 * 1.2**2)))

    def cost(theta):
        lead = theta[paths.knot[::2]] - theta[paths.knot[1::2]]
        return (np.logaddexp(0, lead) - contests.won[::2] * lead).sum() + theta @ precision @ theta / 2

    np.testing.assert_allclose(paths.scores, minimize(cost, 0 * when, tol=1e-10).x, atol=2e-3)
    own = np.diag(paths.by_knot(paths.mode.hessian.diagonal()))
    np.testing.assert_allclose(paths.variances, np.diag(np.linalg.inv(precision + own)))


def test_the_scan_is_generalised_least_squares_and_its_p_value_holds():
    rng, size = np.random.default_rng(0), 120
    moves, information, starts = (
        np.r_[1.0, np.full(size - 1, 0.002)],
        rng.uniform(0.1, 0.5, size),
        np.arange(size) == 0,
    )
    covariance = np.minimum.outer(np.cumsum(moves), np.cumsum(moves)) + np.diag(1 / information)
    values = rng.multivariate_normal(np.zeros(size), covariance, 2000)
    scans = [
        Scan.of(two_sides(1.0 - starts, moves, information, information * y), np.ones(size), starts)
        for y in values
    ]
    jump = np.arange(size) >= 50
    weights = np.linalg.solve(covariance, jump)
    assert scans[0].depth[50] == pytest.approx(weights @ values[0] / np.sqrt(weights @ jump))
    limit = scans[0].limit(0.1)
    assert np.mean([np.abs(each.depth).max() > limit for each in scans]) == pytest.approx(0.1, abs=0.03)


def test_ratings_cover_the_true_scores_and_find_the_home_advantage():
    drawn = players(n_players=150, n_matches=20_000, drift=0.7, home=0.4)
    table = framework.ratings(drawn.data)
    assert list(table) == ["node", "score", "std_error", "rank", "matches", "last_played"]
    assert table["rank"].tolist() == list(range(1, 151))
    assert table["matches"].sum() == 40_000
    table, truth = table.sort_values("node"), drawn.truth["scores"]
    assert 0.89 < np.mean(np.abs(table["score"] - truth + truth.mean()) < 1.96 * table["std_error"]) < 0.99
    assert table.attrs["home_advantage"] == pytest.approx(0.4, abs=0.06)
    assert table.attrs["pace"] * np.sqrt(200) == pytest.approx(0.7, rel=0.3)


def test_later_matches_do_not_count_and_errors_grow_while_idle():
    data = players(drift=1).data
    then = framework.ratings(data, at="2020-03-01")
    pd.testing.assert_frame_equal(
        then, framework.ratings(data.sel(time=slice("2020-03-01")), at="2020-03-01")
    )
    assert then["last_played"].max() == pd.Timestamp("2020-03-01")
    now, idle = (framework.ratings(data, at).set_index("node")["std_error"] for at in (None, "2021-01-01"))
    assert (idle - now > 0.1).all()
    with pytest.raises(framework.OptionError, match="No match was played"):
        framework.ratings(data, at="2019-01-01")
    with pytest.raises(framework.IncompatibleError, match="need matches"):
        framework.ratings(framework.simulate("sensors").data)


def test_the_order_of_items_changes_no_rating():
    data = players(drift=1).data
    pd.testing.assert_frame_equal(
        framework.ratings(data), framework.ratings(data.isel(node=slice(None, None, -1)))
    )


def test_a_survey_names_who_jumped_with_the_record_and_saves_it(tmp_path):
    drawn = players(jump=2.5)
    survey = framework.survey(drawn.data)
    (row,) = survey.findings.itertuples()
    assert (row.kind, row.scope, row.nodes, row.aspects) == (
        "shift",
        "nodes",
        drawn.truth["nodes"],
        ["ratings"],
    )
    assert row.lower_time <= drawn.data["time"].values[100] <= row.upper_time
    assert row.effect_lower < 2.5 < row.effect_upper
    before = drawn.data.isel(time=slice(row.before_position, row.position))
    record = Contests.of(before).record[Contests.of(before).item == 0].sum(axis=0)
    assert f"Won–lost: {record[0]:.0f}–{record[2]:.0f} before" in row.text
    survey.save(tmp_path / "survey.json")
    assert '"lines":[["rating in log-odds"' in framework.load_result(tmp_path / "survey.json").to_html()


def test_walks_are_no_shift():
    assert "shift" not in set(framework.survey(players(drift=1).data).findings["kind"])


def test_a_new_ranking_is_one_era():
    (row,) = framework.survey(
        framework.simulate("care", n_changes=1, n_items=12, n_matches=1500).data
    ).findings.itertuples()
    assert (row.scope, row.aspects[0], abs(row.position - 1500) < 30) == ("network", "eras", True)
    assert row.after < -0.8


def test_a_home_advantage_that_vanishes_is_found():
    data = players(home=1.0).data
    flipped = (np.arange(6000) >= data["edge_start"].values[100]) & (
        np.random.default_rng(0).random(6000) < 0.5
    )
    source, target, result = (data[f"edge_{name}"].values for name in ("source", "target", "result"))
    swapped = {
        "edge_source": (target, source),
        "edge_target": (source, target),
        "edge_result": (1 - result, result),
    }
    found = framework.survey(
        data.assign({name: ("edge", np.where(flipped, *pair)) for name, pair in swapped.items()})
    )
    (row,) = found.findings.query("scope == 'network'").itertuples()
    assert (row.aspects, abs(row.position - 100) < 5) == (["home"], True)
    assert (row.before, row.after) == (pytest.approx(1, abs=0.2), pytest.approx(0, abs=0.2))


def test_a_watch_tells_a_jump_alike_in_python_and_from_a_log(tmp_path):
    drawn = players(jump=3, n_matches=9000)
    alerts = framework.watch(drawn.data.isel(time=slice(90))).update(drawn.data.isel(time=slice(-1)))
    shift = alerts.query("kind == 'shift'").iloc[0]
    assert (shift["nodes"], 100 < shift["raised_position"] < 135) == (drawn.truth["nodes"], True)
    assert "Won–lost" in shift["text"]
    netcp(
        "simulate",
        "players",
        "--out",
        tmp_path,
        *(f"--set={each}" for each in ("jump=3", "n_matches=9000", "n_players=30", "n_days=200")),
    )
    printed = netcp("watch", tmp_path / "matches.csv", "--replay", "--json").stdout
    assert [json.loads(line)["id"] for line in printed.splitlines()] == alerts["id"].tolist()


def test_the_command_prints_and_saves_the_table(tmp_path):
    path = shared("data/nba/matches.csv.gz")
    done = netcp("ratings", path, "--at", "1996-06-30", "--out", tmp_path / "table.csv")
    assert done.stdout.splitlines()[1].split()[:2] == ["1", "Bulls"]
    assert len(pd.read_csv(tmp_path / "table.csv")) == 29
    assert json.loads(netcp("ratings", path, "--json").stdout)[0]["node"] == "Warriors"
    assert "End --out" in netcp("ratings", path, "--out", tmp_path / "table.txt").stderr
