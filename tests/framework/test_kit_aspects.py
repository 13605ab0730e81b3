import attrs
import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework import registry


@attrs.frozen
class Given:
    """An aspect whose measure has the fields that a function gives."""

    fields: object
    kind = "graphs"

    def measure(self, data, inquiry):
        yield framework.Measure(name="edges", **self.fields(data["edge_count"].values.astype(float)))


def too_short(counts):
    return {"values": counts[1:]}


def negative(counts):
    return {"values": -counts, "scale": "counts"}


def strangers(counts):
    return {"values": counts, "scope": "ties", "members": [[0, 999]]}


def unseeded(counts):
    return {"values": np.random.default_rng().normal(counts)}


def blind(counts):
    return {"values": np.random.default_rng(0).normal(size=len(counts))}


@pytest.mark.parametrize("name", registry.entries("aspect"))
def test_bundled_aspects_conform(name):
    framework.testing.check(registry.lookup("aspect", name))


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        (too_short, "gives_measures"),
        (negative, "values_fit_their_scale"),
        (strangers, "members_are_nodes"),
        (unseeded, "repeats_itself"),
        (blind, "finds_the_planted_change"),
    ],
)
def test_a_faulty_aspect_is_told_its_fault(fields, rule):
    with pytest.raises(AssertionError, match=rule):
        framework.testing.check(Given(fields), framework.simulate("office", event="volume", n_people=30))
