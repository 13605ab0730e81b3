import numpy as np
import pytest

from netcp_framework.detection.criteria.bic import Bic
from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.detection.criteria.totals import total
from support import Means

VALUES = np.random.default_rng(0).normal(size=30)
NLL = sum(((part - part.mean()) ** 2).sum() / 2 for part in (VALUES[:10], VALUES[10:]))


@pytest.mark.parametrize(
    ("criterion", "charges"),
    [
        (Mdl(dispersion=2, penalty_scale=3), np.log(2) + (np.log(10) + np.log(20)) / 2 + 2 * np.log(30)),
        (Bic(dispersion=2, penalty_scale=3), 3 * np.log(30)),
        (Bic(dispersion=2, penalty_scale=3, sample="observations"), np.log(30)),
    ],
)
def test_the_formulas(criterion, charges):
    assert total(criterion.bind(Means(VALUES)), [10]) == pytest.approx(NLL / 2 + 3 * charges)


@pytest.mark.parametrize("deviation", [0.5, 1, 3])
def test_dispersion_measures_the_excess_variance_and_ignores_a_change(deviation):
    values = deviation * np.random.default_rng(1).normal(size=2000) + 50 * (np.arange(2000) > 900)
    objective = Mdl().bind(Means(values))
    assert objective.overdispersion == pytest.approx(deviation**2, rel=0.15)
    assert objective.dispersion == max(1, 2 * objective.overdispersion - 1)


def test_frequent_changes_cannot_inflate_a_wide_window():
    likelihood = Means(np.random.default_rng(2).normal(size=400) + 10 * (np.arange(400) // 20 % 2))
    narrow = Mdl().bind(likelihood).overdispersion
    likelihood.dispersion_window = 10
    assert Mdl().bind(likelihood).overdispersion == pytest.approx(2 * narrow)
