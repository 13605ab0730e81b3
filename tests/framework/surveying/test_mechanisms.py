"""The survey's numerics against plain twins."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import fisher_exact

from netcp_framework.background.shapes import MEMORY, NOISE, SURVEY_SHAPES, TRENDS, WANDER
from netcp_framework.numerics import NoiseLaw, follows_level
from netcp_framework.surveying import calibration
from netcp_framework.surveying.regression import Regression
from netcp_framework.surveying.scanning import searched
from netcp_framework.surveying.search import TREND_VARIANCE, penalty
from netcp_framework.surveying.silences import may_be_silent, silences
from netcp_framework.thresholds import SURCHARGE

N = 40


def column(seed, *boxes):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=N) + sum(size * box(start, end) for start, end, size in boxes)
    return np.c_[values, rng.uniform(0.5, 2, N), np.ones((N, 3))]


def box(start, end):
    return 1.0 * ((start <= np.arange(N)) & (np.arange(N) < end))


def plain_fit(steps, shape, boxes):
    """Generalised least squares with the whole covariance matrix: the sizes, and the code."""
    lags = np.abs(np.subtract.outer(np.arange(N), np.arange(N)))
    covariance = shape[WANDER] * shape[MEMORY] ** lags + np.diag(shape[NOISE] / steps[:, 1])
    weights, values = np.linalg.inv(covariance), steps[:, 0]
    fixed = np.c_[np.ones(N), np.arange(1, N + 1) / N][:, : 1 + int(shape[TRENDS])]
    design = np.column_stack([*(box(*each) for each in boxes), fixed])
    sizes = np.linalg.solve(design.T @ weights @ design, design.T @ weights @ values)
    left, count = values - design @ sizes, fixed.shape[1]
    volume = fixed.T @ weights @ fixed * [1, TREND_VARIANCE][:count] + np.diag([0, 1][:count])
    code = left @ weights @ left + np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(volume)[1]
    return sizes[: len(boxes)], code / 2


@pytest.mark.parametrize("k", range(len(SURVEY_SHAPES)))
def test_a_regression_is_generalised_least_squares(k):
    steps, boxes = column(k, (10, 16, 4), (25, N, -3)), [(25, N), (10, 16)]
    fit = Regression(steps, SURVEY_SHAPES[[k]], np.zeros(1), boxes)
    sizes, code = plain_fit(steps, SURVEY_SHAPES[k], boxes)
    np.testing.assert_allclose([*fit.sizes, fit.codes[0]], [*sizes, code], atol=1e-5)
    assert fit.gain([1]) == pytest.approx(plain_fit(steps, SURVEY_SHAPES[k], boxes[:1])[1] - code, abs=1e-5)


@pytest.mark.parametrize("k", [0, 2, 8, 11])
@pytest.mark.parametrize("planted", [(17, N, 9), (11, 22, -9), (30, 31, 12)])
def test_the_search_takes_the_box_that_brute_force_takes(k, planted):
    steps, shape = column(k, planted), SURVEY_SHAPES[k]
    boxes, codes = searched(steps[None], SURVEY_SHAPES[[k]], most=1)
    tried = {
        each: plain_fit(steps, shape, [each])[1] + penalty(*each, N) + SURCHARGE
        for each in combinations(range(1, N + 1), 2)
    }
    assert tuple(boxes[0, 0, 0]) == min(tried, key=tried.get)
    np.testing.assert_allclose(codes[0, 0], [plain_fit(steps, shape, [])[1], min(tried.values())], atol=1e-6)


def test_weeks_that_stand_apart_have_the_chance_of_fishers_test():
    values = np.repeat(np.random.default_rng(0).normal(size=12) + 20 * np.isin(range(12), [4, 5, 6]), 7)
    gain = calibration.gain_among_cycles(values, np.ones(84), 28, 49, 7)
    assert gain == pytest.approx(-np.log(fisher_exact([[3, 0], [0, 9]], "greater").pvalue) - 1)


@given(chance=st.floats(0.001, 0.5), places=st.floats(1, 1e6))
def test_just_enough_evidence_has_the_chance_asked_for(chance, places):
    assert calibration.p_value(calibration.evidence_for(chance, places), places) == pytest.approx(chance)


def test_two_silences_do_not_hide_each_other():
    counts = np.random.default_rng(0).poisson(5, (200, 2)) + 1.0
    counts[40:60, 0] = counts[100:121, 0] = 0
    assert may_be_silent(counts, np.full(2, 8)).tolist() == [0]
    assert [each[:2] for each in silences(counts[:, 0], np.ones(200), 8)] == [(40, 60), (100, 121)]


def test_the_gaps_of_a_sparse_column_are_no_silence():
    rng = np.random.default_rng(0)
    assert not any(list(silences(1.0 * rng.poisson(0.2, 300), np.ones(300), 8)) for _ in range(50))


@pytest.mark.parametrize("unit", [1, 1000, 0.37])
@pytest.mark.parametrize("dispersion", [1e-9, 0.3])
def test_the_law_of_noise_steadies_counts_in_any_unit(unit, dispersion):
    rng, means = np.random.default_rng(0), np.repeat([10, 300], 500)[:, None] * np.ones(20)
    amounts = unit * rng.poisson(means * rng.gamma(1 / dispersion, dispersion, means.shape))
    steadied = NoiseLaw.of(amounts).steadied(amounts)
    assert follows_level(amounts)
    assert steadied[500:].std(axis=0).mean() == pytest.approx(steadied[:500].std(axis=0).mean(), rel=0.5)


def test_whole_numbers_with_one_noise_are_no_amounts():
    values = np.random.default_rng(0).normal(20, 2, (200, 12)) + 30 * (np.arange(200) > 100)[:, None]
    assert not follows_level(values.round())
