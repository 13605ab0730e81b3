"""Which data the kit tries an outside model on."""

import pytest

import netcp_framework as framework
from netcp_framework import registry
from netcp_framework.testing import check
from support import EdgeCounts


@pytest.mark.parametrize("name", ["level", "sensors"])
def test_a_later_bundled_simulator_is_not_for_an_outside_model(name, monkeypatch):
    monkeypatch.setitem(registry.entries("model"), name, registry.Entry(EdgeCounts, "outside"))
    check(EdgeCounts)  # these simulators draw series, and the model takes graphs


def test_an_outside_model_gets_the_outside_simulator_of_its_name(monkeypatch):
    class Mislabelled:
        def draw(self, rng):
            return framework.Simulation(framework.simulate("wandering", shift=1.5).data, [10])

    monkeypatch.setitem(registry.entries("model"), "level", registry.Entry(EdgeCounts, "outside"))
    monkeypatch.setitem(registry.entries("simulator"), "level", registry.Entry(Mislabelled, "outside"))
    with pytest.raises(AssertionError, match="planted_change"):
        check(EdgeCounts)
