"""The watch's kernels against plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import nbinom

from netcp_framework.background import shapes
from netcp_framework.watching.sequential import lasting, learning


@given(
    st.integers(0, 300),
    st.floats(0.05, 200),
    st.floats(0.001, 3),
    st.floats(0.001, learning.MOST_STATE_VARIANCE),
)
def test_a_counts_departure_is_its_least_deviance(seen, expected, dispersion, state_variance):
    def log_chance(mean):
        return nbinom.logpmf(seen, 1 / dispersion, 1 / (1 + dispersion * mean))

    moves = np.linspace(-10, 10, 40_001)
    costs = (
        2 * (log_chance(max(seen, 1e-9)) - log_chance(expected * np.exp(moves))) + moves**2 / state_variance
    )
    square, move, _ = learning.departure(float(seen), expected, dispersion, state_variance, True)
    assert square == pytest.approx(costs.min(), rel=0.01, abs=0.01)
    assert move == pytest.approx(moves[costs.argmin()], abs=0.01)


@pytest.mark.parametrize("shape", shapes.LIVE_SHAPES)
def test_the_variance_of_a_shifts_mean_is_that_of_the_state_space_model(shape):
    size, scale = 6, 2.0
    cells = np.tile([5.0, 0.0, 0.0, 1.0, 1.0], (size, 1))
    row = np.r_[0, 0, 0, 0.5, 0.01, -0.1, 0.002, 0.0, 0.7, scale, 1e9, 0]
    states, work, verdict = np.zeros((size, 9)), np.zeros((6, 15)), np.zeros(7)
    lasting.forecasts(row, shape, cells, False, states, work)
    assert lasting.shift_from(0, row, shape, cells, False, states, work, verdict)

    rho, phi = shape[shapes.MEMORY], shape[shapes.SLOPE_MEMORY]
    move, seen = np.array([[1, 1, 0], [0, phi, 0], [0, 0, rho]]), np.array([1, 0, 1])
    fresh = np.diag([0, shape[shapes.SLOPE] * (1 - phi**2), shape[shapes.WANDER] * (1 - rho**2)])
    state_variance, covariance = row[3:9][np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])], np.zeros((size, size))
    for k in range(size):
        state_variance = move @ state_variance @ move.T + fresh
        for j in range(k, size):
            covariance[j, k] = covariance[k, j] = (
                seen @ np.linalg.matrix_power(move, j - k) @ state_variance @ seen
            )
    covariance = scale * (covariance + shape[shapes.NOISE] * np.eye(size))
    weights = 1 / np.diag(covariance) / (1 / np.diag(covariance)).sum()
    assert verdict[lasting.DEPTH] == pytest.approx(5 / np.sqrt(weights @ covariance @ weights))
