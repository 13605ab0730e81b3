"""What `detect` does with a background, and what it says of it."""

import re
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.report.commands import shell_command
from support import near, netcp, shared

STEP = np.arange(100)


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def detect(values, **method):
    return framework.detect(framework.read_series(values), **method)


def has_background(result):
    return any(sentence.endswith("(background).") for sentence in result.assumptions)


@pytest.fixture(scope="module")
def rising():
    return framework.simulate("wandering", background="rise").data


@pytest.fixture(scope="module")
def fallen():
    return framework.simulate("wandering", background="rise", shift=-0.9).data


@pytest.mark.parametrize("model", ["stergm", "poisson"])
def test_growth_is_told_as_drift_and_a_fall_within_it_is_a_change(model, rising, fallen):
    result = framework.detect(rising, model=model)
    assert result.indices == [] and has_background(result)
    assert re.match("Drift from .* rose from", result.remarks[0])
    assert near(framework.detect(fallen, model=model).indices, [50], 1)


def test_drift_is_told_with_its_size():
    (drift, _) = detect(0.1 * STEP[:, None] + 0.3 * normal(100, 1), model="level").remarks
    first, last = map(float, re.search(r"rose from ([\d.]+) to ([\d.]+)\.$", drift).groups())
    assert (first, last) == pytest.approx((1.2, 8.7), abs=0.2)  # the means of the outer quarters


class Outside:
    def bind(self, likelihood):
        return Mdl().bind(likelihood)


@pytest.mark.parametrize(
    "method",
    [{"background": "none"}, {"dispersion": 2}, {"plugin": "stergm-published"}, {"criterion": Outside()}],
)
def test_the_plain_search_cuts_growth_into_steps(method, rising):
    result = framework.detect(rising, **method)
    assert result.indices and not has_background(result) and "p_value" not in result.changes


@pytest.mark.parametrize("false_alarms", [None, 0.05])
@pytest.mark.parametrize("model", ["stergm", "poisson", "nar", "level"])
def test_score_path_evidence_and_fit_agree(model, false_alarms, fallen):
    values = normal(100, 6) + 0.6 * normal(100, 1).cumsum(axis=0) + 12 * (STEP[:, None] >= 50)
    data = fallen if model in ("stergm", "poisson") else framework.read_series(values)
    method = {"model": model, "false_alarms": false_alarms}
    result = framework.detect(data, **method)
    assert has_background(result) and near(result.indices, [50], 1)
    path = result.path.set_index("n_changes")["score"]
    assert path[1] == pytest.approx(result.score) == path.min()
    assert result.changes["evidence"][0] == pytest.approx(path[0] - path[1])
    assert framework.fit(data, [], **method).score == pytest.approx(path[0])
    for again in (result.with_changes(1), framework.fit(data, result.indices, **method)):
        assert again.score == pytest.approx(result.score)
        pd.testing.assert_frame_equal(again.changes, result.changes)


@pytest.mark.parametrize("model", ["nar", "level"])
def test_units_and_the_order_of_nodes_change_nothing(model):
    values = normal(100, 12) + 0.3 * normal(100, 1).cumsum(axis=0) + 5 * (STEP[:, None] >= 60)
    result, other = detect(values, model=model), detect(1e4 - 250 * values[:, ::-1], model=model)
    assert has_background(result) and near(result.indices, [60], 1)
    in_units = ["before", "after", "text"]
    pd.testing.assert_frame_equal(
        *(each.changes.drop(columns=in_units) for each in (other, result)), rtol=1e-3
    )


class TwoMeans:
    """A third party's likelihood. It takes both nodes to have a variance of 1."""

    first, min_size = 0, 3

    def __init__(self, values):
        self.n_steps = len(values)
        self.sums = [np.vstack([[0, 0], (values**power).cumsum(axis=0)]) for power in range(3)]

    def estimate(self, start, end):
        return (self.sums[1][end] - self.sums[1][start]) / (end - start)

    def derivatives(self, starts, ends, theta):
        count, total, squares = (sums[ends] - sums[starts] for sums in self.sums)
        nll = ((squares + count * theta**2) / 2 - total * theta).sum(axis=1)
        return framework.Derivatives(nll, count * theta - total, count[:, :, None] * np.eye(2))

    def score(self, starts, ends):
        means = (self.sums[1][ends] - self.sums[1][starts]) / (ends - starts)[:, None]
        return framework.Scores(self.derivatives(starts, ends, means).nll, 2, ends - starts)

    def fit(self, start, end):
        return xr.Dataset({"estimate": ("param", self.estimate(start, end))}, {"param": ["loud", "quiet"]})


@dataclass(frozen=True)
class TheirModel:
    kind = "series"
    provides = frozenset({"derivatives"})

    def prepare(self, data):
        return TwoMeans(data["value"].values)


def test_a_third_partys_noisy_parameter_neither_raises_alarms_nor_hides_a_quiet_one():
    values = normal(100, 2) * [30, 1]
    shifted = values + np.outer(STEP >= 40, [0, 3])
    assert near(detect(shifted, model=TheirModel()).indices, [40], 1)
    assert detect(shifted, model=TheirModel(), background="none").indices == []
    values[:, 0] = 5 * normal(100, seed=1).cumsum()
    result = detect(values, model=TheirModel())
    assert result.indices == [] and " in quiet" in result.remarks[-1]
    assert detect(values, model=TheirModel(), background="none").indices


