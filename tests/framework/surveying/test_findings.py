"""What a survey says of simulated and real data. The rates themselves are measured in the benchmarks."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.data import series_dataset
from support import shared


def regimes(survey):
    return survey.findings[survey.findings["kind"].isin(["shift", "episode"])]


def daily(values):
    return series_dataset(values, {}, time=pd.date_range("2024-01-01", periods=len(values)))


@pytest.mark.parametrize(
    ("event", "scope"),
    [
        ("volume", "network"),
        ("reorg", "network"),
        ("silent", "group"),
        ("silo", "group"),
        ("account", "nodes"),
    ],
)
def test_an_event_of_the_office_is_the_first_shift(event, scope):
    drawn = framework.simulate("office", event=event)
    found = regimes(framework.survey(drawn.data))
    first = found.iloc[0]
    assert (first["kind"], first["scope"]) == ("shift", scope)
    assert abs(first["position"] - drawn.indices[0]) <= 3
    assert len(found) <= 2
    if scope == "group":
        assert first["group"] == drawn.truth["team"]
    if scope == "nodes":
        assert first["nodes"] == drawn.truth["nodes"]


def test_an_outage_is_a_spike_of_the_network():
    drawn = framework.simulate("office", event="outage")
    survey = framework.survey(drawn.data)
    first = survey.findings.iloc[0]
    assert (first["kind"], first["scope"], first["position"]) == ("spike", "network", drawn.indices[0])
    assert first["after"] < first["expected"] / 2
    assert regimes(survey).empty


def test_a_silent_team_is_named_without_the_staff_table():
    drawn = framework.simulate("office", event="silent")
    first = regimes(framework.survey(drawn.data.drop_vars("team"))).iloc[0]
    assert set(first["nodes"]) <= set(drawn.truth["nodes"])
    assert len(first["nodes"]) > len(drawn.truth["nodes"]) / 2
    assert first["after"] < first["before"] / 20


def test_growth_is_one_drift():
    survey = framework.survey(framework.simulate("office", growth=True).data)
    drifts = survey.findings.query("kind == 'drift'")
    assert drifts["scope"].tolist() == ["network"]
    assert regimes(survey).empty


@pytest.mark.parametrize("simulator", ["sensors", "cases"])
def test_ordinary_life_seldom_gives_a_regime(simulator):
    surveys = [framework.survey(framework.simulate(simulator, seed=seed).data) for seed in range(10)]
    assert sum(not regimes(survey).empty for survey in surveys) <= 1


@pytest.mark.parametrize(
    ("simulator", "setting"),
    [("sensors", {"n_nodes": 1000, "n_shifted": 3, "shift": 3}), ("cases", {"n_shifted": 1, "factor": 10})],
)
def test_a_few_nodes_are_one_finding(simulator, setting):
    drawn = framework.simulate(simulator, **setting)
    (finding,) = regimes(framework.survey(drawn.data)).itertuples()
    assert set(finding.nodes) == set(drawn.truth["nodes"])
    assert abs(finding.position - drawn.indices[0]) <= 3


def test_one_rising_node_among_calm_ones_drifts():
    values = np.random.default_rng(0).normal(size=(200, 60))
    values[:, 7] += np.linspace(0, 8, 200)
    found = framework.survey(daily(values)).findings
    assert found[["kind", "nodes"]].to_numpy().tolist() == [["drift", [7]]]


def test_a_closure_is_one_episode_with_its_end():
    counts = np.random.default_rng(0).poisson(50, size=(240, 12)).astype(float)
    counts[80:130, [2, 5]] = 0
    (finding,) = framework.survey(daily(counts)).findings.itertuples()
    assert (finding.kind, finding.position, finding.end_position) == ("episode", 80, 130)
    assert set(finding.nodes) == {2, 5}
    assert finding.after == 0
    assert finding.expected == pytest.approx(100, rel=0.1)


def test_a_dip_in_smoothed_values_is_an_episode():
    values = np.random.default_rng(0).normal(size=(406, 10))
    values[200:206, 3] -= 12
    smoothed = pd.DataFrame(values).rolling(7).mean().to_numpy()[6:]
    first = framework.survey(daily(smoothed)).findings.iloc[0]
    assert (first["kind"], first["nodes"]) == ("episode", [3])
    assert abs(first["position"] - 194) <= 2
    assert abs(first["end_position"] - 206) <= 2


def test_the_interval_of_an_effect_holds_the_true_one():
    held = []
    for seed in range(20):
        values = 10 + np.random.default_rng(seed).normal(size=(120, 1))
        values[60:] += 1.5
        effect = framework.survey(daily(values), at="2024-03-01").effects.iloc[0]
        held.append(effect["effect_lower"] < 1.5 < effect["effect_upper"] < effect["effect_lower"] + 3)
    assert sum(held) >= 17


def test_an_aspect_with_too_little_to_go_on_says_so():
    edges = pd.DataFrame({"time": range(14), "source": "a", "target": "b"})
    checked = framework.survey(framework.read_graphs(edges)).checked.set_index("aspect")
    assert checked.loc[["partners", "replaced", "communities"], "background"].str.startswith("skipped").all()


def test_the_blizzard_and_the_closed_line_of_chicago():
    folder = shared("data/chicago_l")
    found = framework.survey(
        framework.read_series(folder / "values.csv.gz", folder / "network.csv")
    ).findings[:5]
    line, blizzard = (found[found["time"] == day].iloc[0] for day in ("2013-05-19", "2011-02-02"))
    assert (line["kind"], len(line["nodes"]), line["end_time"]) == ("episode", 9, pd.Timestamp("2013-10-20"))
    assert (blizzard["kind"], blizzard["scope"]) == ("spike", "network")


def test_the_seasons_of_influenza_are_no_shifts():
    folder = shared("data/influenza")
    found = framework.survey(framework.read_series(folder / "values.csv", folder / "network.csv")).findings
    assert len(found.query("scope == 'network' and kind == 'shift'")) <= 1


def test_counts_are_told_as_counts_after_log1p():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(50, size=(80, 3)), columns=list("abc"))
    counts[40:] *= 3
    data = framework.read_series(counts.assign(time=range(80)), transform="log1p")
    first = framework.survey(data).findings.iloc[0]
    assert first["after"] == pytest.approx(counts[40 : first["after_position"]].sum(axis=1).mean())


def test_a_move_on_a_high_level_keeps_its_digits():
    values = 1e9 + np.random.default_rng(0).normal(size=(80, 1)) + 20 * (np.arange(80) >= 40)[:, None]
    first = framework.survey(daily(values)).findings.iloc[0]
    assert f"from {first['before']:,.0f} to {first['after']:,.0f}" in first["text"]
