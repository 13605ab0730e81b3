import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit
from scipy.special import gammaln

import netcp_framework as framework
from netcp_spectral import kernels
from netcp_spectral.fiducial import LineSet
from netcp_spectral.model import Spectral
from netcp_spectral.samples import fast_periodogram
from support import near, shared


def lines(data, plugin=None, **options):
    return framework.detect(data, plugin, **options).segments[0].params


def test_the_periodogram_equals_its_definition():
    time, weight, *parts = np.random.default_rng(0).random((4, 30)) * 9
    expected = (
        np.abs(
            np.exp(-2j * np.pi * np.outer(0.1 + 0.01 * np.arange(200), time))
            @ (weight * (parts[0] + 1j * parts[1]))
        )
        ** 2
    )
    np.testing.assert_allclose(kernels.periodogram(time, weight, np.array(parts), 0.1, 0.01, 200), expected)
    fast = fast_periodogram(time, weight, np.array(parts), 0.1, 0.01, 200)
    np.testing.assert_allclose(fast, expected, atol=1e-6 * expected.max())


@pytest.mark.parametrize("size", [80, 3000], ids=["metropolis", "normal"])
def test_a_real_line_equals_weighted_nonlinear_least_squares(size):
    def wave(time, frequency, amplitude, phase, level):
        return level + amplitude * np.cos(2 * np.pi * frequency * time + phase)

    rng = np.random.default_rng(0)
    time, error = np.r_[0, np.sort(rng.uniform(0, 100, size - 1))], rng.uniform(0.2, 1, size)
    value = wave(time, 0.1234, 3, 1, 500) + error * rng.normal(size=size)
    params = lines(
        framework.read_signal(pd.DataFrame({"time": time + 7, "value": value, "error": error})), f_max=0.3
    )
    expected, covariance = curve_fit(wave, time, value, [0.1234, 3, 1, 500], error)
    np.testing.assert_allclose(
        params[["frequency", "amplitude", "phase"]].to_array().squeeze(), expected[:3], rtol=1e-4
    )
    for name, variance in zip(("frequency", "amplitude"), np.diag(covariance), strict=False):
        assert (params[f"{name}_upper"] - params[f"{name}_lower"]).item() == pytest.approx(
            3.92 * variance**0.5, rel=0.12
        )


def test_the_printed_weight_is_equation_2_12():
    data, frequencies = framework.simulate("spectral").data, np.array([0.423, 0.788])
    likelihood = Spectral(f_max=1).prepare(data)
    atoms = np.exp(2j * np.pi * np.outer(data["time"], frequencies))
    squares, determinant = (
        np.linalg.lstsq(atoms, data["value"].values)[1][0],
        np.linalg.det(atoms.conj().T @ atoms).real,
    )
    expected = (
        np.log(np.pi**2 / determinant**0.5 / 50 / (1000 * 999 / 2)) - 47.5 * np.log(squares) + gammaln(48)
    )
    assert LineSet.of(likelihood.samples, frequencies, True).printed_log_weight(
        likelihood.scale
    ) == pytest.approx(expected)


@pytest.mark.parametrize("plugin", ["spectral", "spectral-published"])
def test_the_papers_three_lines(plugin):
    drawn = framework.simulate("spectral", seed=1)
    params = lines(drawn.data, plugin, f_max=1)
    np.testing.assert_allclose(params["frequency"], drawn.truth["frequencies"], atol=0.005)
    assert params["probability"].sum() == pytest.approx(1) and params["probability"].idxmax() == 3
    assert params["sigma2_lower"] < drawn.truth["sigma2"] < params["sigma2_upper"]


@given(st.integers(0, 999), st.sampled_from([1e-9, 1e9]), st.sampled_from([0, 2.45e6]), st.booleans())
def test_rescaled_values_and_shifted_times_give_the_same_lines(seed, scale, shift, real):
    data = framework.simulate("spectral", seed=seed).data
    data = data.assign(value=data["value"].real) if real else data
    changed = data.assign(value=scale * data["value"]).assign_coords(time=data["time"] + shift)
    plain, other = lines(data, f_max=1, n_samples=40), lines(changed, f_max=1, n_samples=40)
    np.testing.assert_allclose(other["frequency"], plain["frequency"], atol=1e-5)
    np.testing.assert_allclose(other["amplitude"] / scale, plain["amplitude"], rtol=1e-2)


