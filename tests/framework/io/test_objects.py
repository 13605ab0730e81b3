"""Objects of other libraries keep their labels and their meaning."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

import netcp_framework as framework
from netcp_framework.data import networks_of
from reading import edges_of, said

ARC = pd.DataFrame([[0, 1, 0], [0, 0, 0], [0, 0, 0]], list("xyz"), list("xyz"))


def test_labelled_frames_are_matched_by_label():
    frames = [ARC, ARC.loc[list("zyx"), list("yzx")], ARC.loc[list("xy"), list("yx")]]
    for graphs in (frames, [xr.DataArray(frame) for frame in frames]):
        assert set(edges_of(framework.read_graphs(graphs))) == {(step, "x", "y") for step in range(3)}
    sides = pd.DataFrame([[1, 0], [0, 0]], ["u", "v"], ["g", "h"])
    data = framework.read_graphs([sides, sides.iloc[::-1, ::-1]], bipartite=True)
    assert set(edges_of(data)) == {(0, "u", "g"), (1, "u", "g")}
    with pytest.raises(framework.DataError, match="same labels"):
        framework.read_graphs([ARC.rename(columns={"x": "w"})])


def test_networkx_takes_a_whole_float_for_the_integer():
    graph = nx.empty_graph(4)
    graph.add_edge(1.0, 2.0)
    assert set(edges_of(framework.read_graphs([graph]))) == {(0, 1, 2)}
    graph.add_node("other")
    assert set(edges_of(framework.read_graphs([graph]))) == {(0, "1", "2")}


def test_an_undirected_graph_read_as_directed_has_both_arcs():
    graph = nx.Graph([("a", "b", {"weight": 2})])
    graph.nodes["a"]["team"] = "red"
    assert edges_of(framework.read_graphs([graph], directed=True)) == {(0, "a", "b"): 2, (0, "b", "a"): 2}
    series = framework.read_series(pd.DataFrame({"a": [1, 2], "b": [3, 4]}), graph, directed=True)
    assert networks_of(series)["network"].nnz == 2 and series["team"].values.tolist() == ["red", ""]


def test_masked_entries_are_missing():
    values = np.ma.masked_equal([[1.0, -999], [2, 3]], -999)
    for form in (values, list(values)):
        np.testing.assert_equal(framework.read_series(form)["value"].values, [[1, np.nan], [2, 3]])
    data = framework.read_graphs(np.ma.masked_equal([[[0, 1], [-999, 0]]], -999))
    assert edges_of(data) == {(0, 0, 1): 1} and "1 masked" in said(data)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_correlations_are_symmetric_within_rounding(dtype):
    draws = np.random.default_rng(0).normal(size=(5, 12, 30))
    matrices = np.array([np.corrcoef(each, dtype=dtype) for each in draws])
    assert (matrices != matrices.swapaxes(1, 2)).any()
    data = framework.read_graphs(matrices)
    assert not data.attrs["directed"] and data.sizes["edge"] == 5 * 66 and abs(data["edge_weight"]).max() < 1


def test_weights_that_cancel_give_no_edge():
    matrix = sparse.csr_array(([1.0, -1, 1], [1, 1, 2], [0, 2, 3, 3]), shape=(3, 3))
    assert set(edges_of(framework.read_graphs([matrix]))) == {(0, 1, 2)}
    rows = pd.DataFrame({"time": 0, "source": [0, 0, 1], "target": [1, 1, 2], "weight": [1, -1, 1]})
    assert set(edges_of(data := framework.read_graphs(rows))) == {(0, 1, 2)} and "add up to 0" in said(data)


def test_polars_and_arrow():
    frame = pd.DataFrame(
        {"time": pd.date_range("2024-01-01", periods=3), "source": list("abc"), "target": list("bca")}
    )
    polars = pl.DataFrame(frame).with_columns(pl.col("source").cast(pl.Categorical), pl.col("time").dt.date())
    arrow = pa.table(frame)
    for form in (polars, polars.lazy(), arrow, arrow.to_batches()[0], frame.astype({"source": "category"})):
        xr.testing.assert_equal(framework.read(form), framework.read(frame))


def test_an_index_and_coordinates_are_kept():
    nodes = pd.DataFrame({"team": ["r", "g"]}, index=["b", "a"])
    values = pd.DataFrame({"a": [1, 2], "b": [3, 4]}, index=["2024-01-01", "2024-01-02"])
    data = framework.read_series(values, nodes=nodes)
    assert data["time"].dtype.kind == "M" and data["team"].values.tolist() == ["g", "r"]
    array = xr.DataArray(np.eye(2), {"node": ["a", "b"], "lat": ("node", [5, 6])}, ["time", "node"])
    assert framework.read_series(array)["lat"].values.tolist() == [5, 6]
