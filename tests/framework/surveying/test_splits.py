"""Communities that split or merge."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework

N_STEPS, AT, SIZE = 100, 50, 12


def circles(is_joined):
    """Four circles. The first two are one in the steps that are `is_joined`."""
    own = np.arange(4 * SIZE) // SIZE
    circle = np.where(is_joined[:, None], own.clip(1), own)
    rates = np.where(circle[:, :, None] == circle[:, None], 1, 0.03) * (1 - np.eye(len(own)))
    counts = np.random.default_rng(0).poisson(3 * rates / rates.sum(axis=2, keepdims=True))
    step, source, target = np.nonzero(counts)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(step, "D")
    return framework.read_graphs(
        pd.DataFrame({"time": time, "source": source, "target": target}), directed=True
    )


@pytest.mark.parametrize(("merges", "words"), [(False, "a circle split into"), (True, "two circles merged")])
def test_it_is_one_finding_of_both_sides(merges, words):
    (row,) = framework.survey(circles((np.arange(N_STEPS) >= AT) == merges)).findings.itertuples()
    assert (row.type, row.position, sorted(row.nodes)) == ("partners", AT, list(range(2 * SIZE)))
    assert words in row.text
    assert sorted([row.before, row.after]) == pytest.approx([0.03, 0.52], abs=0.03)


def test_a_community_that_holds_is_not_halved():
    assert framework.survey(circles(np.ones(N_STEPS, dtype=bool))).findings.empty
