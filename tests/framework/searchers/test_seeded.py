import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.background import filter as kalman
from netcp_framework.background.shapes import SHAPES
from netcp_framework.background.standard import Standard
from netcp_framework.detection.searchers.seeded import seeded_intervals


def with_bursts(n_steps, n_nodes, starts, size=1.5):
    values = np.random.default_rng(1).normal(size=(n_steps, n_nodes))
    for start in starts:
        values[start : start + 30] += size
    return framework.read_series(values)


@given(st.integers(0, 5), st.integers(40, 3000), st.integers(1, 5), st.data())
def test_every_change_with_some_room_has_an_interval_to_itself(first, length, min_size, data):
    starts, ends = seeded_intervals(first, first + length, min_size, np.inf)
    assert starts.min() == first and ends.max() == first + length and len(starts) <= 2 * length
    room = data.draw(st.integers(4 * max(min_size, 2), length // 2))
    change = first + data.draw(st.integers(room, length - room))
    is_alone = (starts >= change - room) & (ends <= change + room)
    assert (is_alone & (np.minimum(change - starts, ends - change) >= room // 6)).any()


@pytest.mark.parametrize("searcher", ["exact", "seeded"])
@pytest.mark.parametrize("model", ["level", "nar"])
def test_short_bursts_in_a_long_series_are_found(model, searcher):
    starts = np.array([3210, 9555, 14_321, 26_040])  # none in the stretches that choose the background
    found = framework.detect(with_bursts(30_000, 10, starts), model=model, searcher=searcher).indices
    assert found == pytest.approx(sorted([*starts, *starts + 30]), abs=3)


def test_seeded_reaches_the_optimum_that_a_grid_steps_over():
    data, plain = with_bursts(4000, 1, [410, 1777, 3003], 2.0), {"model": "level", "dispersion": 1}
    seeded, best = (framework.detect(data, searcher=name, **plain) for name in ("seeded", "pelt"))
    assert seeded.indices == best.indices and len(best.indices) == 6 and not seeded.exhaustive
    assert len(framework.detect(data, grid=10, **plain).indices) < 6
    assert len(framework.detect(data, searcher="seeded", n_changes=9, **plain).indices) == 9


def test_two_long_regimes_do_not_pass_for_slow_wander():
    values = np.random.default_rng(0).normal(size=10_000) + np.arange(10_000) // 2000 % 2
    found = framework.detect(framework.read_series(values[:, None]), model="level").indices
    assert found == pytest.approx([2000, 4000, 6000, 8000], abs=20)


def test_many_bursts_do_not_pass_for_wander():
    starts = np.arange(300, 7700, 777)
    found = framework.detect(with_bursts(8000, 1, starts, 1.8), model="level").indices
    assert found == pytest.approx(sorted([*starts, *starts + 30]), abs=10)


def test_the_filter_gives_the_same_sums_in_short_calls(monkeypatch):
    rng = np.random.default_rng(0)
    columns = Standard.of(rng.normal(size=(90, 2)), 0.0, 1.0, np.ones(90))
    starts, ends = np.array([0, 0, 5, 40, 7, 89]), np.array([90, 30, 90, 90, 8, 90])
    alone = [columns.sums(SHAPES, [start], [end])[0] for start, end in zip(starts, ends, strict=True)]
    monkeypatch.setattr(kalman, "STEPS_AT_ONCE", 100)
    monkeypatch.setattr(kalman, "_some_sums", getattr(kalman._some_sums, "py_func", kalman._some_sums))
    assert columns.sums(SHAPES, starts, ends) == pytest.approx(np.array(alone), abs=1e-6)
