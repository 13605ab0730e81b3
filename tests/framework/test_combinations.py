"""Every model with every searcher and criterion. A new part joins by being registered."""

from functools import cache

import pytest

import netcp_framework as framework
from netcp_framework import registry
from support import near


@cache
def planted(model):
    """A model's simulator plants changes for it, in the small setting that it names as its `example`."""
    simulator = registry.lookup("simulator", model)
    return framework.simulate(model, **getattr(simulator, "example", {}))


@pytest.mark.parametrize("criterion", registry.entries("criterion"))
@pytest.mark.parametrize("searcher", registry.entries("searcher"))
@pytest.mark.parametrize("model", registry.entries("model"))
def test_finds_a_planted_change_or_says_what_would_work(model, searcher, criterion):
    drawn, options = planted(model), {}
    if (model, criterion) == (
        "nar",
        "el-gumbel",
    ):  # it has power only against changes as large as its paper's
        drawn, options = framework.simulate("el"), {"max_lag": 1, "n_changes": 1}
    try:
        result = framework.detect(drawn.data, model=model, searcher=searcher, criterion=criterion, **options)
    except framework.IncompatibleError as error:
        assert "would work" in str(error)
        assert searcher in ("scan", "fused-lasso") or criterion.startswith("el-")
    else:
        tolerance = drawn.data.sizes["time"] // (5 if criterion == "el-gumbel" else 25)
        assert near(result.indices, drawn.indices, tolerance)
