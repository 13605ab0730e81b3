"""Every bundled part passes the kit, and each of its rules catches a part that was broken on purpose."""

import attrs
import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework import Derivatives, Found, Scores, registry, testing
from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.detection.searchers.exact import Exact
from netcp_framework.detection.searchers.topdown import TopDown
from netcp_framework.testing.planted import planted
from support import EdgeCounts, Means

PARTS = {
    name: entry.part
    for role in ("model", "searcher", "criterion")
    for name, entry in registry.entries(role).items()
}


def planted_for(model):
    drawn = planted(PARTS[model].kind)
    if model == "counts":  # it takes whole numbers only
        return attrs.evolve(drawn, data=drawn.data.assign(value=abs(drawn.data["value"]).round()))
    return drawn


@pytest.mark.parametrize("name", PARTS)
def test_bundled_parts_pass(name):
    testing.check(PARTS[name])


@pytest.mark.parametrize("model", registry.entries("model"))
def test_the_kits_own_data_have_a_change_that_any_model_sees(model):
    drawn = planted_for(model)
    assert (
        framework.metrics.hausdorff(
            framework.detect(drawn.data, model=model, searcher="exact").indices, drawn.indices
        )
        <= 2
    )


class Faulty(Means):
    def __init__(self, values, fault):
        super().__init__(values)
        self.fault, self.n_steps = fault, len(values) - (fault == "members")
        self.split_slack = -1.0 if fault == "pruning_bound" else 0.0
        if fault == "spelling":
            self.landmark = 3
        self.closure = (lambda: 0) if fault == "pickling" else None

    def score(self, starts, ends):
        nll = super().score(starts, ends).nll
        faults = {"shapes": nll[:1], "independence": nll - 1e-3 * nll.mean(), "planted_change": 0 * nll}
        return Scores(faults.get(self.fault, nll), 1, ends - starts)

    def fit(self, start, end):
        return {} if self.fault == "fits" else super().fit(start, end)

    def estimate(self, start, end):
        return np.zeros(1)

    def derivatives(self, starts, ends, theta):
        return Derivatives(
            theta[:, 0] ** 2,
            (1 if self.fault == "derivatives" else 2) * theta,
            np.full((len(theta), 1, 1), 2.0),
        )


@attrs.frozen
class FaultyModel:
    fault: str
    kind = "graphs"

    @property
    def provides(self):
        return set() if self.fault == "opt_ins" else {"derivatives"}

    def prepare(self, data):
        if self.fault == "purity":
            data["edge_weight"] *= 2
        return Faulty(EdgeCounts().prepare(data).values, self.fault)


@attrs.frozen
class FaultySearcher:
    fault: object

    def __dir__(self):
        return ["need"] if self.fault == "spelling" else []

    def search(self, objective, *, n_changes, min_size, context):
        found = TopDown(polish=False).search(
            objective,
            n_changes=n_changes,
            min_size=5 if self.fault == "limits" else min_size,
            context=context,
        )
        shift = {"repeatability": next(TURNS) % 2, "planted_change": 9}.get(self.fault, 0)
        indices = [index + shift for index in found.indices] + [150] * (self.fault == "shapes")
        return Found(indices, exhaustive=self.fault == "exhaustiveness")


TURNS = iter(range(10**6))


class FaultyObjective:
    def __init__(self, likelihood, fault):
        self.likelihood, self.fault, self.sound = likelihood, fault, Mdl().bind(likelihood)
        if fault == "spelling":
            self.over_dispersion = 2.0
        self.pruning_bound = 0.0 if fault == "pruning_bound" else None

    def cost(self, starts, ends):
        costs = self.sound.cost(starts, ends)
        return {
            "shapes": costs[:, None],
            "independence": costs + 1e-3 * len(costs),
            "planted_change": -costs,
        }.get(self.fault, costs)

    def count_price(self, n_changes):
        return 0.01 * n_changes**2 * (self.fault == "count_price")


@attrs.frozen
class FaultyCriterion:
    fault: object

    def bind(self, likelihood):
        return FaultyObjective(likelihood, self.fault)


RULES = [
    (part, rule)
    for part, module in (
        (FaultyModel, testing.models),
        (FaultySearcher, testing.searchers),
        (FaultyCriterion, testing.criteria),
    )
    for rule in module.CHECKS
]


@pytest.mark.parametrize(("part", "rule"), RULES, ids=lambda each: each.__name__)
def test_each_rule_fails_on_its_fault_and_says_how_to_mend_it(part, rule):
    fault = (lambda: 0) if rule.__name__ == "pickling" and part is not FaultyModel else rule.__name__
    with pytest.raises(AssertionError, match=f"- {rule.__name__}: ") as caught:
        testing.check(part(fault))
    assert rule.__doc__ in str(caught.value)


@pytest.mark.parametrize("part", [FaultyModel, FaultySearcher, FaultyCriterion])
def test_the_same_parts_pass_without_a_fault(part):
    testing.check(part("none"))


@pytest.mark.parametrize(
    "searcher", ["exact", "pelt", "seeded", "genetic", "topdown", "bottomup", "screening"]
)
def test_a_minimal_model_works_with_every_searcher_of_costs(searcher):
    result = framework.detect(planted("graphs").data, model=EdgeCounts(), searcher=searcher)
    assert result.changes[["lower", "position", "upper"]].values.tolist() == [[40, 40, 40]]


class OneCut:
    def search(self, objective, *, n_changes, min_size, context):
        first, end = objective.likelihood.first, objective.likelihood.n_steps
        cuts = np.arange(first + min_size, end - min_size + 1)
        return Found(
            [cuts[np.argmin(objective.cost(0 * cuts + first, cuts) + objective.cost(cuts, 0 * cuts + end))]]
        )


@pytest.mark.parametrize("model", registry.entries("model"))
@pytest.mark.usefixtures("prepared_once")
def test_an_outside_searcher_works_with_every_model(model):
    data = planted_for(model).data
    assert (
        framework.detect(data, model=model, searcher=OneCut()).indices
        == framework.detect(data, model=model, searcher=Exact(), n_changes=1).indices
    )


def test_an_outside_criterion_gets_intervals_and_a_report():
    result = framework.detect(planted("graphs").data, criterion=FaultyCriterion("none"))
    assert result.indices == [40] and "95% interval 40" in result.to_html()
