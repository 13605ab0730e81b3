import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_framework.detection.criteria.bic import Bic
from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.detection.criteria.totals import total
from netcp_framework.detection.searchers.exact import Exact
from netcp_framework.detection.searchers.genetic import Genetic
from netcp_framework.detection.searchers.pelt import Pelt
from support import Means

HEURISTICS = [
    Genetic(islands=3, population=10, patience=2),
    Genetic(islands=3, population=10, patience=2, local=False),
]


class Prunable(Means):
    split_slack = 0.0
    n_scored = 0

    def score(self, starts, ends):
        self.n_scored += len(starts)
        return super().score(starts, ends)


def search(searcher, objective, min_size, n_changes=None):
    return searcher.search(
        objective, n_changes=n_changes, min_size=min_size, context=framework.Context()
    ).indices


def steps(seed, size, n_changes=6):
    rng = np.random.default_rng(seed)
    return (
        rng.normal(size=size)
        + rng.normal(size=n_changes + 1)[np.sort(rng.integers(n_changes + 1, size=size))] * 2
    )


@given(st.integers(0, 9999), st.integers(1, 9), st.sampled_from([Mdl, Bic]), st.sampled_from([0.05, 0.2, 1]))
def test_pelt_equals_exact(seed, min_size, criterion, scale):
    objective = criterion(penalty_scale=scale).bind(Prunable(steps(seed, 120)))
    assert search(Pelt(), objective, min_size) == search(Exact(), objective, min_size)


@given(st.integers(0, 9999), st.sampled_from([0, 1]), st.sampled_from([0.2, 1]))
def test_pelt_equals_exact_on_series(seed, shock, scale):
    data = framework.simulate("nar", seed=seed, n_steps=120, n_nodes=6, n_changes=4, shock=shock).data
    exact, pelt = (framework.detect(data, searcher=name, penalty_scale=scale) for name in ("exact", "pelt"))
    assert pelt.indices == exact.indices and pelt.score == exact.score


def test_pelt_prunes_only_with_a_bound():
    proved, unproved = Prunable(steps(0, 900, 40)), Prunable(steps(0, 900, 40))
    unproved.split_slack = None
    assert search(Pelt(), Bic().bind(proved), 3) == search(Pelt(), Bic().bind(unproved), 3)
    assert 3 * proved.n_scored < 850**2 / 2 < unproved.n_scored


@pytest.mark.parametrize("searcher", HEURISTICS, ids=lambda searcher: type(searcher).__name__)
@given(seed=st.integers(0, 9999), min_size=st.integers(1, 6), n_changes=st.sampled_from([None, 0, 2]))
def test_no_searcher_beats_exact_or_breaks_the_limits(searcher, seed, min_size, n_changes):
    objective = Mdl().bind(Means(steps(seed, 50)))
    found = search(searcher, objective, min_size, n_changes)
    assert np.diff([0, *found, 50]).min() >= min_size and n_changes in (None, len(found))
    assert total(objective, search(Exact(), objective, min_size, n_changes)) <= total(objective, found) + 1e-9


@pytest.mark.parametrize("local", [True, False])
def test_genetic_finds_the_optimum_and_repeats_itself(local):
    objective = Mdl().bind(Means(steps(1, 100)))
    assert search(Genetic(local=local), objective, 5) == search(Exact(), objective, 5)
