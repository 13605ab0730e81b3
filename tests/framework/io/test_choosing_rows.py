"""`where`, `aliases` and `encoding`, on every reader."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import netcp_framework as framework
from netcp_framework.io.tables import source
from netcp_framework.io.tables.formats import delimited
from reading import edges_of, read
from support import netcp

TIME = np.arange(12) // 3
ONE, OTHER = np.tile(["Łucja", "Błażej", "Żaneta"], 4), np.tile(["Żaneta", "Łucja", "Błażej"], 4)
TABLES = {
    "graphs": pd.DataFrame({"time": TIME, "source": ONE, "target": OTHER}),
    "series": pd.DataFrame({"time": TIME, "node": ONE, "value": np.arange(12) / 4}),
    "wide": pd.DataFrame({"time": range(12), "Łucja": 1.5, "Żaneta": 2.5}),
    "matches": pd.DataFrame({"time": TIME, "winner": ONE, "loser": OTHER}),
    "signal": pd.DataFrame({"time": range(12), "value": np.sin(range(12)).round(2)}),
}
WRITERS = {
    "frame": lambda table: table,
    "CSV": lambda table: io.StringIO(table.to_csv(index=False)),
    "JSON": lambda table: io.StringIO(table.to_json(orient="records", lines=True)),
    "Parquet": lambda table: io.BytesIO(table.to_parquet(index=False)),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("kind", TABLES)
def test_where_equals_the_selected_table(kind, writer):
    table = TABLES[kind]
    kept = table.assign(status=np.resize([200, 204], 12), live=True)
    mixed = pd.concat([table.assign(status=500, live=True), kept, table.assign(status=200, live=False)])
    data = framework.read(WRITERS[writer](mixed), where={"Status": [200, 204], "live": True})
    xr.testing.assert_equal(data, framework.read(table))


def test_where_looks_past_batches_with_no_such_row_and_names_what_is_absent(monkeypatch):
    monkeypatch.setattr(source, "BATCH_CELLS", 40)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 64)
    monkeypatch.setattr(delimited, "BYTES_A_COLUMN", 0)
    log = "time,source,target,status\n" + "1,,b,no\n" * 2000 + "2,a,c,ok\n"
    assert edges_of(read(log, where={"status": "ok"})) == {(0, "a", "c"): 1}
    with pytest.raises(framework.DataError, match="no row where status is 'fine'"):
        read(log, where={"status": "fine"})
    with pytest.raises(framework.DataError, match="no column 'state'"):
        read(log, where={"state": "ok"})


@pytest.mark.parametrize("kind", ["graphs", "series", "matches"])
def test_aliases_equal_the_table_with_one_name(kind):
    table = TABLES[kind]
    renamed = pd.concat([table[:3].replace("Łucja", "oldest"), table[3:6].replace("Łucja", "old"), table[6:]])
    nodes = pd.DataFrame({"node": ["old", "Łucja", "Błażej", "Żaneta"], "team": list("xyzz")})
    aliases = io.StringIO("Alias;Node\noldest;old\nold;Łucja\n")
    xr.testing.assert_equal(
        framework.read(renamed, aliases=aliases, nodes=nodes), framework.read(table, nodes=nodes[1:])
    )


def test_aliases_of_columns_networks_and_graphs_in_memory():
    table, aliases = pd.DataFrame({"time": [1, 2], "a": [1, 0], "old": [2, 5], "b": [7, 8]}), {"old": "a"}
    data = framework.read_series(table, nx.Graph([("old", "b")]), aliases=aliases)
    xr.testing.assert_equal(
        data, framework.read_series(table.drop(columns="old").assign(a=[3, 5]), nx.Graph([("a", "b")]))
    )
    with pytest.raises(framework.DataError, match="'a' has two values at 1"):
        framework.read_series(table.assign(a=0.5), aliases=aliases)
    graphs = framework.read_graphs([nx.Graph([("old", "b"), ("a", "b")])], aliases=aliases)
    assert edges_of(graphs) == {(0, "a", "b"): 2}


@pytest.mark.parametrize(("rows", "words"), [("a,b\nb,a\n", "circle"), ("a,b\na,c\n", "line 3.*two nodes")])
def test_faulty_aliases_are_named(rows, words):
    with pytest.raises(framework.DataError, match=words):
        framework.read(TABLES["graphs"], aliases=io.StringIO("alias,node\n" + rows))


@pytest.mark.parametrize(("kind", "line"), [("graphs", 2), ("series", 2), ("wide", 1), ("matches", 2)])
def test_text_is_decoded_as_told_and_never_guessed(kind, line):
    text, clean = TABLES[kind].to_csv(index=False), framework.read(TABLES[kind])
    with pytest.raises(
        framework.DataError, match=f"line {line}: .*--encoding.*cp1252.*cp1250.*cp1251.*cp932"
    ):
        read(text.encode("cp1250"))
    for content in (io.BytesIO(text.encode("cp1250")), io.BytesIO(text.encode("utf-16")), io.StringIO(text)):
        xr.testing.assert_equal(framework.read(content, encoding="cp1250"), clean)


def test_the_flags_reach_the_reader_and_the_next_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = "time,source,target,kind\n1,太郎,花子,a\n2,tarou,花子,b\n3,x,y,c\n"
    (tmp_path / "log.csv").write_bytes(log.encode("cp932"))
    (tmp_path / "names.csv").write_bytes("alias,node\ntarou,太郎\n".encode("cp932"))
    flags = "--encoding cp932 --where kind=a --where kind=b --aliases names.csv"
    shown = netcp("inspect", "log.csv", *flags.split()).stdout
    assert "Nodes: 太郎, 花子\n" in shown and f" log.csv {flags}\n" in shown
    assert "Unknown encoding 'hex'" in netcp("inspect", "log.csv", "--encoding", "hex").stderr
