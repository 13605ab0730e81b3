"""An option beside an instance of a plain class takes effect, or is refused."""

import threading

import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework.detection.assembly import configure
from support import EdgeCounts, random_graphs


class Derived:
    kind = "graphs"

    def __init__(self, scale=1.0, factor=1.0):
        self.scale, self.factor = scale, factor
        self.weights, self.lock = np.full(2, scale * factor), threading.Lock()

    def prepare(self, data):
        return EdgeCounts(self.weights[0]).prepare(data)


class Renamed:
    def __init__(self, scale=1.0, shift=0.0):
        self._scale, self._shift = scale, shift


class Hidden:
    def __init__(self, scale=1.0, factor=1.0):
        self.scale, self.product = scale, scale * factor


class Required:
    def __init__(self, path, scale=1.0):
        self.scale, self.size = scale, len(path)


def test_derived_state_follows_the_option_and_the_instance_is_untouched():
    data, model = framework.read_graphs(random_graphs([0.1] * 10 + [0.5] * 10)), Derived(factor=2)
    beside, inside = framework.detect(data, model=model, scale=3), framework.detect(data, model=Derived(3, 2))
    assert beside.segments[0].params["mean"] == inside.segments[0].params["mean"]
    assert model.weights[0] == 2


def test_an_option_stored_under_another_name_works_and_the_rest_is_kept():
    part = Renamed(shift=5)
    part.note = "set later"
    assert vars(configure(part, {"scale": 3})) == {"_scale": 3, "_shift": 5, "note": "set later"}


@pytest.mark.parametrize(
    "part", [Hidden(4, factor=2), Required("a"), Renamed(5)], ids=lambda part: type(part).__name__
)
def test_what_cannot_be_made_again_is_refused(part):
    with pytest.raises(framework.OptionError, match=r"Cannot give scale .* or pass the class"):
        configure(part, {"scale": 1.0})
