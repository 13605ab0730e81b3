"""Who changed sides, who replaced whom, and what came apart."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework

DAYS = pd.date_range("2024-01-01", periods=140)


def mail(edit, seed=0):
    """Five circles of eight write within themselves. `edit` changes the rows, in which `day` counts from 0."""
    rng = np.random.default_rng(seed)
    day, source = np.nonzero(np.ones((140, 40)))
    day, source = (each.repeat(np.random.default_rng(seed).poisson(6, len(each))) for each in (day, source))
    target = source // 8 * 8 + (source + rng.integers(1, 8, len(source))) % 8
    rows = edit(pd.DataFrame({"day": day, "source": source, "target": target}), rng)
    names = {end: rows[end].map("p{}".format) for end in ("source", "target")}
    data = framework.read_graphs(pd.DataFrame({"time": DAYS[rows["day"]], **names}), freq="D", directed=True)
    return framework.survey(data).findings.query("kind != 'spike'")


def renamed(rows, when):
    return rows.assign(**{end: rows[end].mask(when & (rows[end] == 3), 99) for end in ("source", "target")})


def test_a_node_changes_its_circle_and_keeps_its_volume():
    def edit(rows, rng):
        moves = (rows["source"] == 3) & (rows["day"] >= 70)
        return rows.assign(target=rows["target"].mask(moves, 16 + rng.integers(8, size=len(rows))))

    first = mail(edit).iloc[0]
    assert (first.type, first.nodes, first.position) == ("partners", ["p3"], 70)
    assert "all of its traffic, up from none" in first.text


def test_a_rename_is_one_finding_with_both_names():
    found = mail(lambda rows, _: renamed(rows, rows["day"] >= 70))
    assert found[["type", "kind", "position", "nodes"]].values.tolist() == [
        ["replaced", "shift", 70, ["p3", "p99"]]
    ]
    assert "p99 took over from p3" in found["text"].iloc[0]


def test_a_stand_in_hands_back():
    first = mail(lambda rows, _: renamed(rows, rows["day"].between(70, 83))).iloc[0]
    assert (first.type, first.position, first.end_position, first.nodes) == (
        "replaced",
        70,
        84,
        ["p3", "p99"],
    )


def test_an_exit_and_an_arrival_in_another_circle_are_no_replacement():
    def edit(rows, _):
        ends = rows[["source", "target"]]
        return rows[~np.where(rows["day"] >= 70, (ends == 3).any(axis=1), (ends == 20).any(axis=1))]

    found = mail(edit)
    told = list(zip(found["type"], found["nodes"], strict=True))
    assert ("appears", ["p20"]) in told
    assert ("vanishes", ["p3"]) in told


def test_a_league_of_few_seasons_tells_who_changed_sides():
    rng, rows = np.random.default_rng(0), []
    for year in range(1990, 2020):
        league = np.arange(60) // 12
        league[0] = 4 * (year >= 2005)
        plays = np.triu(rng.random((60, 60)) < np.where(league[:, None] == league, 0.8, 0.02), 1)
        rows += [(year, f"t{one}", f"t{two}") for one, two in np.argwhere(plays)]
    first = framework.survey(
        framework.read_graphs(pd.DataFrame(rows, columns=["time", "source", "target"]))
    ).findings.iloc[0]
    assert (first.type, first.time, first.nodes) == ("partners", 2005, ["t0"])


def series(values):
    table = pd.DataFrame(values).add_prefix("s").assign(time=pd.date_range("2020-01-01", periods=len(values)))
    return framework.survey(framework.read_series(table)).findings.query("kind != 'spike'")


def test_a_node_stops_moving_with_another():
    values = np.random.default_rng(0).normal(size=(800, 8))
    values[:400, 1] = 0.95 * values[:400, 0] + 0.31 * values[:400, 1]
    first = series(values).iloc[0]
    assert (first.type, sorted(first.nodes)) == ("correlation", ["s0", "s1"])
    assert abs(first.position - 400) <= 20


@pytest.mark.parametrize(("factor", "words"), [(4, "rose from"), (0, "stuck at one value")])
def test_a_change_of_spread_is_one_finding(factor, words):
    values = np.random.default_rng(0).normal(size=(300, 8))
    values[180:, 2] *= factor
    found = series(values)
    assert found[["type", "nodes"]].values.tolist() == [["spread", ["s2"]]]
    assert words in found["text"].iloc[0]
    assert abs(found["position"].iloc[0] - 180) <= 5
