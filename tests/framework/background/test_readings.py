"""Weak changes, many changes, rival readings, and errors that allow for wander."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import xlogy

import netcp_framework as framework
from netcp_framework.data import graphs_dataset
from support import near, shared


def staircase(levels, seed):
    means = np.repeat(levels, 200 // len(levels))
    return framework.read_series((means + np.random.default_rng(seed).normal(size=200))[:, None])


@pytest.mark.parametrize("levels", [[0, 1], [0, 3] * 5])
def test_weak_and_frequent_shifts_are_not_taken_for_wander(levels):
    counts = [len(framework.detect(staircase(levels, seed), "level").indices) for seed in range(20)]
    assert counts.count(len(levels) - 1) >= 14


def test_a_close_call_has_a_rival_that_is_told_and_saved(tmp_path):
    results = [framework.detect(staircase([0, 2, 4, 6, 8], seed), "level") for seed in range(20)]
    silent = next(each for each in results if not each.indices and each.rival)
    assert near(silent.rival.indices, [40, 80, 120, 160], 5)
    assert str(silent).startswith("No change found, or 4 on a rival reading")
    assert ", ".join(map(str, silent.rival.indices)) in silent.remarks[0]
    silent.save(tmp_path / "result.json")
    loaded = framework.load_result(tmp_path / "result.json")
    pd.testing.assert_frame_equal(loaded.rival.changes, silent.rival.changes)
    assert framework.detect(staircase([0, 9], 0), "level").rival is None


class Density:
    """It has neither derivatives nor columns."""

    kind, first, min_size = "graphs", 0, 3

    def prepare(self, data):
        own = Density()
        own.edges, own.n_steps = np.r_[0, data["edge_count"].values.cumsum()], data.sizes["time"]
        return own

    def score(self, starts, ends):
        edges = self.edges[ends] - self.edges[starts]
        return framework.Scores(edges - xlogy(edges, edges / (ends - starts)), 1, edges)

    def fit(self, start, end):
        return xr.Dataset({"edges": (self.edges[end] - self.edges[start]) / (end - start)})


def test_a_model_with_only_fits_gets_a_background():
    growing, fallen = (framework.simulate("wandering", background="rise", shift=by).data for by in (0, -0.9))
    assert framework.detect(growing, model=Density(), background="none").indices
    assert not framework.detect(growing, model=Density()).indices
    assert near(framework.detect(fallen, model=Density()).indices, [50], 2)


@pytest.mark.parametrize(
    ("simulator", "method", "cause"),
    [("stergm", {"plugin": "stergm-published"}, "twin"), ("care", {}, "stand still")],
)
def test_a_background_that_cannot_be_had_is_refused(simulator, method, cause):
    data = framework.simulate(simulator, **{"n_matches": 60} if simulator == "care" else {}).data
    with pytest.raises(framework.OptionError, match=f"{cause}.*Leave the option background out"):
        framework.detect(data, background="auto", **method)


def test_standard_errors_match_the_spread_over_draws_under_wander():
    fits = [framework.fit(framework.simulate("wandering", rho=0.9, seed=seed).data, []) for seed in range(25)]
    found = pd.DataFrame(fit.segments[0].params.to_dataframe().loc["formation:edges"] for fit in fits)
    assert 0.6 < found["std_error"].median() / found["estimate"].std() < 2


def test_poisson_sees_a_fall_through_ties_that_last():
    drawn = [framework.simulate("wandering", shift=-0.9, seed=seed).data for seed in range(8)]
    assert sum(near(framework.detect(data, model="poisson").indices, [50], 3) for data in drawn) >= 5


def blocks(sides, rng):
    """Independent graphs in which `sides` are each step's two communities."""
    chance = np.where(sides[:, :, None] == sides[:, None, :], 0.5, 0.05)
    edges = np.nonzero(np.triu(rng.random(chance.shape) < chance, 1))
    return graphs_dataset(*edges, time=len(sides), nodes=sides.shape[1], directed=False)


@pytest.mark.usefixtures("prepared_once")
def test_membership_that_drifts_is_not_cut_into_steps():
    rng, start = np.random.default_rng(0), np.arange(120) % 2
    drifting = blocks(start ^ (np.arange(120) < 1.5 * np.arange(40)[:, None]), rng)
    assert len(framework.detect(drifting, "sbm", background="none").indices) > 8
    assert len(framework.detect(drifting, "sbm").indices) <= 1
    assert framework.detect(
        blocks(start ^ np.outer(np.arange(40) >= 20, np.arange(120) < 60), rng), "sbm"
    ).indices == [20]


def test_the_winter_break_shows_beside_terms_that_follow_the_density():
    data = framework.read_graphs(shared("data/mit_reality/edges.csv"))
    result = framework.detect(data, "stergm", terms=["edges", "isolates", "triangle"])
    assert pd.Series(result.change_points).between("2004-12-15", "2004-12-24").any()
