"""The survey's numerics against plain twins."""

from itertools import groupby

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import nbinom

from netcp_framework.background.choice import Background, Choice
from netcp_framework.background.forecast import forecast
from netcp_framework.background.screen import rough_gains
from netcp_framework.background.shapes import FEW_SHAPES, SHAPES
from netcp_framework.background.standard import Standard
from netcp_framework.surveying import rates
from netcp_framework.surveying.edges import ramp
from netcp_framework.surveying.silences import BURSTY, NEAR, TOO_LONG, silences


def standard(values):
    return Standard.of(values, 0.0, 1.0, np.ones(len(values)))


def plain_silences(counts, exposure):
    silent = np.zeros(len(counts), dtype=bool)
    for is_zero, run in groupby(range(len(counts)), lambda t: counts[t] == 0):
        steps = list(run)
        sides = slice(max(0, steps[0] - NEAR), steps[0]), slice(steps[-1] + 1, steps[-1] + 1 + NEAR)
        found = [
            np.sort(counts[side])[:-3].mean() / exposure[side].mean()
            for side in sides
            if len(counts[side]) > 5
        ]
        if is_zero and len(steps) >= 3 and found:
            chance = nbinom.logpmf(0, BURSTY, BURSTY / (BURSTY + min(found) * exposure[steps])).sum()
            silent[steps] = -chance > TOO_LONG
    return silent


def test_silences_equal_their_twin():
    rng = np.random.default_rng(0)
    exposure = rng.uniform(0.2, 2, (60, 100))
    counts = rng.poisson(exposure * rng.lognormal(1, 1.5, (60, 1))).astype(float)
    for row, start in zip(counts, rng.integers(100, size=60), strict=True):
        row[start : start + rng.integers(30)] = 0
    expected = np.array([plain_silences(*pair) for pair in zip(counts, exposure, strict=True)])
    assert 10 < expected.any(axis=1).sum() < 50
    np.testing.assert_array_equal(silences(counts, exposure), expected)


def test_the_screen_gives_the_gain_of_the_best_single_change():
    values = np.random.default_rng(0).normal(size=(60, 4)) + np.outer(np.arange(60) >= 25, [3, 4, 5, 6])
    columns = standard(values)
    for k, gain in enumerate(rough_gains(columns, 3, FEW_SHAPES)):
        choice = Choice.of(columns.select([k]), 3, FEW_SHAPES)
        assert gain == pytest.approx(choice.code([]) - min(choice.code([at]) for at in range(3, 58)))


@pytest.mark.parametrize("shape", range(0, len(SHAPES), 3))
def test_a_forecast_of_one_step_is_the_prediction_of_the_filter(shape):
    column = standard(np.random.default_rng(shape).normal(size=(40, 1)))
    column = attrs.evolve(column, oddness=0 * column.oddness)  # a forecast must not know that a step is odd
    background = Background(column, SHAPES[[shape]], np.array([1.3]))
    mean, covariance = forecast(background, np.arange(39), np.array([39]))
    predicted, variance = background.predictions(0, 0, 39)
    assert (mean[0], covariance[0, 0]) == pytest.approx((predicted[39], variance[39]), abs=1e-3)


@given(first=st.integers(0, 6), length=st.integers(0, 6))
def test_a_ramp_is_recovered(first, length):
    values = 2 + 5 * ((np.arange(14) - first + 1) / (length + 1)).clip(0, 1)
    assert ramp(values, np.full(14, 1e-3), 2, 7) == (first, first + length)


@given(chance=st.floats(0.001, 0.5), places=st.floats(1, 1e6))
def test_a_gain_of_just_the_price_has_the_chance_asked_for(chance, places):
    assert rates.p_value(rates.price_for(chance, 200, places), 200, places) == pytest.approx(chance)
