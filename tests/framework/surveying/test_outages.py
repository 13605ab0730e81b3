"""Days that a log lacks altogether."""

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework

DAYS = pd.date_range("2024-01-01", periods=120)
DOWN = (DAYS >= "2024-03-11") & (DAYS <= "2024-03-15")


def breaks(days, rows_a_day=60, **options):
    rng = np.random.default_rng(0)
    time = days.repeat(rng.poisson(rows_a_day, len(days)))
    ends = {"source": rng.integers(20, size=len(time)), "target": rng.integers(20, 40, len(time))}
    data = framework.read_graphs(pd.DataFrame({"time": time, **ends}), freq="D")
    found = framework.survey(data, aspects=["volume"], **options).findings
    return found[found["text"].str.contains("broke off")]


@pytest.mark.parametrize(
    ("kept", "last", "next_", "count"),
    [(~DOWN, "2024-03-10", "2024-03-16", 5), (~DOWN & (DAYS.day_of_week < 5), "2024-03-08", "2024-03-18", 9)],
)
def test_an_outage_is_told_though_the_reader_skips_it(kept, last, next_, count):
    found = breaks(DAYS[kept])[["time", "end_time", "after"]].values.tolist()
    assert found == [[pd.Timestamp(last), pd.Timestamp(next_), count]]


def test_weekends_and_a_long_one_are_no_outage():
    assert breaks(DAYS[(DAYS.day_of_week < 5) & (DAYS != "2024-04-01")]).empty


def test_the_empty_days_of_a_thin_log_are_no_outage():
    assert breaks(DAYS, rows_a_day=3.5).empty


def test_holidays_and_excluded_days_are_no_outage():
    days = DAYS[DAYS != "2024-02-19"]
    assert len(breaks(days)) == 1 and breaks(days, holidays="US").empty
    assert breaks(DAYS[~DOWN], exclude="2024-03-11..2024-03-15").empty


def test_an_outage_is_not_lost_in_what_follows_it():
    rates = np.full((120, 12), 30.0)
    rates[75:, 3] = 90
    weights = np.random.default_rng(0).poisson(rates) * ~DOWN[:, None]
    step, node = weights.nonzero()
    log = pd.DataFrame(
        {"time": DAYS[step], "source": node, "target": node + 12, "weight": weights[step, node]}
    )
    found = framework.survey(framework.read_graphs(log, directed=True)).findings
    assert "broke off" in found["text"][0] and 3 in found["nodes"][1]
