"""A short pass through every dependency. CI also runs it at their lowest versions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.data import signal_dataset
from support import netcp

pytestmark = pytest.mark.floors
no_warning = pytest.mark.filterwarnings("error::UserWarning")


def dated(data):
    return data.assign_coords(time=pd.date_range("2024-01-01", periods=data.sizes["time"], unit="us"))


@no_warning
def test_a_dated_log_is_read_surveyed_and_reported(tmp_path):
    rng = np.random.default_rng(0)
    days = np.r_[rng.integers(60, size=1500), rng.integers(30, 60, size=1500)]
    rows = pd.DataFrame(rng.integers(12, size=(3000, 2)), columns=["source", "target"])
    rows.assign(time=np.datetime64("2024-01-01") + days).to_csv(path := tmp_path / "log.csv", index=False)
    assert framework.detect(framework.read(path), "poisson").indices == [30]
    ran = netcp("survey", path, "--aspects", "volume", "--holidays", "US", "--report", tmp_path / "log.html")
    assert "31 January 2024" in ran.stdout


@no_warning
def test_a_complex_signal_is_saved(tmp_path):
    data = dated(signal_dataset(np.arange(9), np.exp(1j * np.arange(9))))
    data.to_netcdf(tmp_path / "signal.nc", engine="h5netcdf")
    xr.testing.assert_equal(framework.read(tmp_path / "signal.nc"), data)


def test_zarr_and_dask(tmp_path):
    from distributed import Client

    data = dated(framework.simulate("level").data)
    data.chunk(time=50).to_zarr(tmp_path / "values.zarr")
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = framework.detect(
            framework.read(tmp_path / "values.zarr"), "level", executor=client.get_executor()
        )
    assert found.indices == framework.detect(data, "level").indices != []
