import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from support import near

SEARCHERS = ["pelt", "seeded", "genetic", "screening", "topdown", "bottomup", "fused-lasso"]


def shifted(n_steps=80, n_nodes=1, size=6.0, seed=0):
    values = np.random.default_rng(seed).normal(size=(n_steps, n_nodes))
    values[n_steps // 2 :] += size
    return values


def detect(values, **method):
    return framework.detect(framework.read_series(values), model="level", **method)


@pytest.mark.parametrize("searcher", SEARCHERS)
def test_every_searcher_finds_a_shift_in_a_trend_and_none_beats_exact(searcher):
    values = shifted(size=8) + 0.1 * np.arange(80)[:, None]
    result, exact = detect(values, searcher=searcher), detect(values)
    assert result.indices == exact.indices == [40] and result.score == pytest.approx(exact.score)
    for seed in range(3):  # weak changes in wander, where searches can differ
        values = shifted(seed=seed, size=3).cumsum(axis=0) / 8 + shifted(seed=seed + 9, size=2)
        method = {"penalty_scale": 0.2}
        assert detect(values, **method).score <= detect(values, searcher=searcher, **method).score + 1e-6


@pytest.mark.parametrize("false_alarms", [None, 0.05])
@pytest.mark.parametrize("n_steps", [12, 13, 20])
def test_a_dozen_steps_are_enough(n_steps, false_alarms):
    assert detect(shifted(n_steps, size=15), false_alarms=false_alarms).indices == [n_steps // 2]
    assert detect(shifted(n_steps, size=0), false_alarms=false_alarms).indices == []


def test_two_thousand_nodes_show_a_small_shift_in_all_or_a_large_one_in_few():
    quiet = shifted(n_nodes=2000, size=0)
    assert detect(quiet).indices == []
    assert near(detect(shifted(n_nodes=2000, size=0.15)).indices, [40], 1)
    quiet[40:, :20] += 5
    result = detect(quiet)
    assert result.indices == [40] and set(result.explain().nodes["node"][:20]) == set(range(20))


@pytest.mark.parametrize("n_nodes", [1, 12])
def test_constant_and_rounded_values(n_nodes):
    assert detect(np.full((40, n_nodes), 3.0)).indices == []
    assert detect(np.repeat([3.0, 4.0], 20)[:, None] * np.ones(n_nodes)).indices == [20]
    assert detect(np.round(0.3 * shifted(n_nodes=n_nodes, size=0))).indices == []
    assert detect(np.round(0.3 * shifted(n_nodes=n_nodes, size=10))).indices == [40]


@pytest.mark.parametrize("n_nodes", [1, 12])
def test_mostly_missing_values(n_nodes):
    seen = np.random.default_rng(1).random((200, n_nodes)) < 0.25
    assert detect(np.where(seen, shifted(200, n_nodes, size=0), np.nan)).indices == []
    (change,) = detect(np.where(seen, shifted(200, n_nodes), np.nan)).changes.itertuples()
    assert change.lower <= 100 <= change.upper and abs(change.position - 100) <= 10


def test_a_trend_goes_on_through_a_gap_in_time():
    time = np.r_[0:40, 140:180]
    values = shifted(size=0) + 0.2 * time[:, None]
    assert detect(pd.DataFrame(values, pd.Index(time, name="time"))).indices == []
    assert detect(values).indices == [40]


def test_estimates_are_in_the_units_of_the_data():
    values = 100 + 3 * shifted(n_nodes=2)
    params = framework.fit(framework.read_series(values), [40], model="level").segments[1].params
    slope = np.polyfit(np.arange(40), values[40:].mean(axis=1), 1)[0]
    assert params["estimate"].values == pytest.approx([values[40:].mean(), slope])
    assert params["level"].values == pytest.approx(values[40:].mean(axis=0))
