import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.detection.criteria.bic import Bic
from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.detection.criteria.totals import total
from netcp_framework.detection.searchers.exact import Exact
from netcp_stergm.model import Stergm
from support import Means, brute_force, near, random_graphs


def search(objective, min_size, n_changes=None, searcher=None):
    return (searcher or Exact()).search(
        objective, n_changes=n_changes, min_size=min_size, context=framework.Context()
    )


@given(st.lists(st.floats(-6, 6), min_size=6, max_size=10), st.integers(1, 3), st.sampled_from([Mdl, Bic]))
def test_exact_equals_brute_force_for_every_count(values, min_size, criterion):
    objective = criterion(dispersion=1).bind(Means(values))
    best, found = brute_force(objective, min_size), search(objective, min_size)
    assert found.exhaustive and total(objective, found.indices) == pytest.approx(min(best.values()))
    for count, score in best.items():
        assert total(objective, search(objective, min_size, count).indices) == pytest.approx(score)


def test_exact_equals_brute_force_on_graphs():
    data = framework.read_graphs(random_graphs([0.1] * 5 + [0.4] * 4 + [0.2] * 4))
    result = framework.detect(data, min_size=2, shocks=False, background="none")
    best = brute_force(Bic().bind(Stergm(shocks=False).prepare(data)), 2)
    assert dict(zip(result.path["n_changes"], result.path["score"], strict=True)) == pytest.approx(best)


@pytest.mark.parametrize("n_changes", [None, 3, 7])
def test_grid_and_refine_reaches_the_optimum_and_says_that_it_may_not(n_changes):
    values = np.repeat([0, 3, 0, -3], [101, 57, 133, 109]) + np.random.default_rng(0).normal(size=400)
    objective = Mdl().bind(Means(values))
    coarse, full = search(objective, 5, n_changes, Exact(grid=12)), search(objective, 5, n_changes)
    assert not coarse.exhaustive and len(coarse.indices) == len(full.indices)
    assert total(objective, coarse.indices) <= total(objective, full.indices) + (
        3 if n_changes == 7 else 1e-9
    )


class DearMeans(Means):
    expensive, n_scored = True, 0

    def score(self, starts, ends):
        self.n_scored += len(starts)
        return super().score(starts, ends)


@pytest.mark.parametrize("n_changes", [None, 4])
@pytest.mark.parametrize("seed", range(3))
def test_short_regimes_are_found_with_few_expensive_scores(seed, n_changes):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=900)
    for start in rng.integers(100, 300, 2) + np.array([0, 450]):
        values[start : start + 8] += 3
    dear, cheap = DearMeans(values), Means(values)
    found, best = (search(Mdl(dispersion=1).bind(each), 3, n_changes) for each in (dear, cheap))
    assert best.exhaustive and len(best.indices) == 4 and found.indices == best.indices
    assert dear.n_scored < 900**2 / 2 / 50


def test_a_long_series_with_more_changes_than_grid_points():
    rng = np.random.default_rng(1)
    lengths = rng.integers(20, 60, size=260)
    values = np.repeat(np.arange(260) % 2 * 5.0, lengths) + rng.normal(size=lengths.sum())
    assert near(search(Mdl().bind(Means(values)), 5).indices, np.cumsum(lengths)[:-1], 2)
