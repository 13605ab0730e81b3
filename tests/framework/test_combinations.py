"""Every model with every searcher and criterion. A new part joins by being registered."""

from functools import cache

import pytest

import netcp_framework as framework
from netcp_framework import registry
from support import near

# What is refused, stated apart from the code that decides it. Everything else must work.
TESTS = {"el-bootstrap", "el-gumbel"}
WITHOUT_DERIVATIVES = {"sbm", "spectral"}
WITH_RESIDUALS = {"nar"}


def expected_refusals(model, searcher, criterion):
    """What the refusal must name as lacking; nothing if the combination works."""
    lacks = {
        "a criterion that is a test": searcher == "scan" and criterion not in TESTS,
        "a criterion that prices segments": searcher != "scan" and criterion in TESTS,
        "per-step derivatives": model in WITHOUT_DERIVATIVES
        and (searcher == "fused-lasso" or criterion in TESTS),
        "per-node residuals": criterion == "el-gumbel" and model not in WITH_RESIDUALS,
    }
    return [words for words, lacking in lacks.items() if lacking]


@cache
def planted(model):
    """A model's simulator plants changes for it, in the small setting that it names as its `example`."""
    simulator = registry.lookup("simulator", model)
    return framework.simulate(model, **getattr(simulator, "example", {}))


@pytest.mark.usefixtures("prepared_once")
@pytest.mark.parametrize("criterion", registry.entries("criterion"))
@pytest.mark.parametrize("searcher", registry.entries("searcher"))
@pytest.mark.parametrize("model", registry.entries("model"))
def test_finds_a_planted_change_or_says_what_would_work(model, searcher, criterion):
    drawn, options = planted(model), {}
    if (model, criterion) == ("nar", "el-gumbel"):
        # It has power only against changes as large as its paper's.
        drawn, options = framework.simulate("el"), {"max_lag": 1, "n_changes": 1}
    parts = {"model": model, "searcher": searcher, "criterion": criterion}
    if reasons := expected_refusals(**parts):
        with pytest.raises(framework.IncompatibleError, match="would work") as refusal:
            framework.detect(drawn.data, **parts, **options)
        assert [reason for reason in reasons if reason not in str(refusal.value)] == []
    else:
        result = framework.detect(drawn.data, **parts, **options)
        tolerance = drawn.data.sizes["time"] // (5 if criterion == "el-gumbel" else 25)
        assert near(result.indices, drawn.indices, tolerance)
