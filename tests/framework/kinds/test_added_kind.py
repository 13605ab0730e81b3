"""The layered graphs of docs/kinds.md, as an installed plugin."""

import html
import io
import re
import shlex

import attrs
import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from installing import MAIN, examples_of, install, python_with
from netcp_framework import registry
from netcp_framework.io.kinds.export import tables_of
from netcp_framework.report.commands import python_code, shell_command
from support import ROOT, netcp

MODULES, _ = examples_of(ROOT / "docs/kinds.md")
LOG = pd.DataFrame(
    [
        (step, *pair, layer)
        for step in range(24)
        for layer, count in (("mail", 9 + step % 2), ("chat", 8 if step < 12 else 40))
        for pair in ["ab"] * count + ["bc", "ca"]
    ],
    columns=["time", "source", "target", "layer"],
)


@pytest.fixture
def layers():
    exec(MODULES["netcp_layers"], scope := {})
    return scope["LAYERS"]


@pytest.fixture
def add(monkeypatch):
    return lambda kind: monkeypatch.setitem(registry.entries("kind"), kind.name, registry.Entry(kind, "test"))


def test_the_command_line_with_and_without_the_plugin(tmp_path):
    site = install(MODULES, tmp_path / "site")
    LOG.to_csv(tmp_path / "log.csv", index=False)
    LOG.rename(columns={"layer": "channel"}).to_csv(tmp_path / "other.csv", index=False)

    def run(line):
        done = python_with(site, MAIN, *shlex.split(line), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "24 graphs in 2 layers" in run("detect log.csv --out recognised.json")
    run("detect other.csv --kind layers --columns layer=channel --start 2 --out named.json")
    recognised, named = (framework.load_result(tmp_path / f"{name}.json") for name in ("recognised", "named"))
    assert (list(recognised.indices), list(named.indices)) == ([12], [10])

    # This process does not have the plugin.
    assert "24 graphs in 2 layers" in str(recognised)
    assert netcp("report", tmp_path / "named.json").exit_code == 0
    command, code = map(html.unescape, re.findall("<pre>(.*?)</pre>", named.to_html(), re.S)[-2:])
    run(command.removeprefix("netcp ") + " --out again.json")
    assert framework.load_result(tmp_path / "again.json").run["data"] == named.run["data"]
    again = python_with(site, code + "\nprint(result.run['data']['sha256'])", cwd=tmp_path)
    assert again.stdout.strip() == named.run["data"]["sha256"]


def test_an_added_kind_takes_only_tables_with_a_role_of_its_own(layers, add):
    def kind(table, **options):
        return framework.read(table, **options).attrs["kind"]

    assert kind(LOG) == "graphs"
    add(layers)
    add(attrs.evolve(layers, name="greedy", roles=("time", "source", "target")))
    assert kind(LOG) == kind(LOG.rename(columns={"layer": "x"}), columns={"layer": "x"}) == "layers"
    assert kind(LOG.drop(columns="layer")) == kind(LOG, directed=True) == kind(LOG, kind="graphs") == "graphs"
    add(attrs.evolve(layers, name="twin"))
    with pytest.raises(framework.DataError, match=r"layers, twin.*--kind"):
        kind(LOG)


def test_a_saved_dataset_needs_its_plugin(layers, add, monkeypatch, tmp_path):
    add(layers)
    framework.read(LOG).to_netcdf(tmp_path / "log.nc")
    assert framework.read(tmp_path / "log.nc")["edges"].sum() == len(LOG)
    monkeypatch.undo()
    with pytest.raises(framework.DataError, match=r"'layers'\. Install the plugin"):
        framework.read(tmp_path / "log.nc")


def test_what_a_kind_lacks_is_named(layers, add, tmp_path):
    add(layers)
    with pytest.raises(framework.OptionError, match="no export"):
        tables_of(framework.read(LOG), tmp_path)
    with pytest.raises(framework.OptionError, match="Did you mean 'layers'"):
        framework.read(LOG, "layer")
    add(attrs.evolve(layers, variables=("weights",)))
    with pytest.raises(framework.DataError, match="lacks weights"):
        framework.read(LOG)


def test_what_is_no_kind_is_skipped(monkeypatch):
    monkeypatch.setitem(registry.entries("kind"), "junk", registry.Entry(3, "test"))
    with pytest.warns(UserWarning, match="'junk' of test was skipped"):
        assert framework.read(LOG).attrs["kind"] == "graphs"


def test_an_option_without_a_flag_gets_code_but_no_command():
    reader = {"kind": "layers", "source": "log.csv", "options": {"depth": 2}, "by_name": True}
    assert shell_command({"reader": reader}, []) is None
    assert "framework.read('log.csv', kind='layers', depth=2)" in python_code({"reader": reader})


def test_read_table_bins_times_and_shares_labels():
    text = "date;from;to;Cost\n2024-01-03;b;c;1,5\n2024-01-16;a;b;\n"
    roles = {"labels": {"node": ["source", "target"]}, "numbers": ["cost"]}
    rows = framework.read_table(io.StringIO(text), **roles, freq="W", gaps="empty")
    assert list(rows.indexes["time"].day) == [1, 8, 15] and list(rows["node"].values) == ["a", "b", "c"]
    found = [rows[f"row_{role}"].values for role in ("time", "source", "target", "cost")]
    np.testing.assert_array_equal(found, [[0, 2], [1, 0], [2, 1], [1.5, np.nan]])
    with pytest.raises(framework.DataError, match=r"line 2, column 'Cost'"):
        framework.read_table(io.StringIO(text.replace("1,5", "much")), **roles)
