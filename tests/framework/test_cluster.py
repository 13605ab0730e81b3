"""A log that is read and surveyed on a Dask cluster, whose workers keep the edges."""

import json
import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_aspects.logs import sharded
from netcp_framework.data import EdgeView, LogRows, log_rows
from netcp_framework.io.kinds.graphs import clustered, keeper
from netcp_framework.report.details import details_of
from support import netcp


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(keeper, "LEAST_BYTES", 0)
    monkeypatch.setattr(clustered, "ROWS_A_RANGE", 9000)
    monkeypatch.setattr(sharded, "EDGES_A_PART", 5000)


def folder_of(path, both_ways=False, changed=lambda rows: rows):
    """Three files in no order of time. A sender stops, one is renamed, and one row has a stray date."""
    rng, size = np.random.default_rng(0), 30_000
    day, source = rng.integers(84, size=size), rng.integers(60, size=size)
    rows = pd.DataFrame({"source": source, "target": (source + rng.integers(-3, 6, size)) % 60})
    rows[day >= 50] = rows[day >= 50].replace({20: 99})
    rows = "n" + rows.astype(str)
    rows["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(day + rng.random(size), "D").round("s")
    rows["weight"] = rng.integers(4, size=size)
    rows.loc[5, ["time", "source"]] = pd.Timestamp("1970-01-01"), "test"
    rows = changed(rows[(source != 7) | (day < 40)])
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


def with_columns(rows):
    """One node gets slow and another has errors. Two columns are of no use, and one only seems so in a part."""
    rng, is_late = np.random.default_rng(1), rows["time"] > "2024-02-20"
    is_error = rng.random(len(rows)) < np.where(is_late & (rows["target"] == "n3"), 0.7, 0.1)
    return rows.assign(
        weight=rows["weight"].where(is_late, 1),
        status=np.where(is_error, "error", np.where(np.arange(len(rows)) % 3 == 1, "cached", "ok")),
        latency=rng.lognormal(3, 0.3, len(rows)) * np.where(is_late & (rows["target"] == "n9"), 3, 1),
        floor=np.where(rows["source"] < "n3", "low", "high"),
        shift=np.where((rows["source"] < "n3") ^ is_late, "day", "night"),
        site="north",
    )


def as_spells(rows):
    """Some have no start or no end."""
    rng = np.random.default_rng(1)
    rows = with_columns(rows).rename(columns={"time": "start"})
    rows["end"] = rows["start"] + pd.to_timedelta(rng.integers(3 * 86_400, size=len(rows)), "s")
    return rows.assign(**{name: rows[name].mask(rng.random(len(rows)) < 0.001) for name in ("start", "end")})


ALIASES = {"n99": "n20", "n1": "first", "n2": "first"}
NODES = pd.DataFrame({"node": ["zero", "n5"], "team": ["a", "b"]})


@pytest.mark.parametrize(
    ("changed", "options"),
    [
        (with_columns, {}),
        (with_columns, {"aliases": ALIASES, "min_weight": 2, "directed": False, "nodes": NODES}),
        (lambda rows: rows, {"bipartite": True, "aliases": ALIASES, "min_weight": 2}),
        (as_spells, {}),
    ],
)
def test_further_columns_options_and_spells_stay_on_the_workers(client, tmp_path, changed, options):
    folder, executor = folder_of(tmp_path, changed=changed), client.get_executor(pure=False)
    plain, spread = (
        framework.read_graphs(folder, freq="D", executor=each, **options) for each in (None, executor)
    )
    assert EdgeView(spread).client is client
    assert all(len(each.chunks[0]) > 2 for each in spread.values() if each.dims in (("edge",), ("logrow",)))
    xr.testing.assert_identical(plain.assign_attrs(notes=""), spread.compute().assign_attrs(notes=""))
    expected, found = framework.survey(plain), framework.survey(spread, executor=executor)
    assert len(expected.findings)
    pd.testing.assert_frame_equal(found.findings, expected.findings)
    assert found.assumptions == expected.assumptions


def test_the_caller_reads_no_row_of_a_layer_or_a_measure(client, tmp_path, monkeypatch):
    folder, executor = folder_of(tmp_path, changed=with_columns), client.get_executor(pure=False)
    weather = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=84), "rain": np.arange(84) % 5})
    plain = framework.survey(framework.read_graphs(folder, freq="D", covariates=weather))
    pictures = details_of(plain)
    monkeypatch.setattr(LogRows, "_of", None)
    found = framework.survey(framework.read_graphs(folder, freq="D", covariates=weather, executor=executor))
    assert {"share of status=error", "median latency"} <= set(found.findings["measure"])
    assert found.warnings == plain.warnings
    assert json.dumps(details_of(found)) == json.dumps(pictures)


def test_a_worker_gets_an_even_sample_of_too_many_rows(client, tmp_path, monkeypatch):
    monkeypatch.setattr(log_rows, "MOST_GATHERED", 5000)
    data = framework.read_graphs(
        folder_of(tmp_path, changed=with_columns), freq="D", executor=client.get_executor()
    )
    some, every = (
        np.bincount(step // 21)
        for step in (LogRows.apply(data, lambda rows: rows.step), LogRows.of(data).step)
    )
    assert some == pytest.approx(5000 * every / every.sum(), rel=0.1)


@pytest.fixture
def spare_client():
    """With a cluster of its own, since Dask does not always start a killed worker again."""
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, cluster.get_client() as client:
        yield client


@pytest.mark.cluster
def test_a_survey_survives_a_killed_worker(spare_client, tmp_path):
    client = spare_client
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
