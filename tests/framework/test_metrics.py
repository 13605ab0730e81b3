import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcp_framework import metrics

changes = st.lists(st.integers(1, 29), unique=True, max_size=5).map(sorted)


def test_distances():
    assert metrics.count_error([10], [12, 30, 40]) == 2
    assert (metrics.miss_distance([10], [12, 30]), metrics.spurious_distance([10], [12, 30])) == (20, 2)
    assert (metrics.hausdorff([], []), metrics.hausdorff([], [3]), metrics.hausdorff([3], [])) == (
        0,
        math.inf,
        math.inf,
    )


@given(changes, changes)
def test_covering_equals_its_definition_on_sets(found, true):
    real, guess = ([set(part) for part in np.split(np.arange(30), cuts)] for cuts in (true, found))
    expected = sum(len(a) * max(len(a & b) / len(a | b) for b in guess) for a in real) / 30
    assert metrics.covering(found, true, 30) == pytest.approx(expected)
