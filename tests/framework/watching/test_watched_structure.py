"""Who deals with whom, and how nodes move, in a watch."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_aspects.logs import ties
from netcp_framework.watching import past

AT, N_DAYS, HISTORY = 110, 150, 90
DAYS = pd.date_range("2024-01-01", periods=N_DAYS)


def shifts_of(data):
    alerts = framework.watch(data.isel(time=slice(HISTORY)), every=1000).update(data)
    return alerts[alerts["kind"] == "shift"]


def circles(seed=0, rate=3):
    """Four circles of six, in which each writes to each on most days."""
    pairs = [(a, b) for a in range(24) for b in range(24) if a != b and a // 6 == b // 6]
    rows = pd.DataFrame([(day, *pair) for day in range(N_DAYS) for pair in pairs], columns=["day", "a", "b"])
    rows["weight"] = np.random.default_rng(seed).poisson(rate, len(rows))
    return rows


def log_of(rows, renamed=None):
    rows = rows[rows["weight"] > 0]
    ends = {
        name: "n" + rows[end].where(rows["day"] < AT, rows[end].replace(renamed or {})).astype(str)
        for name, end in (("source", "a"), ("target", "b"))
    }
    table = pd.DataFrame({"time": DAYS[rows["day"]], **ends, "weight": rows["weight"]})
    return framework.read_graphs(table, freq="D", directed=True)


def series_of(values):
    return framework.read_series(pd.DataFrame(values, DAYS.rename("time")).add_prefix("n").reset_index())


def test_a_rename_is_one_alert_with_both_names():
    (alert,) = shifts_of(log_of(circles(), {3: 99})).itertuples()
    assert (alert.type, alert.nodes[:2], alert.position) == ("replaced", ["n3", "n99"], AT)
    assert "n99 took over from n3" in alert.text


def test_a_swap_names_the_two_who_changed_their_company():
    first = shifts_of(log_of(circles(), {3: 20, 20: 3})).iloc[0]
    assert (first["type"], set(first["nodes"][:2]), first["position"]) == ("partners", {"n3", "n20"}, AT)
    assert "turned to" in first["text"]


def test_a_regular_tie_that_stops_is_told_by_its_ends():
    rows = circles()
    rows.loc[(rows["a"] == 1) & (rows["b"] == 2), "weight"] += 8
    rows.loc[(rows["a"] == 1) & (rows["b"] != 2), "weight"] += 40  # which hides it in the sender's total
    rows.loc[(rows["a"] != 1) & (rows["b"] == 2), "weight"] += 40
    (alert,) = shifts_of(log_of(rows[(rows["a"] != 1) | (rows["b"] != 2) | (rows["day"] < AT)])).itertuples()
    assert (set(alert.nodes), alert.position, alert.after) == ({"n1", "n2"}, AT, 0)


@pytest.mark.parametrize("has_room", [True, False])
def test_a_tie_that_becomes_heavy_after_the_history_is_followed(monkeypatch, tmp_path, has_room):
    """It is a third of the traffic, and yet the others do not seem to fall when it joins them."""
    if not has_room:
        monkeypatch.setattr(ties, "MOST_FOLLOWED", 120)
    days, rows = np.arange(40, AT), circles(rate=300)
    late = pd.DataFrame(
        {"day": days, "a": 1, "b": 20, "weight": np.random.default_rng(1).poisson(18_000, len(days))}
    )
    data = log_of(pd.concat([rows[(rows["a"] != 0) | (rows["b"] != 1) | (rows["day"] < 15)], late]))
    data = data.isel(time=slice(AT + 5))
    watch = framework.watch(data.isel(time=slice(35)), aspects=["ties"], every=10_000)
    early = watch.update(data.isel(time=slice(70)))
    watch.save(tmp_path / "state.nc")
    alerts = pd.concat([early, framework.load_watch(tmp_path / "state.nc").update(data)])
    (alert,) = alerts[alerts["kind"] == "shift"].itertuples()
    assert (set(alert.nodes), alert.position, alert.after) == ({"n1", "n20"}, AT, 0)
    assert alert.before == pytest.approx(18_000, rel=0.1)


def test_a_history_with_no_heavy_tie_gets_its_first():
    source = np.random.default_rng(0).integers(1000, size=100 * N_DAYS)
    rows = pd.DataFrame({"day": np.arange(N_DAYS).repeat(100), "a": source, "b": source + 1000, "weight": 1})
    late = pd.DataFrame({"day": np.arange(40, AT), "a": 1, "b": 20, "weight": 30})
    data = log_of(pd.concat([rows, late]))
    alerts = framework.watch(data.isel(time=slice(35)), aspects=["ties"], every=10_000).update(data)
    assert [set(each) for each in alerts.query("kind == 'shift'")["nodes"]] == [{"n1", "n20"}]


@pytest.mark.parametrize("factor", [0, 8])
def test_a_node_that_sticks_or_grows_wild_is_told(factor):
    values = np.random.default_rng(0).normal(size=(N_DAYS, 12))
    values[AT:, 4] *= factor
    shifts = shifts_of(series_of(values))
    alert = next(shifts[shifts["type"] == "spread"].itertuples())
    assert alert.nodes == ["n4"]
    assert abs(alert.position - AT) <= 3
    assert (alert.after > alert.before) == (factor > 1)


def test_a_node_that_stops_moving_with_another_is_told():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(N_DAYS, 12))
    values[:AT, 1] = 0.99 * values[:AT, 0] + 0.14 * values[:AT, 1]
    (alert,) = shifts_of(series_of(values)).query("type == 'correlation'").itertuples()
    assert set(alert.nodes) == {"n0", "n1"}
    assert abs(alert.position - AT) <= 5


def test_a_history_that_is_judged_in_strides_leaves_the_same_incidents_and_alerts(monkeypatch):
    values = np.random.default_rng(0).normal(size=(N_DAYS, 30))
    values[60:, 1] += 8  # still open
    values[50:62, 2] += 8  # over
    values[HISTORY - 4 :, 3] -= 8  # just begun
    values[AT:, 4] += 5
    values[::9, 5] = np.nan
    data, told = series_of(values), []
    for wide in (past.WIDE, 30):
        monkeypatch.setattr(past, "WIDE", wide)
        watch = framework.watch(data.isel(time=slice(HISTORY)), aspects=["nodes"], every=10_000)
        assert watch.incidents["nodes"].tolist() == [["n1"], ["n3"]]
        told.append(watch.update(data))
    assert told[1][["nodes", "position", "kind"]].values.tolist() == [[["n4"], AT, "shift"]]
    assert told[1]["expected"][0] == pytest.approx(told[0]["expected"][0], abs=0.1)
