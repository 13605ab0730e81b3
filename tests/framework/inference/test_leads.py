"""A change is told by what a person would see in the data."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.data import graphs_dataset
from support import shared

DAYS = pd.date_range("2024-01-01", periods=112, name="time")
LATE = np.arange(112)[:, None] >= 56


def series(values, **options):
    return framework.read_series(pd.DataFrame(values, DAYS).add_prefix("n").reset_index(), **options)


def lead(data, **method):
    return framework.fit(data, [56], **method).changes.iloc[0]


def test_log_values_are_told_in_the_files_units_and_idle_nodes_are_not_named():
    rng = np.random.default_rng(0)
    values = rng.poisson(np.where(LATE, 120, 20) * np.ones(20)) * (np.arange(20) < 12)
    values[70, 12] = 1
    ring = np.roll(np.eye(20), 1, axis=0) + np.roll(np.eye(20), 10, axis=0)
    names = [f"n{k}" for k in range(20)]
    links = pd.DataFrame(np.array(names)[np.argwhere(ring)], columns=["source", "target"])
    result = framework.fit(series(values, network=links, transform="log1p"), [56])
    assert result.changes["text"][0].startswith("From 26 February 2024, counts a day rose from 2")
    assert set(result.explain().nodes["node"][:12]) == set(names[:12])
    assert "In the model of log1p values" in str(result) and "e-1" not in str(result.explain())
    np.testing.assert_array_equal(next(iter(result.overview.values())), values.sum(axis=1))


def test_poisson_tells_true_totals_under_a_weekly_rhythm():
    rates = np.where(DAYS.day_of_week < 5, 8.0, 0.2)[:, None] * np.where(LATE, 0.7, 1) * np.ones(8)
    counts = np.random.default_rng(0).poisson(rates) + 1.0
    step, source = np.nonzero(counts)
    data = graphs_dataset(
        step, source, (source + 1) % 8, time=DAYS.values, nodes=8, directed=True, weight=counts.ravel()
    )
    result = framework.fit(data, [56], "poisson")
    totals = [segment.params["estimate"].sel(param="total") for segment in result.segments]
    assert totals == pytest.approx(counts.sum(axis=1).reshape(2, -1).mean(axis=1))
    assert "interactions a day fell" in result.changes["text"][0]
    assert not re.search(r"\b(ties|edges)\b", str(result.explain()), re.IGNORECASE)
    np.testing.assert_array_equal(next(iter(result.overview.values())), counts.sum(axis=1))


def test_a_change_in_the_noise_is_told_by_the_size_of_the_moves():
    values = np.random.default_rng(0).normal(size=(112, 10)) * np.where(LATE, 3, 1)
    result = framework.fit(series(values), [56])
    change = result.changes.iloc[0]
    assert "size of a move from step to step rose" in change["text"] and change["measure"] in result.overview
    assert "Shifted most" not in str(result.explain())


def test_ties_that_stop_lasting_are_told_by_the_new_ones():
    rng = np.random.default_rng(0)
    graphs = np.zeros((112, 20, 20), dtype=bool)
    for step, graph in enumerate(graphs):
        fresh = rng.permutation(np.arange(400) < 80).reshape(20, 20)
        graph[:] = graphs[step - 1] if 0 < step < 56 and step % 5 else fresh
    change = lead(framework.read_graphs(graphs, directed=True))
    pairs = graphs & ~np.eye(20, dtype=bool)
    new = (pairs[56 : change["after_position"]] & ~pairs[55 : change["after_position"] - 1]).sum(axis=(1, 2))
    assert change["measure"] == "new ties a step" and change["after"] == pytest.approx(new.mean())


def test_nodes_that_trade_places_are_told_by_one_of_them_and_no_move_as_none():
    noise = np.random.default_rng(0).normal(size=(112, 10))
    change = lead(series(noise + LATE * np.r_[4, -2, -2, np.zeros(7)]))
    assert change["measure"] == "mean value at n0" and change["after"] == pytest.approx(4, abs=0.6)
    assert "no clear shift" in lead(series(noise))["text"]


def test_windows_are_whole_weeks_and_stop_at_the_next_change():
    values = np.random.default_rng(0).normal(size=(112, 5)) + 9 * LATE + 9 * (np.arange(112)[:, None] >= 67)
    changes = framework.fit(series(values), [56, 67], model="level").changes
    assert changes[["before_position", "after_position"]].values.tolist() == [[35, 63], [60, 88]]


def test_the_summary_opens_a_change_with_its_sentence_and_counts_no_skipped_days():
    values = np.random.default_rng(0).normal(size=(112, 3)) + 5 * LATE
    frame = pd.DataFrame(values, pd.bdate_range("2024-01-01", periods=112, name="time")).add_prefix("n")
    result = framework.fit(framework.read_series(frame.reset_index()), [56])
    first, second = str(result).splitlines()[3:5]
    assert first == result.changes["text"][0] and "20 steps before" in first and "95% interval" in second


def test_a_ranking_is_told_by_wins_and_fitted_scores():
    result = framework.detect(framework.simulate("care").data, n_changes=1)
    change = result.changes.iloc[0]
    labels = list(map(str, result.segments[0].params["node"].values))
    node = labels.index(change["measure"].removeprefix("score of "))
    assert [change["before"], change["after"]] == [each.params["score"][node] for each in result.segments]
    assert "share of wins" in change["text"]


def test_nobody_is_advised_to_leave_out_every_node():
    counts = np.random.default_rng(0).poisson(0.1, (112, 6))
    (warning,) = [each for each in framework.detect(series(counts), "nar").warnings if "mostly zero" in each]
    assert "6 nodes" in warning and "leaving" not in warning and "plugin counts" in warning


def real_series(folder, name):
    folder = shared(f"data/{folder}")
    data = framework.read_series(folder / name, folder / "network.csv", transform="log1p")
    return data, pd.read_csv(folder / name, index_col="time")


def test_the_taxis_are_told_by_their_trips():
    data, values = real_series("manhattan_taxi", "values_daily.csv")
    change = framework.fit(data, at=["2020-03-13"], max_lag=3).changes.iloc[0]
    trips = values.sum(axis=1)[change["before_position"] : change["position"]].mean()
    assert f"fell from {trips:,.0f} to" in change["text"] and change["after"] < trips / 4


def test_the_hospitals_that_are_named_have_patients():
    data, _ = real_series("nhs_ventilation", "values.csv")
    nodes = framework.fit(data, at=["2020-05-12", "2020-09-11", "2020-11-18"], max_lag=3).explain().nodes
    first = nodes.groupby("position").head(5)
    assert (first[["before", "after"]].max(axis=1) > 1).all()


def test_a_result_can_be_pickled():
    result = framework.detect(framework.simulate("office", event="volume").data)
    texts = result.changes["text"].tolist()
    assert texts
    assert pickle.loads(pickle.dumps(result)).changes["text"].tolist() == texts


def test_a_model_that_is_blind_to_the_noise_is_not_told_by_it():
    values = np.random.default_rng(0).normal(size=(112, 10)) * np.where(LATE, 3, 1)
    assert "size of a move" not in lead(series(values), model="level")["measure"]
    tested = framework.detect(series(values), "el", n_changes=1)
    assert "size of a move" not in tested.changes["measure"][0]
    assert "cannot see a change of variance" in str(framework.detect(series(values), "el"))


def test_a_change_of_the_lags_is_told_by_a_correlation():
    values = np.random.default_rng(0).normal(size=(112, 30))
    for step in range(58, 112):
        values[step] = 0.8 * values[step] + 0.6 * values[step - 2]
    change = lead(series(values), period=None)
    start, end = 56, change["after_position"]
    expected = np.corrcoef(values[start:end].ravel(), values[start - 2 : end - 2].ravel())[0, 1]
    assert change["measure"] == "correlation of a value with its own past at lag 2"
    assert change["after"] == pytest.approx(expected) and abs(change["before"]) < 0.1


def test_ties_that_come_to_be_answered_are_told_by_the_mutual_pairs():
    graphs = (np.random.default_rng(0).random((112, 20, 20)) < 0.2) & ~np.eye(20, dtype=bool)
    graphs[56:] = np.triu(graphs[56:]) | np.triu(graphs[56:]).swapaxes(1, 2)
    change, mutual = lead(framework.read_graphs(graphs, directed=True)), graphs & graphs.swapaxes(1, 2)
    assert change["measure"] == "number of mutual pairs"
    assert change["before"] == pytest.approx(
        mutual[change["before_position"] : 56].sum(axis=(1, 2)).mean() / 2
    )


def test_communities_are_told_by_their_share_of_the_ties_although_the_density_doubles():
    sides = np.array([np.arange(30) % 2, np.arange(30) // 15]).repeat(8, axis=0)
    same = sides[:, :, None] == sides[:, None]
    chances = np.where(same, 0.4, 0.02) * np.repeat([1, 2], 8)[:, None, None]
    graphs = np.triu(np.random.default_rng(0).random(same.shape) < chances, 1)
    change = framework.fit(framework.read_graphs(graphs, directed=False), [8], "sbm").changes.iloc[0]
    kept = same[0] if "earlier" in change["measure"] else same[-1]
    shares = (graphs & kept).sum(axis=(1, 2)) / graphs.sum(axis=(1, 2))
    assert change["measure"].startswith("share of ties within")
    assert [change["before"], change["after"]] == pytest.approx(shares.reshape(2, 8).mean(axis=1))


def test_a_spectrum_is_told_by_the_line_that_moved():
    rng, time = np.random.default_rng(0), np.arange(112.0)
    value = 5 * np.sin(0.5 * time) + np.where(time < 56, 3, 1) * np.sin(2 * time) + 0.3 * rng.normal(size=112)
    change = lead(framework.data.signal_dataset(time, value))
    assert change["measure"].startswith("amplitude at frequency 0.31")
    assert [change["before"], change["after"]] == pytest.approx([3, 1], abs=0.3)