def test_p_values_are_small_for_a_real_change_and_large_for_a_given_one(tmp_path):
    data = framework.read_series(normal(100, 1) + 8 * (STEP[:, None] >= 50))
    real, given = framework.fit(data, [50, 80], model="level", false_alarms=0.05).changes["p_value"]
    assert real < 0.01 and given > 0.2
    result = framework.detect(data, "level", false_alarms=0.05)
    result.save(tmp_path / "result.json")
    pd.testing.assert_frame_equal(framework.load_result(tmp_path / "result.json").changes, result.changes)
    assert re.search("nats; p [<=] 0.00", str(result))


def test_false_alarms_is_refused_where_nothing_can_be_drawn():
    with pytest.raises(framework.OptionError, match="no dispersion"):
        detect(normal(100, 1), false_alarms=0.05, dispersion=2)
    with pytest.raises(framework.OptionError, match="a model with a background"):
        framework.detect(framework.simulate("care", n_matches=60).data, false_alarms=0.05)


@pytest.mark.parametrize(("background", "n_steps"), [("white", 100), ("ar-0.5", 200), ("walk", 150)])
def test_the_size_that_would_have_been_found_is_right_within_a_factor_of_two(background, n_steps):
    def run(seed, shift):
        drawn = framework.simulate("level", seed=seed, background=background, shift=shift, n_steps=n_steps)
        return framework.detect(drawn.data, "level")

    quiet = [result for seed in range(3) if not (result := run(seed, 0)).indices]
    size = np.median([float(re.search(r"five at ([\d.]+) in", each.remarks[-1])[1]) for each in quiet])
    twice, half = (
        sum(bool(run(seed, shift).indices) for seed in range(100, 106)) for shift in (2 * size, size / 2)
    )
    assert twice == 6 and half <= 3


def test_a_shift_is_put_at_its_first_step_whether_or_not_it_takes_a_few():
    for rise, within in ((6 * (STEP >= 50), 1), (2 * (STEP - 49).clip(0, 6), 2)):
        found = [
            detect((normal(100, seed=seed) + rise)[:, None], model="level").indices for seed in range(30)
        ]
        assert sum(near(indices, [50], within) for indices in found) >= 29


def test_odd_steps_are_listed_unless_they_open_a_change():
    values = normal(100, 1) + 8 * (STEP[:, None] >= 50)
    values[[20, 50, 80], 0] += [12, 30, 25]
    result = detect(values, model="level")
    assert result.indices == [50] and result.remarks == ["Set aside as odd, the largest first: 80, 20."]


def test_a_change_in_nar_is_told_with_the_mean_that_moved():
    result = detect(
        0.1 * normal(100, 6) + 0.05 * normal(100, 1).cumsum(axis=0) + 10 + 5 * (STEP[:, None] >= 50)
    )
    before, after = re.search(r"the mean value rose from ([\d.]+) to ([\d.]+)", str(result)).groups()
    assert float(after) - float(before) == pytest.approx(5, abs=0.5)


def test_a_cycle_that_the_background_removed_raises_no_warning():
    days = pd.date_range("2024-01-01", periods=100)
    values = pd.DataFrame(3 * normal(100, 2) + 40 * (days.day_of_week >= 5)[:, None], days)
    result = detect(values, model=TheirModel())
    assert "the rhythm of the week" in result.assumptions[-1] and not result.indices and not result.warnings
    assert "cycle of 7" in " ".join(detect(values, model=TheirModel(), background="none").warnings)


def test_an_interval_that_min_size_cuts_short_reaches_on():
    early = detect(normal(100, 5) + 4 * (STEP[:, None] >= 5)).changes
    assert len(early) == 1 and early["lower"][0] <= 5 < early["position"][0]
    values = normal(100, 1) + 9 * (STEP[:, None] >= 40) - 20 * (STEP[:, None] >= 46)
    between = detect(values, model="level", min_size=10, n_changes=2, background="none").changes
    assert (between["lower"] <= [40, 46]).all() and (between["upper"] >= [40, 46]).all()


@pytest.mark.parametrize("flags", [["--background", "none"], ["--false-alarms", "0.1"]])
def test_the_flags_count_and_the_printed_command_repeats_them(flags, tmp_path):
    values = normal(100, 1) + 0.1 * STEP[:, None] + 8 * (STEP[:, None] >= 50)
    pd.DataFrame({"time": STEP, "a": values[:, 0]}).to_csv(path := tmp_path / "values.csv", index=False)

    def run(*arguments):
        assert netcp(*arguments, "--out", tmp_path / "result.json").exit_code == 0
        return framework.load_result(tmp_path / "result.json")

    command = ["detect", path, "--kind", "series", "--plugin", "level"]
    result = run(*command, *flags)
    assert result.score != run(*command).score
    assert ("p_value" in result.changes) == has_background(result) == ("--false-alarms" in flags)
    pd.testing.assert_frame_equal(
        run(*shlex.split(shell_command(result.run, []))[1:]).changes, result.changes
    )


@pytest.mark.parametrize(
    ("path", "transform", "first", "last"),
    [
        ("manhattan_taxi/values_daily.csv", "log1p", "2020-03-09", "2020-03-23"),
        ("sp500/values.csv.gz", "log-return", "2008-09-08", "2008-09-22"),
    ],
)
def test_the_lockdown_and_lehman_beat_the_background(path, transform, first, last):
    result = framework.detect(framework.read_series(shared(f"data/{path}"), transform=transform), max_lag=1)
    assert has_background(result)
    assert pd.DatetimeIndex(result.change_points).to_series().between(first, last).any()
