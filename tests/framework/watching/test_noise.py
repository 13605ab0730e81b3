"""The watch's measures are the survey's, and its alerts hang on no unit and on no single weight."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.context import Context
from netcp_framework.data import Calendar, graphs_dataset, series_dataset
from netcp_framework.engine import questions
from netcp_framework.watching.sequential import lasting, lookback


def days(n_steps):
    return pd.date_range("2023-01-02", periods=n_steps)


def series(values):
    return series_dataset(values, {}, time=days(len(values)), nodes=values.shape[1])


def log(sent, weight=None):
    """Each node sends so many rows in each step, to its next three."""
    step, source = np.divmod(np.repeat(np.arange(sent.size), sent.ravel()), sent.shape[1])
    target = (source + np.random.default_rng(0).integers(1, 4, len(step))) % sent.shape[1]
    rows = pd.DataFrame({"time": days(len(sent))[step], "source": source, "target": target})
    return framework.read_graphs(
        rows.assign(weight=weight(len(step)) if weight else 1), directed=True, gaps="empty"
    )


def shifts(data, history=50, **options):
    alerts = framework.watch(data.isel(time=slice(history)), **{"every": 5000} | options).update(data)
    return [(row.kind, row.position, sorted(row.nodes)) for row in alerts.itertuples() if row.kind != "spike"]


def senders():
    sent = np.random.default_rng(0).poisson(14, (85, 12))
    sent[65:75, 3] = 0
    return sent


@pytest.mark.parametrize(
    ("unit", "odd"), [(1, 1), (1000, 1000), (0.37, 0.37), (1, -1), (1, 1.5), (1, 1e9)], ids=str
)
def test_neither_the_unit_nor_one_odd_weight_changes_an_incident(unit, odd):
    def weight(n_rows):
        return np.where(np.isin(np.arange(n_rows), [3000, 9500]), odd, unit)  # in the history, and after it

    found = shifts(log(senders(), weight), aspects=["volume", "sending"])
    assert found == [("shift", 65, [3]), ("ended", 75, [3])]


@pytest.mark.parametrize("kind", ["office", "amounts", "values"])
def test_a_watch_and_a_survey_compute_the_same_measures(kind):
    rng = np.random.default_rng(0)
    if kind == "office":
        data = framework.simulate("office", n_people=30, n_days=90).data
    else:
        levels = np.outer(np.linspace(1, 30, 90), np.arange(1, 7))
        data = series(
            levels * rng.lognormal(0, 0.2, levels.shape) if kind == "amounts" else rng.normal(levels)
        )
    groups = questions.groups_of(data, None)
    inquiry = framework.Inquiry(
        calendar=Calendar.of(data), groups=groups, noun="calls", each="a day", context=Context()
    )
    names = ["volume", "activity", "groups", "sending", "receiving", "new-partners"]
    aspects = questions.aspects_for(data.attrs["kind"], names if kind == "office" else ["level", "nodes"])
    surveyed = {
        (name, each.scope, each.name): each
        for name in aspects
        for each in aspects[name].measure(data, inquiry)
    }
    watch = framework.watch(data, aspects=list(aspects), noun="calls")
    monitor, compared = watch._monitor, 0
    for track in monitor.tracks.values():
        traits = track.traits
        measure, seen = surveyed[traits["aspect"], traits["scope"], traits["name"]], track.queues[:, -1, 1]
        assert all(
            getattr(measure, name) == traits[name] for name in ("scale", "main", "type", "link", "averaged")
        )
        order = [0]
        if traits["scope"] == "nodes":
            order = data.indexes["node"].get_indexer(monitor.roster.labels)
        elif traits["scope"] == "group":
            order = pd.Index(measure.labels).get_indexer(monitor.roster.groups[traits["attribute"]])
        np.testing.assert_allclose(seen, np.atleast_1d(measure.values[-1])[order])
        compared += 1
    assert compared >= len(aspects)


def test_the_ends_of_months_are_a_rhythm():
    time = days(420)
    rates = np.where(time.is_month_start | time.is_month_end, 500, 300)[:, None] * np.ones(2)
    data = series(np.random.default_rng(0).poisson(rates).astype(float))
    counts = [
        len(framework.watch(data.isel(time=slice(250)), period=period, every=5000).update(data))
        for period in ("auto", "month", "week")
    ]
    assert counts[0] == counts[1] == 0 < counts[2]


def test_a_nightly_job_that_stops_is_named():
    step, source = np.divmod(np.arange(70 * 5), 5)
    kept = (source != 1) | (step < 60)
    data = graphs_dataset(
        step[kept], source[kept], np.full(kept.sum(), 5), time=days(70), nodes=6, directed=True
    )
    assert shifts(data) == [("shift", 60, [1])]


@pytest.mark.parametrize("level", [0, 7.5])
def test_a_column_that_was_constant_is_judged(level):
    values = np.random.default_rng(0).normal(20, 1, (90, 5))
    values[:, 2] = level
    values[60:75, 2] += 1
    assert shifts(series(values)) == [("shift", 60, [2]), ("ended", 75, [2])]


def test_an_outage_of_the_whole_hides_no_node_that_stops_just_after():
    sent = senders()
    sent[61:64] = 0
    assert ("shift", 65, [3]) in shifts(log(sent))


def test_most_shifts_of_one_standard_deviation_are_found():
    """The last 14 steps alone find about a quarter."""
    found = 0
    for seed in range(10):
        values = np.random.default_rng(seed).normal(size=(150, 1)) + (np.arange(150) >= 110)[:, None]
        found += bool(shifts(series(values), 90, every=365, period=None))
    assert found >= 7


def test_the_look_back_finds_the_best_of_all_starts():
    values = np.random.default_rng(0).normal(size=260) + 0.9 * (np.arange(260) >= 200)
    sums, hulls = np.zeros((1, lookback.N_SUMS)), np.zeros((1, 2, lookback.CORNERS, 3))
    for now, value in enumerate(values):
        verdict = np.zeros((1, lasting.LEVEL + 1))
        lookback.look_back(
            np.array([[[value, 0, 0, 1]]]),
            np.full((1, 1), float(now)),
            np.zeros(1),
            False,
            sums,
            hulls,
            verdict,
        )
    moves = np.array([values[k:].mean() - values[:k].mean() for k in range(1, 260)])
    best = np.argmax(moves**2 * np.arange(1, 260) * np.arange(259, 0, -1))
    assert verdict[0, [lasting.START, lasting.SIZE]] == pytest.approx([best + 1, moves[best]])


def test_calm_nodes_do_not_rise_because_a_large_one_stops():
    rates = np.full((140, 12), 2000.0)
    rates[:, 0] = np.where(np.arange(140) < 110, 11_000, 0)
    weights = np.random.default_rng(0).poisson(rates)
    step, node = weights.nonzero()
    log = {"time": step, "source": node, "target": node + 12, "weight": weights[step, node]}
    data = framework.read_graphs(pd.DataFrame(log), directed=True)
    alerts = framework.watch(data.isel(time=slice(90)), aspects=["sending"]).update(data)
    assert alerts.query("kind == 'shift'")["nodes"].tolist() == [[0]]
