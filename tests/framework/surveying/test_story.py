"""Rhythms, units and routine: what is told once, and what is not told."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework


def surveyed(values, freq="D", **options):
    time = pd.date_range("2021-01-01", periods=len(values), freq=freq)
    return framework.survey(
        framework.read_series(pd.DataFrame(values).add_prefix("s").assign(time=time)), **options
    )


def told(survey):
    return survey.findings[["kind", "position", "nodes"]].values.tolist()


@pytest.mark.parametrize("period", ["auto", "month"])
def test_a_peak_at_each_months_end_is_a_rhythm(period):
    days = pd.date_range("2021-01-01", periods=730)
    survey = surveyed(
        np.random.default_rng(1).poisson(50 + 100 * days.is_month_end[:, None], (730, 5)), period=period
    )
    assert len(survey.findings) <= 1
    assert not days[survey.findings["position"]].is_month_end.any()
    assert "month" in survey.checked["background"][0]


def test_a_nightly_peak_that_moves_is_one_finding():
    hours = np.arange(24 * 40)
    peak = hours % 24 == np.where(hours < 24 * 25, 2, 5)
    found = surveyed(np.random.default_rng(0).normal(size=(len(hours), 1)) + 12 * peak[:, None], "h").findings
    assert found.query("kind != 'spike'")[["type", "position"]].values.tolist() == [["rhythm", 24 * 25 + 2]]
    assert len(found) <= 2


def test_a_rise_of_all_days_is_no_change_of_rhythm():
    days = np.arange(150)
    means = 600 * np.where(days % 7 < 5, 1, 0.3) * np.interp(days, [110, 170], [1, 4]) ** 2
    for seed in range(3):
        found = surveyed(np.random.default_rng(seed).poisson(means)[:, None]).findings
        assert set(found["type"]) == {"volume"}


def test_a_staircase_is_told_step_by_step():
    values = np.random.default_rng(0).normal(size=(600, 1)) + 4 * (np.arange(600) // 100)[:, None]
    assert sorted(surveyed(values).findings.query("kind == 'shift'")["position"]) == [100, 200, 300, 400, 500]


def test_no_unit_and_no_odd_weight_changes_a_log():
    rng = np.random.default_rng(0)
    day = np.repeat(np.arange(120), rng.poisson(np.where(np.arange(120) < 70, 100, 300)))
    rows = pd.DataFrame({"time": pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D")})
    rows[["source", "target"]] = rng.integers(20, size=(len(day), 2))
    for weight in (1, 1000, 0.5, np.r_[1.5, np.ones(len(day) - 1)], np.r_[-9, np.ones(len(day) - 1)]):
        survey = framework.survey(framework.read_graphs(rows.assign(weight=weight), freq="D"))
        assert [each[:2] for each in told(survey) if each[0] != "spike"] == [["shift", 70]]


def test_no_offset_and_no_fine_rounding_changes_a_series():
    values = np.random.default_rng(1).normal(20, 2, (200, 12)) + 5 * (np.arange(200) >= 60)[:, None]
    values[120:, 3] += 9
    for each in (values, values.round(), values.round() + 101_325, values - 21):
        assert sorted(own for own in told(surveyed(each)) if own[0] != "spike") == [
            ["shift", 60, []],
            ["shift", 120, ["s3"]],
        ]


def test_the_same_odd_day_each_year_is_one_finding_with_its_name():
    days = pd.date_range("2021-01-01", periods=1461)
    rates = np.where((days.month == 12) & (days.day == 25), 50, 500)
    survey = surveyed(np.random.default_rng(0).poisson(rates[:, None], (1461, 5)))
    assert survey.findings["text"].str.contains("Christmas Day in 3 other years").tolist() == [True]
    assert "No lasting change, and 1 odd day" in repr(survey)


def test_one_node_at_its_limit_is_named_and_nothing_is_expected_below_zero():
    values = np.random.default_rng(0).lognormal(-2, 0.3, (400, 8))
    values[200:204, 5] = 100
    found = surveyed(values, "min").findings
    assert (found["nodes"][0], found["position"][0], found["end_position"][0]) == (["s5"], 200, 204)
    assert (found["expected"] > 0).all()
    assert (found["effect_lower"] * found["effect_upper"] > 0).all()


def test_the_emptier_weekends_after_a_fall_are_no_spikes():
    """Nearly all are active on a weekday, before and after, so only the weekends lose many."""
    found = framework.survey(framework.simulate("office", event="volume").data, aspects=["activity"]).findings
    assert "spike" not in set(found["kind"])
