import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from reading import follow_hint, read, said, times_of


def log(times):
    return pd.DataFrame({"time": times, "source": "a", "target": "b"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-03-01 12:00 GMT+2", "2024-03-01 12:00:00"),
        ("Fri Mar 01 2024 12:00:00 GMT+0200 (Central European Summer Time)", "2024-03-01 12:00:00"),
        ("3/21/2024 1:00 PM +02:00", "2024-03-21 13:00:00"),
        ("3/21/2024 12:05\u202fAM", "2024-03-21 00:05:00"),
        ("Mon, 14 May 2001 16:39:00 -0700 (PDT)", "2001-05-14 16:39:00"),
        ("Wed Oct 10 20:19:24 +0000 2018", "2018-10-10 20:19:24"),
        ("10/Oct/2000:13:55:36 -0700", "2000-10-10 13:55:36"),
        ("SAT 12 OCT 2024 08:00", "2024-10-12 08:00:00"),
        ("2024-03-01 12:00:00.25 UTC", "2024-03-01 12:00:00.250000"),
        ("2024-03-01T12:00:00.123456789Z", "2024-03-01 12:00:00.123456"),
        ("2024-03-01T12:00:00-05", "2024-03-01 12:00:00"),
        ("2024-03-01T12:00:00+01:00[Europe/Paris]", "2024-03-01 12:00:00"),
        ("2024-03-01 12:00 EST", "2024-03-01 12:00:00"),
        ("20240301T120000Z", "2024-03-01 12:00:00"),
        ("March 1, 2024 at 5:30pm", "2024-03-01 17:30:00"),
        ("01-Jan-70", "1970-01-01"),
        ("01-Jan-70 10:00", "1970-01-01 10:00:00"),
        ("01JAN2020:10:00:00", "2020-01-01 10:00:00"),
        ("Jan-24", "2024-01-01"),
        ("2020-W53-1", "2020-12-28"),
        ("2024 Q2", "2024-04-01"),
        ("2024M02", "2024-02-01"),
        ("2024030107", "2024-03-01 07:00:00"),
        ("202403011230", "2024-03-01 12:30:00"),
        ("20240301123059", "2024-03-01 12:30:59"),
        ("1709294400123456789", "2024-03-01 12:00:00.123456"),
        ("1650/03/01", "1650-03-01"),
    ],
)
def test_one_time(text, expected):
    assert times_of(read(log([text]).to_csv(index=False))) == [expected]


def test_months_as_digits_have_no_gap():
    data = read(log([202311, 202312, 202401]).to_csv(index=False))
    assert times_of(data) == ["2023-11-01", "2023-12-01", "2024-01-01"] and "skipped" not in said(data)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["2024-03-01 12:00 EST", "2024-03-01 12:00 PST"], "line 3.*names its zone"),
        (["2024-03-01 12:00+01:00", "2024-03-01 12:00"], "line 3.*no time zone"),
        (["2024-03-01 12:00", "2024-03-01 25:00"], "line 3.*not a time"),
        (["2024-02-28", "2024-02-30"], "line 3.*not a time"),
        (["12:00", "13:00"], "line 2.*not a time"),
    ],
)
def test_times_that_cannot_be_told(times, words):
    with pytest.raises(framework.DataError, match=words):
        read(log(times).to_csv(index=False))


@pytest.mark.parametrize(("start", "step"), [("2024-10-27", "h"), ("2024-06-01", "h"), ("2024-10-25", "D")])
def test_a_zone_aware_column_is_read_as_its_csv_is(start, step):
    frame = log(pd.date_range(start, periods=6, freq=step, tz="Europe/Paris"))
    data = framework.read_graphs(frame)
    assert data["time"].values.tolist() == frame["time"].dt.tz_localize(None).unique().tolist()
    for content in (frame.to_csv(index=False), frame.to_parquet()):
        xr.testing.assert_equal(data, read(content))


@pytest.mark.parametrize("stray", ["2204-02-01", "2014-02-01"])
def test_a_stray_date_is_named_and_set_aside(stray):
    days = pd.date_range("2024-01-01", periods=120).strftime("%Y-%m-%d").tolist()
    times = [*days[:50], stray, *days[50:]]
    tables = [
        log(times).assign(target=np.where(np.array(times) == stray, "z", "b")),
        pd.DataFrame({"time": times, "a": 1, "b": 2}),
        pd.DataFrame({"time": times, "winner": "a", "loser": "b"}),
    ]
    for table in tables:
        data = read(table.to_csv(index=False))
        assert times_of(data) == days and data.sizes["node"] == 2
        assert f"line 52: {stray}) is set aside" in said(data, "warnings")
    assert read(tables[0].to_csv(index=False), gaps="skip").sizes["time"] == 121


def test_a_zero_among_unix_times_is_a_stray_and_a_second_season_is_none():
    data = read(log([0, *range(1_700_000_000, 1_703_000_000, 86_400)]).to_csv(index=False))
    assert times_of(data)[0].startswith("2023-11-14") and "1970-01-01" in said(data)
    seasons = pd.date_range("2020-01-01", periods=60).append(pd.date_range("2024-01-01", periods=10))
    assert framework.read_graphs(log(seasons)).sizes["time"] == 70


def test_a_width_that_leaves_nearly_every_step_empty(tmp_path):
    seconds = np.random.default_rng(0).integers(1_400_000_000, 1_700_000_000, 500)
    log(seconds).to_csv(path := tmp_path / "sparse.csv", index=False)
    assert follow_hint(path, "--freq", "--freq", "1s")[0] == "M"
    two_days = np.concatenate([1_400_000_000 + 20 * np.arange(500), 1_430_000_000 + 20 * np.arange(500)])
    assert framework.read_graphs(log(two_days), freq="20s").sizes["time"] == 1000
