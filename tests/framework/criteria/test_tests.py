import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import kstest

import netcp_framework as framework
from netcp_framework.detection.criteria.el_bootstrap import Cusum
from netcp_framework.detection.criteria.el_gumbel import critical_value, log_ratio, p_value
from support import near

# Yang et al. (2024), Tables 1 and 2: T, then r = 3 and r = 4, each at the levels 0.01 and 0.05.
TABLES = [
    (100, 22.6973, 13.4807, 22.27445, 13.15312),
    (110, 22.7598, 13.7558, 22.5194, 13.56895),
    (120, 22.8177, 13.9812, 22.72195, 13.9062),
    (130, 22.8076, 13.9432, 22.68795, 13.84963),
    (140, 22.8562, 14.1218, 22.84742, 14.11488),
    (150, 22.8445, 14.0796, 22.8099, 14.05249),
    (160, 22.8862, 14.2271, 22.94089, 14.27021),
    (170, 22.8737, 14.1838, 22.90245, 14.20635),
    (180, 22.9103, 14.3091, 23.01337, 14.39055),
    (200, 22.9301, 14.3748, 23.0713, 14.48663),
    (300, 23.0595, 14.7747, 23.42141, 15.06468),
    (400, 23.1329, 14.9818, 23.60132, 15.35929),
]


def test_all_printed_critical_values():
    for n_steps, *printed in TABLES:
        for value, (n_params, level) in zip(
            printed, [(3, 0.01), (3, 0.05), (4, 0.01), (4, 0.05)], strict=True
        ):
            assert critical_value(n_params, n_steps, level) == pytest.approx(value, abs=1e-3)
            assert p_value(value, n_params, n_steps) == pytest.approx(level, abs=1e-4)


def test_the_twin_uses_the_printed_critical_value_and_refuses_where_there_is_none():
    data = framework.simulate("el").data
    result = framework.detect(data, "el-published")
    assert result.curve["critical_value"][0] == pytest.approx(13.4807, abs=1e-3) and result.p_value < 0.05
    with pytest.raises(framework.IncompatibleError, match="el-bootstrap"):
        framework.detect(data, "el-published", max_lag=5)


def test_the_likelihood_ratio_equals_a_numerical_maximum():
    values = np.random.default_rng(0).exponential(size=30) - 0.5
    bounds = (-1 / values.max() + 1e-9, -1 / values.min() - 1e-9)
    best = minimize_scalar(lambda m: -np.log1p(m * values).sum(), bounds=bounds, options={"xatol": 1e-10})
    assert log_ratio(np.append(values, np.nan), False) == pytest.approx(-2 * best.fun)
    assert log_ratio(values + 1, False) == np.inf > log_ratio(values + 1, True)


def test_the_statistic_equals_its_formula():
    rng = np.random.default_rng(0)
    scores, roots, signs = rng.normal(size=(30, 2)), rng.normal(size=(30, 2, 4)), rng.choice([-1.0, 1.0], 30)
    grams = np.cumsum(roots @ roots.swapaxes(1, 2), axis=0)
    share, rest = grams[11] @ np.linalg.inv(grams[-1]), np.eye(2) - grams[11] @ np.linalg.inv(grams[-1])
    centred = signs[:12] @ scores[:12] - share @ (signs @ scores)
    variance = rest @ scores[:12].T @ scores[:12] @ rest.T + share @ scores[12:].T @ scores[12:] @ share.T
    basis = np.linalg.inv(np.linalg.cholesky(grams[-1])).T
    found = Cusum.of(scores @ basis, basis.T @ grams @ basis, np.array([12])).curves(signs[:, None])
    assert found.item() == pytest.approx(centred @ np.linalg.solve(variance, centred))


def test_el_finds_a_change_and_reports_a_test():
    result = framework.detect(framework.simulate("el", change="own-lag", n_nodes=100).data, "el")
    assert (
        near(result.indices, [50], 3) and result.p_value < 0.01 and result.score is result.dispersion is None
    )
    assert result.statistic == result.curve["statistic"].max() and "p = " in str(result)


def test_els_p_values_are_uniform_with_no_change():
    drawn = (framework.simulate("el", change="none", n_nodes=10, shock=1, seed=seed) for seed in range(100))
    found = [framework.detect(each.data, "el", draws=199) for each in drawn]
    assert kstest([result.p_value for result in found], "uniform").pvalue > 0.01
    assert all(bool(result.indices) == (result.p_value <= 0.05) for result in found)


def test_several_changes_in_graphs():
    drawn = framework.simulate("stergm", n_steps=150, n_changes=2, rho=0)
    result = framework.detect(drawn.data, model="stergm", searcher="scan", criterion="el-bootstrap")
    assert near(result.indices, drawn.indices, 1)


def test_a_long_series_is_tested_in_blocks_but_located_to_the_step():
    drawn = framework.simulate("el", n_steps=3000, at=0.411, n_nodes=600, change="own-lag")
    assert near(framework.detect(drawn.data, "el", n_changes=1).indices, drawn.indices, 1)
