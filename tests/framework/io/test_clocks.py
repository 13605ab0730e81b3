"""Times follow the clock that people keep, and holidays are those of their place."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.data import Calendar
from netcp_framework.io.tables import source
from netcp_framework.io.tables.formats import delimited
from reading import read, said, times_of

CHANGES = [
    ("America/New_York", "2023-03-12"),
    ("America/New_York", "2023-11-05"),
    ("Australia/Adelaide", "2023-04-02"),
]


def hours_around(zone, day, weeks=3):
    start = pd.Timestamp(day) - pd.Timedelta(weeks=weeks)
    return pd.date_range(start, periods=2 * weeks * 168, freq="h", tz=zone)


def spellings(times):
    """The same moments as files write them, with the options that each needs."""
    zone = {"timezone": str(times.tz)}
    yield times.map(pd.Timestamp.isoformat), {}
    yield times.strftime("%d %b %Y %H:%M:%S %z"), {}
    yield times.tz_convert("UTC").map(pd.Timestamp.isoformat), zone
    yield times.as_unit("s").asi8, zone
    yield times.tz_localize(None), zone


@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_office_hours_are_no_change_across_daylight_saving(zone, day):
    hours = hours_around(zone, day)
    counts = np.random.default_rng(1).poisson(np.outer(30 + 300 * hours.hour.isin(range(9, 17)), [1, 2]))
    table = pd.DataFrame(counts, columns=["in", "out"])
    plain = read(table.assign(time=hours.tz_localize(None)).to_csv(index=False), timezone=zone)
    for times, options in spellings(hours):
        data = read(table.assign(time=times).to_csv(index=False), **options)
        xr.testing.assert_equal(data, plain)
        assert not said(data, "warnings")
    expected = table.groupby(hours.tz_localize(None)).mean()
    np.testing.assert_allclose(plain["value"], expected, atol=0.5)
    assert framework.survey(plain).findings.empty


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("in_batches", [False, True])
def test_a_log_marks_the_hour_that_was_skipped_or_repeated(zone, day, in_batches, monkeypatch):
    if in_batches:
        monkeypatch.setattr(source, "BATCH_CELLS", 90)
        monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
        monkeypatch.setattr(delimited, "BYTES_A_COLUMN", 0)
    moments = pd.date_range(pd.Timestamp(day) - pd.Timedelta(days=1), periods=200, freq="20min", tz=zone)
    sizes = pd.Series(1, moments.tz_localize(None)).resample("h").sum()[:-1]
    for times, options in spellings(moments):
        log = pd.DataFrame({"time": times, "source": "a", "target": "b"})
        data = read(log.to_csv(index=False), freq="h", gaps="empty", **options).isel(time=slice(len(sizes)))
        assert data["partial"].values.tolist() == (sizes != 3).tolist()
        assert data["edge_weight"].sum() == len(log)


def test_a_repeated_hour_needs_no_zone_but_another_repeat_is_a_fault():
    hours = hours_around("Europe/Lisbon", "2022-10-30", 1).tz_localize(None)
    table = pd.DataFrame({"time": hours, "a": 1.5, "b": 2})
    for rows in (table, table.melt("time", var_name="node")):
        assert "clock went back on 2022-10-30" in said(read(rows.to_csv(index=False)))
    with pytest.raises(framework.DataError, match="comes twice"):
        read(table.assign(time=hours + pd.Timedelta(days=2)).to_csv(index=False))


def test_names_of_one_zone_are_one_clock_and_an_unknown_zone_is_named():
    log = "time,source,target\n2024-03-09 12:00 EST,a,b\n2024-03-10 12:00 EDT,a,b\n"
    assert times_of(read(log)) == ["2024-03-09 12:00:00", "2024-03-10 12:00:00"]
    with pytest.raises(framework.OptionError, match="Did you mean 'Europe/Berlin'"):
        read(log, timezone="Europe/Berln")


def calendar(year, holidays):
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    found = Calendar.of(xr.Dataset(coords={"time": days}), holidays=holidays)
    return set(days[found.excluded].strftime("%m-%d")), " ".join(found.notes)


def test_markets_regions_and_years_without_data():
    assert "04-15" in calendar(2022, "nyse")[0] - calendar(2022, "US")[0]  # Good Friday
    assert "GB-ENG" in calendar(2022, "GB")[1]
    days, notes = calendar(2022, "GB-ENG")
    assert "08-29" in days and "further" not in notes
    assert "No holidays of DE are known in 1900" in calendar(1900, "DE")[1]