@pytest.mark.parametrize(
    ("star", "f_max", "known"),
    [
        ("hd63454", None, [0.3549]),
        ("hd63454", 0.5, [0.3549]),
        ("hd208487", None, [0.0078]),
        ("gj876", 0.1, [0.0165, 0.0332]),
    ],
)
def test_the_stars(star, f_max, known):
    params = lines(framework.read_signal(shared(f"data/radial_velocity/{star}.csv")), f_max=f_max)
    np.testing.assert_allclose(
        params.sortby(-params["amplitude"])["frequency"][: len(known)], known, atol=5e-4
    )


def test_a_switch_of_frequency_in_dated_samples():
    day = np.arange(300)
    value = np.sin(2 * np.pi * np.where(day < 170, 0.1, 0.17) * day) + 0.3 * np.random.default_rng(0).normal(
        size=300
    )
    result = framework.detect(
        framework.read_signal(pd.Series(value, pd.date_range("2024", periods=300))), searcher="topdown"
    )
    assert near(result.indices, [170], 5) and "cycles a day" in str(result)
    np.testing.assert_allclose(
        [s.params["period"].item() for s in result.segments], [10, 1 / 0.17], rtol=0.01
    )


@pytest.mark.parametrize(
    ("value", "count"), [(np.full(60, 3.3), 0), (np.zeros(60, complex), 0), (np.cos(np.arange(60.0)), 1)]
)
def test_signals_without_noise(value, count):
    result = framework.detect(
        framework.read_signal(pd.DataFrame({"time": range(60), "value": value})), searcher="exact"
    )
    assert (
        result.indices == []
        and np.isfinite(result.score)
        and result.segments[0].params.sizes["line"] == count
    )


def test_complex_values_survive_files(tmp_path):
    data = framework.simulate("spectral").data
    data.to_netcdf(tmp_path / "signal.nc")
    data.to_dataframe().to_csv(tmp_path / "signal.csv")
    for name in ("signal.nc", "signal.csv"):
        xr.testing.assert_allclose(framework.read_signal(tmp_path / name), data)


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"error": [1, 0, 1]}, "no positive error"), ({}, "Too few")],
)
def test_bad_signals(columns, words):
    with pytest.raises(framework.DataError, match=words):
        framework.detect(framework.read_signal(pd.DataFrame({"time": [1, 2, 3], "value": 1.0} | columns)))


@pytest.mark.parametrize(
    ("frequency", "regular", "found"),
    [(0.9, False, 0.9), (3.3, False, 3.3), (0.2, False, 0.2), (0.8, True, 0.2)],
)
def test_irregular_times_show_a_line_above_their_typical_limit(frequency, regular, found):
    rng = np.random.default_rng(0)
    time = np.arange(80.0) if regular else np.sort(rng.uniform(0, 80, 80))
    value = np.sin(2 * np.pi * frequency * time) + 0.2 * rng.normal(size=80)
    result = framework.detect(framework.data.signal_dataset(time, value))
    assert result.segments[0].params["frequency"].values == pytest.approx([found], abs=0.002)
    assert ("show a line above" in " ".join(result.assumptions)) == (found > 0.5) and not result.warnings


@pytest.mark.parametrize("seed", range(4))
def test_whole_days_with_gaps_are_searched_up_to_their_own_limit_and_no_higher(seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.permutation(300)[:60]).astype(float)
    value = np.sin(2 * np.pi * 0.47 * time) + 0.2 * rng.normal(size=60)
    likelihood = Spectral(n_samples=40).prepare(framework.data.signal_dataset(time, value))
    assert likelihood.samples.band.high == pytest.approx(0.5)
    assert likelihood.fit(0, 60)["frequency"].values == pytest.approx([0.47], abs=0.001)
