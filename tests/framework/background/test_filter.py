"""The filter and its greedy search, against dense Gaussian algebra and brute force."""

import numpy as np
import pytest

from netcp_framework.background import filter as kalman
from netcp_framework.background.shapes import (
    MEMORY,
    NOISE,
    RESTART,
    SHAPES,
    SLOPE,
    SLOPE_MEMORY,
    TRENDS,
    WANDER,
)

STEEPNESS = 0.02


def table_of(seed, n_steps=14, missing=(), uneven=False):
    rng, table = np.random.default_rng(seed), np.ones((n_steps, 4))
    table[:, kalman.VALUE] = rng.normal(size=n_steps).cumsum()
    table[list(missing), kalman.VALUE] = np.nan
    table[:, kalman.SHARE] = rng.uniform(0.3, 3, n_steps)
    if uneven:
        table[:, kalman.GAP] = rng.choice([0.5, 1, 3], n_steps)
    return table


def dense(table, shape):
    """The log determinant and the quadratic form of the differences from the first value, which have no level."""
    steps, gaps = np.arange(len(table)), table[:, kalman.GAP]
    time = gaps.cumsum()
    slopes = shape[SLOPE] * shape[SLOPE_MEMORY] ** abs(steps - steps[:, None]) + shape[TRENDS] * STEEPNESS
    climbs = np.tril(np.ones((len(table), len(table))), -1) * np.r_[gaps[1:], 0]
    covariance = (
        climbs @ slopes @ climbs.T
        + shape[WANDER] * shape[MEMORY] ** abs(time - time[:, None])
        + np.diag(shape[NOISE] * table[:, kalman.SHARE])
    )
    seen = np.eye(len(table))[~np.isnan(table[:, kalman.VALUE])]
    contrasts = seen[1:] - seen[0]
    covariance, values = (
        contrasts @ covariance @ contrasts.T,
        contrasts @ np.nan_to_num(table[:, kalman.VALUE]),
    )
    log_determinant = np.linalg.slogdet(covariance)[1] + 2 * shape[RESTART]
    return [log_determinant, values @ np.linalg.solve(covariance, values), len(values)]


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("missing", [(), (0, 1, 5, 6, 13)])
def test_both_directions_give_the_dense_likelihood_of_every_shape(missing, uneven):
    table, rows = table_of(0, missing=missing, uneven=uneven), np.zeros((14, kalman.SUMS))
    for shape in SHAPES:
        for first, last in ((0, 13), (13, 0)):
            kalman.sweep(table, shape, STEEPNESS, first, last, rows)
            assert rows[last] == pytest.approx(dense(table, shape), rel=1e-6)


def test_segments_that_share_a_pass_get_their_own_sums():
    tables = np.array([table_of(seed, missing=(4,), uneven=True) for seed in range(2)])
    shapes = np.array([SHAPES[:30:6], SHAPES[1:30:6]])
    firsts, lasts = np.array([[0, 5], [0, 13], [2, 9], [13, 6], [13, 1], [0, 3], [9, 2]]).T.copy()
    sums = kalman.segment_sums(tables, shapes, np.full(2, STEEPNESS), firsts, lasts)
    for k, c, s in np.ndindex(sums.shape[:3]):
        start, last = sorted((firsts[k], lasts[k]))
        assert sums[k, c, s] == pytest.approx(dense(tables[c, start : last + 1], shapes[c, s]), rel=1e-6)


@pytest.mark.parametrize("given", [[], [11]])
def test_each_added_change_is_the_best_by_brute_force(given):
    tables = np.array([table_of(seed, 24, missing=(7,), uneven=True) for seed in range(2)])
    tables[:, 6:17, kalman.VALUE] += 6
    shapes, bounds = SHAPES[::7].copy(), np.array([[0.01, np.inf], [1.5, 2.0]])
    prices = np.random.default_rng(0).random((2, len(shapes)))

    def code(changes):
        total = 0
        for table, price, bound in zip(tables, prices, bounds, strict=True):
            parts = np.split(table, sorted(changes))
            logs, squares, count = (
                np.array([[dense(part, s) for s in shapes] for part in parts]).sum(axis=0).T
            )
            scale = np.clip(squares / count, *bound)
            total += ((logs + count * np.log(scale) + squares / scale) / 2 + price).min()
        return total

    starts = np.isin(np.arange(24), given)
    added, codes = kalman.add_changes(
        tables, shapes, prices, np.full(2, STEEPNESS), bounds, starts, 3, 0.0, 3, 3
    )
    changes = list(given)
    assert len(added) == 3 and codes[0] == pytest.approx(code(changes))
    for position, found in zip(added, codes[1:], strict=True):
        room = [at for at in range(24) if min(abs(at - other) for other in [0, *changes, 24]) >= 3]
        changes.append(min(room, key=lambda at: code([*changes, at])))
        assert position == changes[-1] and found == pytest.approx(code(changes))
