"""What docs/kinds.md promises an added kind: nodes in explanations, and the conformance kit."""

import sys
import types

import attrs
import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from installing import examples_of
from netcp_framework import registry
from netcp_framework.testing import check
from support import ROOT


@pytest.fixture
def plugin(monkeypatch):
    monkeypatch.setitem(sys.modules, "netcp_layers", module := types.ModuleType("netcp_layers"))
    exec(examples_of(ROOT / "docs/kinds.md")[0]["netcp_layers"], vars(module))
    return module


@pytest.fixture
def add(plugin, monkeypatch):
    def add(**fields):
        entry = registry.Entry(attrs.evolve(plugin.LAYERS, **fields), "test")
        monkeypatch.setitem(registry.entries("kind"), "layers", entry)

    return add


def planted():
    """From step 20 on, c chats much more."""
    rng, rows = np.random.default_rng(0), []
    for step in range(40):
        for layer in ("mail", "chat"):
            rows += [
                (step, *rng.choice(list("abcde"), 2, replace=False), layer) for _ in range(rng.poisson(20))
            ]
        rows += [(step, "c", "a", "chat") for _ in range(rng.poisson(30 if step >= 20 else 0))]
    return framework.Simulation(
        framework.read(pd.DataFrame(rows, columns=["time", "from", "to", "layer"])), [20]
    )


def test_explanations_name_nodes_if_the_kind_has_observations(plugin, add):
    add()
    explanation = framework.detect(planted().data, model=plugin.LayerRates).explain()
    assert explanation.nodes["node"][0] == "c" and explanation.measure == "edges sent a step"
    add(observations=None)
    assert framework.detect(planted().data, model=plugin.LayerRates).explain().nodes.empty


def test_the_kit_takes_a_simulation_or_the_planted_example(plugin, add):
    add()
    check(plugin.LayerRates, planted())
    with pytest.raises(AssertionError, match="Pass check a simulation"):
        check(plugin.LayerRates)
    add(planted=planted)
    check(plugin.LayerRates)
