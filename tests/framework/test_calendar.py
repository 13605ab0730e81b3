"""The calendar and its rhythms, against the truth that the values were made from."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

import netcp_framework as framework
from netcp_framework.data import Calendar, cycles, series_dataset
from support import near, netcp, random_graphs


def times(n_steps, freq="D"):
    return pd.date_range("2021-01-04", periods=n_steps, freq=freq)


def axis(time):
    return xr.Dataset(coords={"time": time})


def weekend(time):
    return (time.day_of_week.values > 4) - 2 / 7


def season(time):
    return np.sin(2 * np.pi * time.day_of_year.values / 365.25)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("n_steps", "freq"), [(60, "D"), (672, "h"), (800, "D"), (200, "W"), (48, "MS")])
def test_wander_and_rare_counts_have_no_rhythm(n_steps, freq, rng):
    calendar, found = Calendar.of(axis(times(n_steps, freq))), 0
    for n_columns in [1, 10] * 25:
        noise = rng.normal(size=(n_steps, n_columns))
        wanders = [lfilter([1], [1, -rho], noise, axis=0) for rho in (0, 0.8, 1)]
        found += sum(bool(calendar.rhythm(values)) for values in [*wanders, rng.poisson(0.1, noise.shape)])
    assert found <= 6


@pytest.mark.parametrize(
    ("n_steps", "freq", "words", "period"),
    [(1100, "D", "the week and the year", 7), (260, "W", "the year", 52), (96, "MS", "the year", 12)],
)
def test_a_huge_shift_a_trend_and_odd_steps_are_not_echoed(n_steps, freq, words, period, rng):
    time, step = times(n_steps, freq), np.arange(n_steps)
    truth = (3 * season(time) + (2 * weekend(time) if freq == "D" else 0))[:, None]
    life = 10 * step / n_steps - 100 * (step > 0.6 * n_steps) + 50 * (step % 41 == 20)
    values = truth + life[:, None] + rng.normal(size=(n_steps, 10))
    values[rng.random(values.shape) < 0.05] = np.nan
    rhythm = Calendar.of(axis(time)).rhythm(values)
    assert (rhythm.words, rhythm.period) == (words, period) and rms(rhythm.effects - truth) < 0.25


def test_saturdays_hours_differ_from_mondays_in_four_weeks(rng):
    time = times(672, "h")
    truth = (np.where(time.day_of_week > 4, 1, 3) * np.sin(2 * np.pi * time.hour.values / 24))[:, None]
    rhythm = Calendar.of(axis(time)).rhythm(truth + rng.normal(size=(672, 5)))
    assert (rhythm.words, rhythm.period, rhythm.span) == ("the day and the week", 24, 168)
    assert rms(rhythm.effects - truth) < 0.3  # the means of the phases are off by 0.5


def test_nodes_share_a_profile_unless_they_differ(rng):
    time, noise = times(182), rng.normal(size=(182, 60))
    calendar, truth = Calendar.of(axis(time)), np.tile(2 * weekend(time)[:, None], 60)
    alike = calendar.rhythm(truth + noise)
    assert alike.n_params < 20 and rms(alike.effects - truth) < 0.08  # a node alone is off by 0.18
    truth[:, :10], truth[:, 10] = 0, 3 * ((time.day_of_week == 2) - 1 / 7)
    unlike = calendar.rhythm(truth + noise)
    assert unlike.effects[:, :10].any(axis=0).sum() <= 2 and rms((unlike.effects - truth)[:, 10]) < 0.35


def test_a_closed_node_has_its_rhythm_only_while_it_is_open(rng):
    time = times(364)
    truth = np.tile(3 * weekend(time)[:, None], 4)
    values = 50 + truth + rng.normal(size=truth.shape)
    values[50:270, 2] = truth[50:270, 2] = 0
    rhythm = Calendar.of(axis(time)).rhythm(values)
    assert not rhythm.effects[50:270, 2].any() and rms((rhythm.effects - truth)[:, 2]) < 0.2
    np.testing.assert_array_equal(rhythm.at(slice(260, 280), slice(1, 3)), rhythm.effects[260:280, 1:3])


def test_noise_follows_the_rhythm_only_where_it_does(rng):
    time, noise = times(364), rng.normal(size=(364, 20))
    calendar, quiet = Calendar.of(axis(time)), (time.day_of_week > 4)[:, None]
    assert (calendar.rhythm(3 * quiet + noise).noise == 1).all()
    variance = calendar.rhythm(3 * quiet + noise * (1 + quiet)).noise
    np.testing.assert_allclose(variance.mean(axis=0), 1)
    assert variance[5].mean() / variance[2].mean() == pytest.approx(4, rel=0.35)


def test_two_years_of_even_noise_have_no_rhythm_of_noise(rng):
    time = times(104, "W")
    calendar, draws = Calendar.of(axis(time), "year"), rng.normal(size=(30, 104, 3))
    assert sum((calendar.rhythm(4 * season(time)[:, None] + each).noise != 1).any() for each in draws) <= 2


def test_wild_nights_leave_no_sawtooth_in_the_days(rng):
    time = times(672, "h")
    night = time.hour.values < 5
    truth = (np.where(time.day_of_week > 4, 10, 30) * np.sin(2 * np.pi * time.hour.values / 24))[:, None]
    noise = np.where(night[:, None], 10 * rng.standard_t(2, (672, 8)), rng.normal(size=(672, 8)))
    rhythm = Calendar.of(axis(time)).rhythm(truth + noise + 200 * (np.arange(672) > 400)[:, None])
    assert (rhythm.effects - truth)[~night].std(axis=0).mean() < 1  # the means of the phases are off by 0.5
    assert rhythm.noise[night].mean() > 50 * rhythm.noise[~night].mean()


def test_cycles_use_the_same_fit(rng):
    time = times(140)
    values = 3 * weekend(time) + rng.normal(size=140)
    week, none = cycles(axis(time), "auto", [values])
    assert none is None and rms(week.effects(values) - 3 * weekend(time)) < 0.35
    assert cycles(axis(time), "auto", [rng.normal(size=140)]) == [None]


def test_gaps_count_usual_steps():
    assert Calendar.of(axis(times(8, "MS").delete(3))).gaps.tolist() == [1, 1, 1, 2, 1, 1, 1]
    assert Calendar.of(axis([0, 2, 4, 9, 11])).gaps.tolist() == [1, 1, 1, 2.5, 1]


def test_holidays_by_country_and_region():
    def left_out(time, places):
        return set(time[Calendar.of(axis(time), holidays=places).excluded].strftime("%m-%d %H"))

    assert left_out(times(20), "DE") == set() and left_out(times(20), "de-by") == {"01-06 00"}
    assert left_out(times(20), ["DE-BY", "US"]) == {"01-06 00", "01-18 00"}
    assert left_out(times(40, "12h"), "US") == {"01-18 00", "01-18 12"}
    weekly = Calendar.of(axis(times(20, "7D")), holidays="US")
    assert not weekly.excluded.any() and "are kept" in weekly.notes[0]


@pytest.mark.parametrize(
    ("time", "given", "words"),
    [
        (times(30), {"holidays": "XX"}, "ISO code"),
        (times(30), {"holidays": "DE-XX"}, "BY"),
        (np.arange(30), {"holidays": "US"}, "dates"),
        (times(500), {"period": "year"}, "two whole years"),
        (times(30), {"period": "fortnight"}, "'year'"),
    ],
)
def test_refusals_name_the_way_out(time, given, words):
    with pytest.raises(framework.OptionError, match=words):
        Calendar.of(axis(time), **given)


def by_time(model, time, log_factor, rng):
    if model == "nar":
        return series_dataset(10 * log_factor[:, None] + rng.normal(size=(len(time), 10)), {}, time=time)
    graphs = random_graphs(0.05 * np.exp(log_factor), 40)
    return framework.read_graphs(xr.DataArray(graphs, {"time": time}, ["time", "source", "target"]))


@pytest.mark.parametrize("model", ["stergm", "poisson", "nar"])
def test_the_season_is_no_change_and_hides_none(model, rng):
    time = times(208, "W")
    quiet = framework.detect(by_time(model, time, 0.7 * season(time), rng), model=model)
    assert quiet.indices == [] and "each year" in str(quiet)
    moved = by_time(model, time, 0.7 * season(time) + 0.5 * (np.arange(208) >= 120), rng)
    assert near(framework.detect(moved, model=model).indices, [120], 2)


@pytest.mark.parametrize("model", ["stergm", "poisson", "nar"])
def test_the_holidays_flag_leaves_them_out(model, rng, tmp_path):
    time = times(70)
    by_time(model, time, 1.5 * time.isin(pd.to_datetime(["2021-01-18", "2021-02-15"])), rng).to_netcdf(
        path := tmp_path / "data.nc"
    )
    shown = netcp("detect", path, "--model", model, "--holidays", "US").stdout
    assert "No change" in shown and "2 steps on holidays of US" in shown
    assert "No change" not in netcp("detect", path, "--model", model).stdout
