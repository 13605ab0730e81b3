"""Work that would pass the memory at hand is refused before it starts."""

import numpy as np
import pytest

import netcp_framework as framework
from netcp_framework.data import graphs_dataset, signal_dataset
from netcp_framework.numerics import memory


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr(memory, "memory_at_hand", lambda: 0.5e9)


def test_this_machine_has_some_room_but_not_any():
    memory.check_memory(0.3e9, "A little", "")
    with pytest.raises(framework.DataError, match=r"about 1,000,000\.0 GB"):
        memory.check_memory(1e15, "Too much", "")


@pytest.mark.parametrize("work", [framework.survey, framework.watch])
def test_too_many_steps_and_nodes_are_refused_with_the_way_out(small_machine, work):
    if work is framework.watch:
        step = np.arange(2000)
        data = graphs_dataset(step, step, step + 1, time=2000, nodes=100_000, directed=True)
    else:  # a survey of graphs holds only the cells that have an edge
        data = (
            framework.read_series(np.zeros((2, 100_000)))
            .drop_dims("time")
            .assign_coords(time=np.arange(2000))
        )
        data["value"] = ("time", "node"), np.broadcast_to(0.0, (2000, 100_000))
    with pytest.raises(
        framework.DataError, match=r"2,000 steps of 100,000 nodes would need about .* 0.5 GB .* coarser freq"
    ):
        work(data)


def test_too_fine_a_grid_of_frequencies_is_refused(small_machine):
    with pytest.raises(framework.DataError, match="Lower f_max"):
        framework.detect(signal_dataset(np.arange(100.0), np.arange(100.0) % 3), f_max=40_000)
