"""The model that weighs changes against wander, beside plain linear algebra and sums."""

from itertools import combinations

import numpy as np
import pytest
from scipy.special import logsumexp

from netcp_framework.background import prior
from netcp_framework.background.posterior import Posterior
from netcp_framework.background.readings import _partition
from netcp_framework.background.shapes import BACKGROUNDS, MEMORY, NOISE, SLOPE, TRENDS, WANDER
from netcp_framework.background.standard import Standard

STATIONARY = BACKGROUNDS[~BACKGROUNDS[:, [SLOPE, TRENDS]].any(axis=1)]


def standard(values, variance=0.0):
    return Standard.of(values, variance, 1.0, np.ones(len(values)))


@pytest.mark.parametrize("world", [0, 2])
@pytest.mark.parametrize("count", [1, 2])
def test_the_chances_of_all_places_add_up_to_that_of_the_count(world, count):
    n_steps = 150
    lengths = np.diff([[0, *each, n_steps] for each in combinations(range(1, n_steps), count)])
    codes = prior.count_codes(count, n_steps)[world] + prior.length_code(lengths, n_steps).sum(axis=1)
    expected = 2 / (count + 1) / (count + 2) if world == 0 else prior.EXPECTED_CHANGES[world] ** count / count
    assert np.exp(-codes).sum() == pytest.approx(expected, rel=0.01)


def dense_sums(values, noise, shape):
    """The log determinant and the quadratic form of a segment whose level has a flat prior."""
    lags = np.abs(np.subtract.outer(*[np.arange(len(values))] * 2))
    covariance = shape[WANDER] * shape[MEMORY] ** lags + np.diag(shape[NOISE] * noise)
    differences = np.diff(np.eye(len(values)), axis=0)
    of_moves, moves = differences @ covariance @ differences.T, np.diff(values)
    return np.linalg.slogdet(of_moves)[1], moves @ np.linalg.solve(of_moves, moves)


@pytest.mark.parametrize("changes", [[], [12], [8, 20]])
def test_a_code_is_the_sum_over_worlds_and_shapes(changes):
    values = np.random.default_rng(0).uniform(-1, 1, (30, 1)) + 2 * (np.arange(30) >= 12)[:, None]
    columns = standard(values)
    segments = np.split(np.arange(30), changes)
    sums = np.array(
        [
            np.sum([dense_sums(*columns.table[0, steps, :2].T, shape) for steps in segments], axis=0)
            for shape in STATIONARY
        ]
    )
    count = 30 - len(segments)
    by_shape = (sums[:, 0] + count * np.log(sums[:, 1] / count) + count) / 2
    by_state = np.tile(by_shape, 2) + prior.state_codes(columns, STATIONARY)[:, 0]
    by_world = prior.count_codes(len(changes), 30) - np.log(prior.WORLDS) - logsumexp(-by_state, axis=1)
    rest = len(changes) * (1 + np.log(columns.spread[0])) / 2 + sum(
        np.log(30 / len(each)) for each in segments
    )
    assert Posterior.of(columns, 3, STATIONARY).code(changes) == pytest.approx(rest - logsumexp(-by_world))


def test_gains_are_the_codes_without_each_change():
    values = np.random.default_rng(1).normal(size=(90, 3)) + np.outer(np.arange(90) // 30 % 2, [3, 0, 1])
    posterior, changes = Posterior.of(standard(values, 1.0), 3), [30, 45, 60]
    without = [posterior.code([at for at in changes if at != dropped]) for dropped in changes]
    np.testing.assert_allclose(posterior.gains(changes), np.subtract(without, posterior.code(changes)))


def test_the_white_partition_is_the_best_of_all():
    columns = standard(np.random.default_rng(2).normal(size=(14, 2)) + 3 * (np.arange(14) // 5 % 2)[:, None])
    values, weights = columns.values.T, 1 / columns.table[..., 1].T

    def code(changes):
        parts = zip(np.split(values, changes), np.split(weights, changes), strict=True)
        return sum((w * (v - np.average(v, 0, w)) ** 2).sum() / 2 + 2.0 for v, w in parts)

    allowed = [
        c for k in range(7) for c in combinations(range(2, 13), k) if np.diff([0, *c]).min(initial=2) > 1
    ]
    parents, found = _partition(columns.table, 2.0, 2), [14]
    while parents[found[0]]:
        found.insert(0, parents[found[0]])
    assert tuple(found[:-1]) == min(allowed, key=code)
