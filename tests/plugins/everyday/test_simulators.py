"""Each simulator against the moments that it states."""

import json
import shlex

import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework.cli.detect import detect
from netcp_framework.cli.flags import data_of
from netcp_framework.data import EdgeView
from support import netcp

AT, WEEKDAY, TEAM = 91, np.arange(182) % 7 < 5, np.arange(150) // 15
INSIDE = TEAM[:, None] == TEAM


def dense(data):
    edges, size = EdgeView(data).edges(0, None, "weight"), data.sizes["node"]
    counts = np.zeros((data.sizes["time"], size, size), dtype=np.float32)
    counts[edges.step, edges.source, edges.target] = edges.columns["weight"]
    return counts


def office(event="none", **options):
    """Counts by day, source and target, without the mails to everyone; and whom the event struck."""
    drawn = framework.simulate("office", event=event, at=AT, **options)
    counts = dense(drawn.data)
    for day in drawn.truth["mails_to_everyone"]:
        (writer,) = np.flatnonzero((counts[day] > 0).sum(axis=1) >= 134)
        counts[day, writer] = (counts[day, writer] - 1).clip(0)
    return counts, np.isin(drawn.data["node"].values, drawn.truth["nodes"])


def lag_one(values):
    return (values[1:] * values[:-1]).mean() / (values**2).mean()


def test_an_ordinary_office():
    runs = [office(seed=seed)[0] for seed in range(8)]
    sent = np.stack([counts.sum(axis=2) for counts in runs])
    assert sent[:, WEEKDAY].mean() == pytest.approx(5, rel=0.12)
    assert sent[:, ~WEEKDAY].mean() / sent[:, WEEKDAY].mean() == pytest.approx(0.15, abs=0.01)
    assert np.log(sent.mean(axis=1)).std() == pytest.approx(0.9, abs=0.07)
    assert sum(counts[:, INSIDE].sum() for counts in runs) / sent.sum() == pytest.approx(0.7, abs=0.03)
    # The busiest write to nearly all their partners: 12 at a time, and 11 replacements, of whom some return.
    busiest = runs[0][:, sent[0].sum(axis=0).argsort()[-15:]]
    assert 10 < busiest[:14].any(axis=0).sum(axis=1).mean() < 13
    assert 16 < busiest.any(axis=0).sum(axis=1).mean() < 23


def test_mails_to_everyone_and_the_drawn_day():
    runs = [framework.simulate("office", event="volume", n_people=30, seed=seed) for seed in range(40)]
    mails = [day for drawn in runs for day in drawn.truth["mails_to_everyone"]]
    assert WEEKDAY[mails].all() and len(mails) / (40 * 130) == pytest.approx(0.03, abs=0.008)
    days = [drawn.indices[0] for drawn in runs]
    assert WEEKDAY[days].all() and 45 < min(days) < 70 and 112 < max(days) < 137


@pytest.mark.parametrize(
    ("options", "days", "factor"),
    [
        ({"event": "volume"}, slice(AT), 1),
        ({"event": "volume"}, slice(AT, None), 0.5),
        ({"event": "outage"}, AT, 0.1),
        ({"event": "outage"}, AT + 1, 1),
        ({"growth": True}, slice(7), 1),
        ({"growth": True}, slice(-7, None), 2),
    ],
)
def test_volumes(options, days, factor):
    assert office(**options)[0][days].sum() / office()[0][days].sum() == pytest.approx(factor, rel=0.25)


def test_events_that_strike_some():
    counts, team = office("silent")
    assert team.sum() == 15 and counts[:AT, team].any()
    assert not counts[AT:, team].any() and not counts[AT:, :, team].any()

    counts, team = office("silo")
    assert counts[:AT, team][:, :, ~team].any() and not counts[AT:, team][:, :, ~team].any()
    assert counts[AT:, team].sum() / counts[:AT, team].sum() == pytest.approx(1, abs=0.25)

    counts, person = office("account")
    assert (counts[AT:, person].sum() - counts[:AT, person].sum()) / 91 == pytest.approx(60, abs=4)

    counts, moved = office("reorg")
    at_home = (counts[AT:] * INSIDE).sum(axis=(0, 2)) / counts[AT:].sum(axis=(0, 2))
    assert moved.sum() == 50 and at_home[moved].mean() < 0.1 < 0.5 < at_home[~moved].mean()


@pytest.mark.parametrize("rho", [0.5, 0.9])
def test_wandering_density(rho):
    drawn = framework.simulate("wandering", rho=rho, n_nodes=10, n_steps=10_000)
    wander = np.log(np.array(drawn.truth["density"]) / 0.15)
    assert (wander.std(), lag_one(wander)) == pytest.approx((0.15, rho), rel=0.07)
    ties = dense(drawn.data)[:, *np.triu_indices(10, 1)]
    assert (ties.mean(), lag_one(ties - ties.mean())) == pytest.approx((0.15, 0.5), rel=0.05)


