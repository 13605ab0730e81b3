"""Ordinary series on which a search that takes steps as alike and independent goes wrong."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from support import near, netcp


def found(values, **method):
    return framework.detect(framework.read_series(values), **method).indices


def test_nodes_that_each_rise_from_their_own_level():
    values = np.random.default_rng(1).normal(size=(160, 6)) + np.arange(6) * 25
    values[70:] += 3
    assert near(found(values), [70], 1)


@pytest.mark.parametrize("model", ["nar", "level"])
def test_rare_counts_have_no_change(model):
    draws = np.random.default_rng(2).poisson(0.1, (10, 250, 1))
    assert sum(bool(found(counts, model=model)) for counts in draws) <= 1


@pytest.mark.parametrize("n_nodes", [6, 7, 10])
def test_a_step_that_a_few_nodes_fit_too_well_is_no_shock(n_nodes):
    draws = np.random.default_rng(0).normal(size=(10, 160, n_nodes))
    assert not any(found(values, background="none") for values in draws)


def test_a_turn_of_slope():
    values = np.random.default_rng(3).normal(size=240) + 0.25 * abs(np.arange(240) - 130)
    assert near(found(values[:, None], model="level"), [130], 10)


def test_a_check_on_one_series_never_passes_without_a_search(tmp_path):
    values = np.random.default_rng(4).normal(size=150) + 4 * (np.arange(150) >= 120)
    pd.DataFrame({"time": range(150), "value": values}).to_csv(path := tmp_path / "step.csv", index=False)
    check = ["detect", path, "--since", 110, "--fail-on-change"]
    assert netcp(*check).exit_code in (2, 3)
    assert netcp(*check, "--kind", "series", "--plugin", "level").exit_code == 3


@pytest.mark.parametrize("model", ["nar", "level"])
def test_spikes_in_a_long_series_add_no_change(model):
    rng, changes = np.random.default_rng(5), [2500, 5200, 9100, 13_000]
    level = 2 * (np.searchsorted(changes, np.arange(15_000), "right") % 2) + 9 * (rng.random(15_000) < 0.005)
    assert near(found(level[:, None] + rng.normal(size=(15_000, 4)), model=model), changes, 3)
