"""The measures of a column, against their definitions."""

import numpy as np
import pytest

from netcp_framework.background import moves
from netcp_framework.background.standard import Standard


def noise(n_steps=200, seed=0):
    return np.random.default_rng(seed).normal(size=n_steps)


def standard(values, variance=0.0):
    return Standard.of(values[:, None], np.reshape(variance, (-1, 1)), 1.0, np.ones(len(values)))


def test_the_unit_is_the_clipped_size_of_the_moves_whatever_the_shifts():
    values = 7 * noise(2000) + 500 * (np.arange(2000) >= 900)
    values[::9] = np.nan
    squares = np.diff(values[~np.isnan(values)]) ** 2 / 2
    variance = squares.mean()
    for _ in range(100):
        variance = np.minimum(squares, moves.CLIP**2 * variance).mean() / moves.CLIPPED_VARIANCE
    (unit,) = standard(values).unit
    assert unit == pytest.approx(np.sqrt(variance), rel=0.01) and unit == pytest.approx(7, rel=0.05)


def test_a_column_is_no_calmer_than_its_sampling_or_its_resolution():
    variance = np.tile([1.0, 4.0], 100)
    sampled = standard(0.01 * noise(), variance)
    assert sampled.unit**2 == pytest.approx(1 / np.mean(1 / variance))
    assert sampled.noise[0] * sampled.unit**2 == pytest.approx(variance)
    assert standard(5.0 * (np.arange(200) % 25 == 3)).unit ** 2 >= 25 * 16 / 200


def test_oddness_is_the_distance_beyond_three_of_the_four_nearest():
    values = noise()
    values[[0, 50, 120, 121]] += 15
    values[[48, 160]] = np.nan
    values[180:] += 15
    columns = standard(values)
    steps, column = np.flatnonzero(~np.isnan(values)), columns.values[0]
    for k, t in enumerate(steps):
        first = np.clip(k - 2, 0, len(steps) - 5)
        others = np.setdiff1d(steps[first : first + 5], t)
        _, low, high, _ = np.sort(column[t] - column[others]) / np.sqrt(columns.loudness[0, t])
        assert columns.oddness[0, t] == pytest.approx(max(low, 0) + min(high, 0))
    assert np.flatnonzero(columns.odd).tolist() == [0, 50, 120, 121]


def test_loudness_is_a_running_quantile_of_the_moves():
    values = noise() * np.where(np.arange(200) // 40 == 2, 6, 1)
    columns, size = standard(values), 2 * moves.REACH + 1
    windows = np.lib.stride_tricks.sliding_window_view(abs(np.diff(columns.values[0])) / np.sqrt(2), size)
    quantiles = np.sort(windows)[:, -int((1 - moves.RANK) * size) - 1] / moves.USUAL_SIZE
    plain = 1 + (quantiles**2 - moves.CHANCE**2).clip(0)
    assert columns.loudness[0] == pytest.approx(plain[(np.arange(200) - moves.REACH).clip(0, len(plain) - 1)])
    assert columns.loudness[0, 100] > 5 and np.median(columns.loudness) == 1


def test_the_median_size_is_within_a_few_percent():
    for scale in (1, 10, 100):
        values = scale * noise(201)
        assert moves._median_size(values) == pytest.approx(np.median(abs(values)), rel=0.04)


def test_a_ramp_is_in_transit_and_a_step_or_a_trend_is_not():
    step = np.arange(200)
    inside = set(np.flatnonzero(standard(noise() + 4 * (step - 100).clip(0, 5)).in_transit))
    assert {102, 103} <= inside <= set(range(98, 108))
    for other in (20 * (step >= 100), 2.0 * step):
        assert not standard(noise() + other).in_transit.any()
