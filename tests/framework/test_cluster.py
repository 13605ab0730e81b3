"""A log that is read and surveyed on a Dask cluster, whose workers keep the edges."""

import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_aspects.logs import sharded
from netcp_framework.data import EdgeView
from netcp_framework.io.kinds.graphs import clustered
from support import netcp


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(clustered, "LEAST_BYTES", 0)
    monkeypatch.setattr(clustered, "ROWS_A_RANGE", 9000)
    monkeypatch.setattr(sharded, "EDGES_A_PART", 5000)


def folder_of(path, both_ways=False):
    """Three files in no order of time. A sender stops, one is renamed, and one row has a stray date."""
    rng, size = np.random.default_rng(0), 30_000
    day, source = rng.integers(84, size=size), rng.integers(60, size=size)
    rows = pd.DataFrame({"source": source, "target": (source + rng.integers(-3, 6, size)) % 60})
    rows[day >= 50] = rows[day >= 50].replace({20: 99})
    rows = "n" + rows.astype(str)
    rows["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(day + rng.random(size), "D").round("s")
    rows["weight"] = rng.integers(4, size=size)
    rows.loc[5, "time"] = pd.Timestamp("1970-01-01")
    rows = rows[(source != 7) | (day < 40)]
    if both_ways:
        rows = pd.concat([rows, rows.rename(columns={"source": "target", "target": "source"})])
    for part in range(3):
        rows.iloc[part::3].to_parquet(path / f"{part}.parquet")
    return path


@pytest.mark.parametrize("both_ways", [False, True])
def test_the_data_and_the_findings_are_those_of_threads(client, tmp_path, both_ways):
    folder, executor = folder_of(tmp_path, both_ways), client.get_executor(pure=False)
    plain, spread = (framework.read_graphs(folder, freq="D", executor=each) for each in (None, executor))
    assert EdgeView(spread).client is client
    assert len(spread["edge_source"].chunks[0]) > 2
    xr.testing.assert_equal(plain, spread.compute())
    assert plain.attrs["directed"] == spread.attrs["directed"] == (not both_ways)
    for select in (lambda data: data, lambda data: data.isel(time=slice(9, 80)).drop_sel(node="n30")):
        expected, found = framework.survey(select(plain)), framework.survey(select(spread), executor=executor)
        assert "replaced" in set(expected.findings["type"])
        pd.testing.assert_frame_equal(found.findings, expected.findings)
        assert found.run["data"] == expected.run["data"]
        assert any("far in time" in each for each in found.warnings)


def test_a_survey_survives_a_killed_worker(client, tmp_path):
    folder, executor = folder_of(tmp_path), client.get_executor(pure=False)
    data, victims = (
        framework.read_graphs(folder, freq="D", executor=executor),
        [min(client.run(os.getpid).values())],
    )

    def kill_once(label, done, total):
        if "received" in label and victims:
            os.kill(victims.pop(), 9)

    found = framework.survey(data, executor=executor, progress=kill_once)
    assert not victims
    pd.testing.assert_frame_equal(
        found.findings, framework.survey(framework.read_graphs(folder, freq="D")).findings
    )
    client.wait_for_workers(2)


def test_the_command_keeps_its_client_for_the_report(client, tmp_path):
    report = tmp_path / "report.html"
    (tmp_path / "log").mkdir()
    folder = folder_of(tmp_path / "log")
    spread, plain = (
        netcp("survey", folder, *more).stdout
        for more in (["--scheduler", client.scheduler.address, "--report", report], [])
    )
    assert "n99 took over from n20" in report.read_text()
    assert spread.splitlines()[:4] == plain.splitlines()[:4]
