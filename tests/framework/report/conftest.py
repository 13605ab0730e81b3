"""One survey and one result that the tests of the report share."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework

NAME = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="session")
def log():
    """Twelve people over 84 days. From day 42, p0 sends eight times as much. Days 20, 22 and 24 are loud."""
    rng, rate = np.random.default_rng(1), np.full((84, 12, 12), 2.0) * (1 - np.eye(12))
    rate[42:, 0] *= 8
    for day, sender in ((20, 3), (22, 6), (24, 9)):
        rate[day, sender] *= 15
    counts = rng.poisson(rate)
    day, source, target = np.nonzero(counts)
    people = np.array([f"p{k}" for k in range(12)])
    columns = {"source": people[source], "target": people[target], "weight": counts[day, source, target]}
    return pd.DataFrame({"time": pd.date_range("2024-01-01", periods=84)[day], **columns})


@pytest.fixture(scope="session")
def staff():
    names = [NAME, *(f"Person {k}" for k in range(1, 12))]
    return pd.DataFrame({"node": [f"p{k}" for k in range(12)], "team": list("aaaabbbbcccc"), "name": names})


@pytest.fixture(scope="session")
def survey(log, staff):
    data = framework.read_graphs(log, nodes=staff)
    return framework.survey(data, label="name", noun="messages", aspects=["volume", "sending"])


@pytest.fixture(scope="session")
def office():
    """Forty people in four teams over 140 days, with something of each type. p20 and p21 share a name.

    On day 50 p0 turns from team a to team d. p11 is silent for days 70 to 90, and from day 100 p40 takes over from p30.
    """
    rng, team = np.random.default_rng(2), np.arange(41) // 10
    team[40] = 3
    rate = np.tile(np.where(team[:, None] == team, 1.5, 0.01) * (1 - np.eye(41)), (140, 1, 1))
    rate[50:, 0] = rate[0, 0, 1] * (team == 3)
    rate[70:91, 11] = 0
    rate[20, 21] *= 12
    for absent, days in ((40, slice(100)), (30, slice(100, None))):
        rate[days, absent] = rate[days, :, absent] = 0
    day, source, target = np.nonzero(counts := rng.poisson(rate))
    people = np.array([f"p{k}" for k in range(41)])
    columns = {"source": people[source], "target": people[target], "weight": counts[day, source, target]}
    log = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=140)[day], **columns})
    names = [NAME, *("Sam Lee" if k in (20, 21) else f"Person {k}" for k in range(1, 41))]
    staff = pd.DataFrame({"node": people, "team": np.array(list("abcd"))[team], "name": names})
    aspects = ["volume", "sending", "receiving", "partners", "replaced"]
    data = framework.read_graphs(log, nodes=staff)
    return log, framework.survey(data, label="name", noun="messages", aspects=aspects)


@pytest.fixture(scope="session")
def sensors():
    """Six that wander together. From step 150, s0 goes its own way, and from step 250, s5 is five times as noisy."""
    rng, step = np.random.default_rng(0), np.arange(400)[:, None]
    common, own = rng.normal(size=(400, 1)), rng.normal(size=(400, 6))
    values = common + 0.3 * own
    values[150:, 0] = own[150:, 0]
    values *= np.where((step >= 250) & (np.arange(6) == 5), 5, 1)
    table = pd.DataFrame(values, columns=[f"s{k}" for k in range(6)])
    return table, framework.survey(framework.read_series(table), aspects=["spread", "correlation"])


@pytest.fixture(scope="session")
def league(tmp_path_factory):
    """A file of matches among six teams over three years. t0 gets better and better, and t5 worse."""
    rng, size = np.random.default_rng(0), 3000
    day, pairs = np.sort(rng.integers(1095, size=size)), rng.random((size, 6)).argsort(axis=1)[:, :2]
    scores = np.array([0, 0.5, 0, 0, -0.5, 0]) + np.outer(day / 365, [1, 0, 0, 0, 0, -1])
    lead = np.diff(np.take_along_axis(scores, pairs, axis=1))[:, 0]
    pairs = np.where((rng.logistic(size=size) < lead)[:, None], pairs[:, ::-1], pairs)
    names = np.array([NAME, *(f"t{k}" for k in range(1, 6))])[pairs]
    table = {"time": pd.date_range("2021", periods=1095)[day], "winner": names[:, 0], "loser": names[:, 1]}
    pd.DataFrame(table).to_csv(path := tmp_path_factory.mktemp("league") / "matches.csv", index=False)
    return path


@pytest.fixture(scope="session")
def ranking():
    data = framework.simulate("care", n_items=4, n_matches=200, n_changes=1).data
    names = ["<script>alert(1)</script>", "$x_{$", "\x1b[31mred", "=1+1"]
    return framework.detect(data.assign_coords(node=names, time=pd.date_range("2020", periods=400)))


@pytest.fixture(scope="session")
def calls():
    """From day 30, calls to s1 fail ten times as often. From day 45, those to s2 take four times as long."""
    rng, size = np.random.default_rng(0), 24_000
    day, source, target = rng.integers([[70], [5], [4]], size=(3, size))
    fails = rng.random(size) < np.where((day >= 30) & (target == 1), 0.4, 0.04)
    log = pd.DataFrame(
        {
            "time": pd.date_range("2024-01-01", periods=70)[day],
            "source": np.char.add("c", source.astype(str)),
            "target": np.char.add("s", target.astype(str)),
            "status": np.where(fails, NAME, rng.choice(["ok", "cached"], size)),
            "latency": rng.lognormal(3, 0.4, size) * np.where((day >= 45) & (target == 2), 4, 1),
        }
    )
    data = framework.read_graphs(log, directed=True, layers=["status"], measures=["latency"])
    return log, framework.survey(data, aspects="layers,measures")
