import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.io.kinds.surveyed import noun_of_column


def log(n_rows, days, unit="s"):
    rng = np.random.default_rng(0)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.uniform(0, days, n_rows), "D").floor(unit)
    return pd.DataFrame({"time": time, "source": rng.integers(9, size=n_rows), "target": 9})


@pytest.mark.parametrize(
    ("n_rows", "days", "width"),
    [(5000, 200, "1D"), (1500, 700, "7D"), (5000, 5, "1h"), (5000, 0.3, "10min"), (300, 20, "1D")],
)
def test_the_width_gives_enough_steps_and_rows(n_rows, days, width):
    time = framework.read_graphs(log(n_rows, days), freq="auto").indexes["time"]
    assert set(time[1:] - time[:-1]) == {pd.Timedelta(width)}


def test_days_without_rows_are_empty_and_snapshots_stay_as_they_are():
    rows = log(5000, 100)
    data = framework.read_graphs(rows[rows["time"].dt.day_of_year != 50])
    assert data.sizes["time"] == 100 and data["edge_count"][49] == 0
    hourly = log(50_000, 40, "h")
    assert framework.read_graphs(hourly, freq="auto").sizes["time"] == 960


def test_only_a_survey_takes_a_width_unasked():
    rows = log(3000, 60)
    with pytest.raises(framework.DataError, match="raw timestamps"):
        framework.detect(framework.read_graphs(rows))
    assert framework.fit(framework.read_graphs(rows, freq="auto"), [30], "poisson").indices == [30]


def test_a_survey_bins_timestamps_that_the_reader_kept():
    rows = log(900, 60, "min")
    data = framework.read_graphs(pd.concat([rows.assign(target=9 + k) for k in range(4)]))
    assert data.sizes["time"] > 800
    assert framework.survey(data, aspects="volume").overview.sizes["time"] == 60


@pytest.mark.parametrize(
    ("header", "noun"),
    [("n_trips", "trips"), ("weight (tonnes)", "tonnes"), ("weight", ""), ("w", "")],
)
def test_a_telling_header_is_the_noun(header, noun):
    assert noun_of_column(header) == noun
