"""Traits, a third party's capabilities, and inference on a third party's objective."""

import attrs
import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework import LikelihoodTraits, PartTraits
from netcp_framework.testing import check
from support import Means

STEP = framework.read_series(np.random.default_rng(0).normal(size=80) + 1.5 * (np.arange(80) >= 40))


@attrs.frozen
class FirstNode:
    likelihood: type = Means
    provides: object = None
    kind = "series"

    def prepare(self, data):
        return self.likelihood(data["value"].values[:, 0])


class Recorded(Means):
    traits = LikelihoodTraits(dispersion=2.0, assumptions=["From the record."])
    assumptions = ("From the attribute.",)


def test_a_record_and_attributes_are_read_together():
    result = framework.detect(STEP, model=FirstNode(Recorded))
    assert result.dispersion == 2 and result.assumptions[-1] == "From the attribute."


class Hinting(Means):
    hints = (33,)


class Hinted:
    traits = PartTraits(needs={"hints"})

    def search(self, objective, **_):
        return framework.Found(objective.likelihood.hints)


@pytest.mark.parametrize("provides", [None, {"hints"}])
def test_a_third_party_has_capabilities_of_its_own(provides):
    assert framework.detect(STEP, model=FirstNode(Hinting, provides), searcher=Hinted()).indices == [33]


@pytest.mark.parametrize("provides", [None, ()])
def test_a_missing_capability_is_named(provides):
    with pytest.raises(framework.IncompatibleError, match="lacks hints"):
        framework.detect(STEP, model=FirstNode(Means, provides), searcher=Hinted())


class Misspelt(Means):
    shock_step = 1


def test_the_kit_flags_a_near_miss():
    with pytest.raises(AssertionError, match="shock_step is no trait; did you mean shock_steps"):
        check(FirstNode(Misspelt))


@attrs.frozen
class Tempered:
    """A criterion and its objective in one, with only the required members."""

    temperature: float
    likelihood: object = None
    pruning_bound = None

    def bind(self, likelihood):
        return attrs.evolve(self, likelihood=likelihood)

    def cost(self, starts, ends):
        return self.likelihood.score(starts, ends).nll / self.temperature

    def count_price(self, n_changes):
        return 2.0 * n_changes


@pytest.mark.parametrize("temperature", [1, 4])
def test_an_outside_objective_gives_the_interval(temperature):
    change = framework.detect(STEP, model=FirstNode(), criterion=Tempered(temperature), n_changes=1).changes
    values, cuts = STEP["value"].values[:, 0], np.arange(2, 79)
    profile = np.array([sum(part.var() * len(part) / 2 for part in np.split(values, [cut])) for cut in cuts])
    inside = cuts[profile <= profile.min() + 3.676 * temperature]
    assert (change["lower"][0], change["upper"][0]) == (inside.min(), inside.max())
