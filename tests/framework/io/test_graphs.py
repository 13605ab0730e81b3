import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

import netcp_framework as framework
from netcp_framework.data import EdgeView
from support import random_graphs


def dense(data):
    edges, n = EdgeView(data).edges(), data.sizes["node"]
    graphs = np.zeros((data.sizes["time"], n, n), dtype=bool)
    graphs[edges.step, edges.source, edges.target] = True
    return graphs if data.attrs["directed"] else graphs | graphs.swapaxes(1, 2)


def frame(rows):
    return pd.DataFrame(rows, columns=["time", "source", "target"])


@pytest.mark.parametrize("directed", [True, False])
def test_every_form_gives_the_same_graphs(directed, tmp_path):
    graphs = random_graphs([0.3] * 12, 12, directed=directed)
    frame(np.argwhere(graphs)).sample(frac=1, random_state=0).to_csv(tmp_path / "edges.csv", index=False)
    forms = [
        graphs,
        xr.DataArray(graphs, dims=["time", "a", "b"], coords={"a": range(12), "b": range(12)}).isel(
            b=slice(None, None, -1)
        ),
        [sparse.csr_array(graph) for graph in graphs],
        [nx.from_numpy_array(graph, create_using=nx.DiGraph if directed else nx.Graph) for graph in graphs],
        frame(np.argwhere(graphs if directed else np.triu(graphs))),
        tmp_path / "edges.csv",
    ]
    for form in forms:
        data = framework.read_graphs(form)
        assert data.attrs["directed"] == directed and (dense(data) == graphs).all()
        assert (data["edge_weight"] == 1).all()


def test_undirected_edges_in_any_order_are_inferred():
    rows = np.argwhere(np.triu(random_graphs([0.4] * 20, directed=False)))
    rows[::2, 1:] = rows[::2, :0:-1].copy()
    assert not framework.read_graphs(frame(rows)).attrs["directed"]
    assert framework.read_graphs(frame([(1, "a", "b"), (2, "b", "a")])).attrs["directed"]


def test_selections_and_netcdf_are_valid_datasets(tmp_path):
    graphs, kept = random_graphs([0.1] * 20 + [0.4] * 20), [7, 2, 3, 9, 11, 12, 15, 19]
    nodes = pd.DataFrame({"node": range(20), "team": ["a", "é"] * 10})
    part = framework.read_graphs(graphs, nodes=nodes).isel(time=slice(2, None, 2), node=kept)
    assert (dense(part) == graphs[2::2][:, kept][:, :, kept]).all()
    part.to_netcdf(tmp_path / "part.nc")
    with xr.open_dataset(tmp_path / "part.nc") as saved:
        first, second = (framework.detect(data, terms="edges,nodematch(team)") for data in (part, saved))
    assert first.indices == second.indices == [9]
    assert (first.score, first.run["data"]) == (second.score, second.run["data"])


def test_bins_start_on_monday_and_gaps_are_skipped_or_empty():
    rows = frame([("2024-01-03 10:00", "a", "b"), ("2024-01-07 23:59", "a", "b"), ("2024-01-22", "b", "c")])
    skipped, empty = (framework.read_graphs(rows, freq="W", gaps=gaps) for gaps in (None, "empty"))
    assert list(skipped.indexes["time"].strftime("%m-%d")) == ["01-01", "01-22"]
    assert "2 steps have no rows" in skipped.attrs["notes"]
    assert empty["edge_count"].values.tolist() == [1, 0, 0, 1] and empty["edge_weight"].values.tolist() == [
        2,
        1,
    ]


def test_a_node_table_brings_attributes_and_idle_nodes(tmp_path):
    (tmp_path / "nodes.csv").write_text("node,age,team\n7,30,x\n10,41.5,\n9,,y\n")
    data = framework.read_graphs(frame([(1, 7, 10)]), nodes=tmp_path / "nodes.csv")
    assert list(data["node"].values) == ["7", "9", "10"] and list(data["team"].values) == ["x", "y", ""]
    np.testing.assert_equal(data["age"].values, [30, np.nan, 41.5])


def test_networkx_attributes_are_kept():
    graph = nx.Graph([("a", "b")])
    graph.add_node("c", team="red")
    assert list(framework.read_graphs([graph])["team"].values) == ["", "", "red"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("time,source,target\n", "no rows"),
        ("time,who,target\n1,a,b\n", "no column for source.*--columns source=NAME"),
        ("time,source,target\n1,a,b\n2,,b\n", "line 3, column 'source'"),
        ("time,source,target\n2024-01-01,a,b\nsoon,a,b\n", "line 3, column 'time': 'soon' is not a time"),
        ("time,source,target,weight\n1,a,b,heavy\n", "'heavy' is not a number"),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, content, words):
    (tmp_path / "edges.csv").write_text(content)
    with pytest.raises(framework.DataError, match=words):
        framework.read_graphs(tmp_path / "edges.csv")


@pytest.mark.parametrize("graphs", [np.zeros((3, 3)), np.zeros((2, 3, 4)), np.full((2, 3, 3), np.nan), [], 7])
def test_a_bad_array_is_refused(graphs):
    with pytest.raises(framework.DataError):
        framework.read_graphs(graphs)


def test_chunked_edges_need_no_cluster_package(monkeypatch):
    pytest.importorskip("dask")
    data = framework.read_graphs(random_graphs([0.1] * 15 + [0.4] * 15))
    expected = framework.survey(data).findings
    monkeypatch.setitem(sys.modules, "distributed", None)  # as if it were not installed
    pd.testing.assert_frame_equal(framework.survey(data.chunk(edge=100)).findings, expected)
