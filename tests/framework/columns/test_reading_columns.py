import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from calls import calls, metrics
from netcp_framework.data import LogRows, variables_of
from netcp_framework.io.kinds.graphs import log as held
from netcp_framework.io.tables.formats import delimited
from reading import read, said

LOG = calls(rate=20)[0]
KEYS = ["time", "source", "target", "method", "region", "status"]


def frame_of(data):
    rows, nodes = LogRows.of(data), data["node"].values
    cells = {
        "time": data["time"].values[rows.step],
        "source": nodes[rows.source],
        "target": nodes[rows.target],
    }
    cells |= {name: np.array(each.categories)[each.codes] for name, each in rows.layers.items()}
    return pd.DataFrame(cells | {"weight": rows.weight, **rows.measures})


def in_order(frame):
    frame = frame.assign(latency_ms=frame["latency_ms"].astype(float).round(2))
    return sorted(frame[[*KEYS, "latency_ms"]].itertuples(index=False, name=None))


def test_the_rows_are_those_of_the_file_and_the_edges_stay_as_they_were():
    data = read(LOG.to_csv(index=False))
    assert in_order(frame_of(data)) == in_order(LOG)
    plain = framework.read_graphs(LOG, layers=[], measures=[])
    assert LogRows.of(plain) is None
    xr.testing.assert_equal(data.drop_vars([name for name in data if name.startswith("logrow")]), plain)


def test_rows_follow_a_selection_and_a_saved_dataset(tmp_path):
    framework.read_graphs(LOG).to_netcdf(tmp_path / "calls.nc")
    data = framework.read(tmp_path / "calls.nc").isel(time=slice(10, None)).drop_sel(node="pay")
    kept = (LOG["time"] >= data["time"].values[0]) & (LOG["source"] != "pay") & (LOG["target"] != "pay")
    assert in_order(frame_of(data)) == in_order(LOG[kept])


def test_files_with_other_categories_are_read_as_one(tmp_path):
    for region, rows in LOG.groupby("region"):
        rows.to_csv(tmp_path / f"{region}.csv", index=False)
    assert in_order(frame_of(framework.read_graphs(tmp_path))) == in_order(LOG)


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("request_id", np.arange(len(LOG)) % 7, "an id"),
        ("x", [f"{7919 * k:08x}" for k in range(len(LOG))], "an id"),
        ("subject", "secret", "free text"),
        ("x", [f"a secret about item {k}" for k in range(len(LOG))], "free text"),
        ("x", LOG["time"] + pd.Timedelta("3s"), "a second time stamp"),
        ("x", [f"kind {k % 51}" for k in range(len(LOG))], "over 50 categories"),
        ("x", LOG["latency_ms"].astype(str) + " ms", "units in its cells"),
        ("start_lat", LOG["latency_ms"], "a place or a code"),
        ("x", LOG["source"].str[0], "it describes the source"),
        ("x", np.arange(len(LOG)), "it counts up with the time"),
    ],
)
def test_what_is_left_out_is_named_with_its_reason(name, cells, reason):
    data = read(LOG.assign(**{name: cells}).to_csv(index=False))
    assert list(frame_of(data)) == [*KEYS, "weight", "latency_ms"]
    assert f"{name!r} ({reason})" in said(data) and "Measures on the ties (measures): latency_ms" in said(
        data
    )


def test_limits_leave_a_column_out_by_name(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 5000)
    late = [f"kind {k % (3 if k < 1000 else 60)}" for k in range(len(LOG))]
    data = read(LOG.assign(kind=late).to_csv(index=False), layers="kind,status")
    assert list(LogRows.of(data).layers) == ["status"]
    assert "'kind' is left out: over 50 categories" in said(data, "warnings")
    many = LOG.assign(**{f"m{k}": LOG["latency_ms"] + k for k in range(20)})
    assert "'m19' (over 20 measures)" in said(framework.read_graphs(many))


def test_a_cell_that_is_no_number_is_missing():
    cells = LOG["latency_ms"].astype(str).where(LOG.index % 100 > 0, "timeout")
    data = read(LOG.assign(latency_ms=cells).to_csv(index=False))
    count = (cells == "timeout").sum()
    assert frame_of(data)["latency_ms"].isna().sum() == count
    assert f"{count} cells of 'latency_ms' hold no number" in said(data, "warnings")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layers": ["state"]}, "no column 'state' for layers"),
        ({"layers": ["source"]}, "has a role already"),
        ({"layers": ["status"], "measures": ["status"]}, "name the same column"),
    ],
)
def test_a_wrong_choice_is_refused(options, words):
    with pytest.raises(framework.NetcpError, match=words):
        framework.read_graphs(LOG, **options)


def test_a_long_log_keeps_a_fair_sample_and_every_edge(monkeypatch):
    log = calls(step="s")[0]
    whole = read(log.to_csv(index=False), freq="20s")
    monkeypatch.setattr(held, "HELD_ROWS", 4000)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 50_000)
    data = read(log.to_csv(index=False), freq="20s")
    rows = frame_of(data)
    assert len(rows) <= 2000 and rows["weight"].sum() == len(log) and "rest on a sample" in said(data)
    xr.testing.assert_equal(data["edge_weight"], whole["edge_weight"])
    assert np.average(rows["method"] == "POST", weights=rows["weight"]) == pytest.approx(0.3, abs=0.04)


def test_each_column_of_numbers_is_a_variable():
    table = metrics()[0]
    data = read(table.assign(cores=table["service"].str.len(), commit="ab12cd3").to_csv(index=False))
    assert list(variables_of(data)) == ["cpu", "latency_ms", "host_load"] and data["cores"].dims == ("node",)
    for name, own in variables_of(data).items():
        expected = table.pivot(index="time", columns="service", values=name)[own["node"].values]
        np.testing.assert_allclose(own["value"], expected)


def test_a_bad_cell_of_a_variable_is_named():
    table = metrics()[0].astype({"cpu": object})
    table.loc[3, "cpu"] = "about 20"
    with pytest.raises(framework.DataError, match="line 5, column 'cpu': 'about 20' is not a number"):
        read(table.to_csv(index=False))


def test_beside_a_value_further_columns_stay_covariates_unless_named():
    table = metrics()[0].rename(columns={"service": "node", "cpu": "value"})
    assert not variables_of(framework.read_series(table))
    assert list(variables_of(framework.read_series(table, variables=["value", "host_load"]))) == [
        "value",
        "host_load",
    ]


def test_detect_takes_one_variable_and_says_which():
    table, late = metrics()
    table.loc[late, "latency_ms"] += 20
    first = framework.detect(framework.read_series(table), model="level")
    assert not first.indices and any("of cpu alone" in each for each in first.warnings)
    chosen = framework.detect(framework.read_series(table, variables="latency_ms"), model="level")
    assert chosen.indices == [40] and "the mean latency_ms rose" in str(chosen)