def test_wandering_rise_and_shift():
    drawn = framework.simulate("wandering", background="rise", shift=-0.6, n_nodes=200)
    expected = np.linspace(0, 0.8, 100) - 0.6 * (np.arange(100) >= 50)
    seen, settled = np.log(drawn.data["edge_count"].values / 19_900 / 0.15), np.r_[:50, 56:100]
    assert drawn.indices == [50] and seen[settled] == pytest.approx(expected[settled], abs=0.07)


def test_sensors():
    drawn = framework.simulate("sensors", n_nodes=300, n_days=3500)
    values, weekend = (
        drawn.data["value"].values / drawn.truth["units"],
        drawn.data["time"].dt.dayofweek.values >= 5,
    )
    usual, swing = values[~weekend].mean(axis=0), values[weekend].mean(axis=0) - values[~weekend].mean(axis=0)
    rest = values - usual - np.outer(weekend, swing)
    shared = rest.mean(axis=1, keepdims=True)
    assert np.log(drawn.truth["units"]).std() == pytest.approx(1, abs=0.15)
    assert (swing.min(), swing.max()) == pytest.approx((0, 3), abs=0.2)
    assert (shared.std(), lag_one(shared)) == pytest.approx((0.5, 0.8), abs=0.05)
    assert ((rest - shared).std(), lag_one(rest - shared)) == pytest.approx((1, 0.3), abs=0.01)


@pytest.mark.parametrize(("n_shifted", "count"), [(None, 40), (3, 3)])
def test_sensors_shift_in_their_own_units(n_shifted, count):
    drawn = framework.simulate("sensors", shift=2.5, n_shifted=n_shifted)
    moved = (drawn.data["value"] - framework.simulate("sensors").data["value"]).values / drawn.truth["units"]
    shifted = np.isin(drawn.data["node"].values, drawn.truth["nodes"])
    assert shifted.sum() == count and np.allclose(moved, np.outer(np.arange(200) >= 100, 2.5 * shifted))


def test_cases():
    drawn = framework.simulate("cases", n_nodes=1000, n_weeks=1040)
    counts, means = drawn.data["value"].values, np.array(drawn.truth["means"])
    assert (np.median(means), np.log(means).std()) == pytest.approx((2.7, 1.5), rel=0.15)
    factor = counts.sum(axis=1) / means.sum()
    wander = np.log(factor) - np.sin(2 * np.pi * np.arange(1040) * 7 / 365.25)
    assert (wander.std(), lag_one(wander)) == pytest.approx((0.15, 0.7), rel=0.15)
    rates = np.outer(factor, means[means > 5])
    assert (((counts[:, means > 5] - rates) ** 2 - rates) / rates**2).mean() == pytest.approx(1 / 5, abs=0.01)


def test_cases_rise_in_large_districts():
    drawn = framework.simulate("cases", factor=4, n_shifted=3)
    shifted, counts = np.isin(drawn.data["node"].values, drawn.truth["nodes"]), drawn.data["value"].values
    assert shifted.sum() == 3 and (np.array(drawn.truth["means"])[shifted] >= 5).all()
    ratio = counts[:, shifted].sum(axis=1) / counts[:, ~shifted].sum(axis=1)
    assert ratio[130:].mean() / ratio[:130].mean() == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(
    ("name", "options"),
    [("office", {"at": 182}), ("sensors", {"n_shifted": 41}), ("cases", {"n_shifted": 39})],
)
def test_impossible_settings_are_refused(name, options):
    with pytest.raises(framework.OptionError, match=next(iter(options))):
        framework.simulate(name, **options)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("office", "event", "silent"),
        ("wandering", "shift", -0.6),
        ("sensors", "shift", 2),
        ("cases", "factor", 2),
        ("level", "n_nodes", 1),
        ("level", "n_nodes", 12),
    ],
)
def test_the_written_files_read_back_the_same(name, option, value, tmp_path):
    printed = netcp("simulate", name, "--set", f"{option}={value}", "--out", tmp_path).stdout.splitlines()[-1]
    read = data_of(detect.make_context("detect", shlex.split(printed)[2:]).params)
    drawn = framework.simulate(name, **{option: value})
    assert json.loads((tmp_path / "truth.json").read_text())["indices"] == drawn.indices
    assert read.attrs["kind"] == drawn.data.attrs["kind"]
    for variable, values in drawn.data.variables.items():
        expected = (
            values.values.astype(str) if variable == "node" else values.values
        )  # a file's labels are text
        compare = np.testing.assert_allclose if values.dtype.kind == "f" else np.testing.assert_array_equal
        compare(read[variable].values, expected, err_msg=variable)
