"""What is checked of a dataset, and what a result says of where it came from."""

import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.io.kinds import kind_named
from netcp_framework.io.kinds.checksums import fingerprint
from netcp_framework.io.kinds.export import tables_of
from netcp_framework.io.kinds.provenance import reader_of
from netcp_framework.report.commands import python_code, shell_command
from support import netcp

KINDS = ["graphs", "series", "matches", "signal"]
AXES = {
    "numbers": np.arange(80) - 10,
    "fractions": np.arange(80) / 7,
    "days": pd.date_range("2024", periods=80),
    "hours": pd.date_range("2024", periods=80, freq="h"),
}


def from_file(kind, folder, time=AXES["days"]):
    tables, options = tables_of(kind_named(kind).planted().data.assign_coords(time=time), folder)
    for path, table in tables.items():
        table.to_csv(path, index=False)
    return framework.read(next(iter(tables)), kind, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_unsorted_times_are_refused_with_a_way_out(kind, tmp_path):
    data = kind_named(kind).planted().data
    shuffled = data.isel(time=np.random.default_rng(0).permutation(80))
    shuffled.to_netcdf(tmp_path / "data.nc")
    for call in (
        framework.detect,
        framework.compare,
        framework.read,
        getattr(framework, f"read_{kind}"),
        lambda data: framework.fit(data, [40]),
        lambda data: framework.Result.from_indices(data, [40]),
    ):
        with pytest.raises(framework.DataError, match=r'sortby\("time"\)'):
            call(shuffled)
    assert "not in order" in netcp("inspect", tmp_path / "data.nc").stderr
    assert fingerprint(framework.read(shuffled.sortby("time"))) == fingerprint(data)


def test_the_hash_covers_direction_and_kind():
    data = kind_named("graphs").planted().data
    variants = [data, data.assign_attrs(directed=0), data.assign_attrs(kind="other")]
    assert len(set(map(fingerprint, variants))) == 3


@pytest.mark.parametrize(
    ("axis", "steps"),
    [
        ("numbers", slice(10, None)),
        ("numbers", slice(3, 70)),
        ("fractions", slice(5, 60)),
        ("days", slice(None, 60)),
        ("hours", slice(24, 73)),
    ],
)
def test_command_and_code_repeat_a_range_of_time(axis, steps, tmp_path):
    result = framework.fit(from_file("graphs", tmp_path, AXES[axis]).isel(time=steps), [], "poisson")
    netcp(*shlex.split(shell_command(result.run, []))[1:], "--out", tmp_path / "again.json")
    exec(python_code(result.run), scope := {})
    assert framework.load_result(tmp_path / "again.json").run["data"] == result.run["data"]
    assert scope["result"].run["data"] == result.run["data"]


def in_place(data):
    name = "value" if "value" in data else "edge_source"
    data[name].values.flat[7] += 1
    return data


@pytest.mark.parametrize("kind", KINDS)
def test_other_edits_are_noticed(kind, tmp_path):
    data = from_file(kind, tmp_path)
    data.to_netcdf(tmp_path / "data.nc")
    with xr.open_dataset(tmp_path / "data.nc") as saved:
        assert reader_of(saved) == reader_of(data) and set(reader_of(data)) == {"kind", "source", "options"}
    edited = [
        data.isel(time=slice(None, None, 2)),
        data.drop_isel(time=[40]),
        data.assign_coords(time=AXES["hours"]),
        data.assign_attrs(directed=0),
        in_place(data.copy(deep=True)),
    ]
    if "node" in data.dims:
        edited += [data.isel(node=slice(10)), data.assign(team=("node", np.arange(24) % 2))]
    if "value" in data:
        edited += [data.assign(value=-data["value"])]
    assert [reader_of(each).get("unrepeatable") for each in edited] == ["changed"] * len(edited)


def test_the_report_prints_no_command_for_edited_data(tmp_path):
    data = from_file("graphs", tmp_path)
    assert "netcp fit" in framework.fit(data, [40], "poisson").to_html()
    page = framework.fit(data.isel(node=slice(10)), [40], "poisson").to_html()
    assert "changed after reading" in page and "netcp fit" not in page and "read_graphs" not in page


def test_inspect_suggests_the_file_and_the_kind_that_it_was_given(tmp_path):
    from_file("graphs", tmp_path).to_netcdf(path := tmp_path / "data.nc")
    printed = netcp("inspect", path, "--kind", "graphs", "--end", "2024-02").stdout
    assert shlex.join(["netcp", "detect", str(path), "--end", "2024-02", "--kind", "graphs"]) in printed
