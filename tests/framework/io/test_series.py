import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

import netcp_framework as framework
from netcp_framework.data import networks_of

WIDE = pd.DataFrame({"time": [1, 2, 3], "a": [1.0, 2, 4], "b": [3, np.nan, 5], "c": [7.0, 8, 9]})
ADJACENCY = np.array([[0, 2, 0], [2, 0, 0], [0, 0, 0]])


def test_wide_long_and_labelled_arrays_agree():
    long = WIDE.melt("time", var_name="node").dropna().sample(frac=1, random_state=0)
    array = xr.DataArray(WIDE.set_index("time"), dims=["time", "node"]).T
    for form in (WIDE[::-1], WIDE.set_index("time"), long, array):
        data = framework.read_series(form)
        np.testing.assert_equal(data["value"].values, WIDE.to_numpy()[:, 1:])
        assert list(data["node"].values) == ["a", "b", "c"] and list(data["time"].values) == [1, 2, 3]


def test_networks_are_matched_by_label(tmp_path):
    labelled = pd.DataFrame(ADJACENCY, list("abc"), list("abc")).iloc[::-1, [1, 2, 0]]
    labelled.to_csv(tmp_path / "matrix.csv")
    forms = {
        "table": pd.DataFrame({"source": ["b"], "target": ["a"], "weight": [2]}),
        "graph": nx.Graph([("b", "a", {"weight": 2})]),
        "frame": labelled,
        "file": tmp_path / "matrix.csv",
    }
    data = framework.read_series(WIDE, forms)
    assert list(networks_of(data)) == list(forms)
    assert all((matrix.toarray() == ADJACENCY).all() for matrix in networks_of(data).values())
    assert networks_of(data.sel(node=["c", "b", "a"], network=["graph"]))["graph"][1, 2] == 2
    assert (
        networks_of(framework.read_series(np.ones((4, 3)), sparse.csr_array(ADJACENCY)))["network"][0, 1] == 2
    )


@pytest.mark.parametrize(
    ("transform", "expected"),
    [("log1p", np.log([2, 3, 5])), ("diff", [1, 2]), ("log-return", np.log([2, 2]))],
)
def test_transforms(transform, expected):
    np.testing.assert_allclose(
        framework.read_series(WIDE, transform=transform)["value"].sel(node="a"), expected
    )


def test_unknown_nodes_in_a_network_are_counted():
    data = framework.read_series(WIDE, pd.DataFrame({"source": ["a", "a"], "target": ["b", "z"]}))
    assert "1 nodes that have no values" in data.attrs["notes"] and networks_of(data)["network"].nnz == 2


@pytest.mark.parametrize("network", [None, np.ones((20, 20))])
def test_netcdf_gives_the_same_result(tmp_path, network):
    data = framework.read_series(framework.simulate("nar").data["value"].values, network)
    data.to_netcdf(tmp_path / "series.nc")
    assert (
        framework.detect(framework.read_series(tmp_path / "series.nc")).score == framework.detect(data).score
    )


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (WIDE.assign(b=["1", "x", "2"]), {}, "row 1, column 'b': 'x' is not a number"),
        (WIDE.assign(time=[1, 2, 2]), {}, "comes twice"),
        (WIDE.assign(a=np.inf), {}, "infinite"),
        (np.full((3, 2), np.inf), {}, "must be finite"),
        (WIDE.assign(a=0), {"transform": "log-return"}, "column 'a': '0' is too low"),
        (WIDE, {"network": ADJACENCY}, "matched by label"),
    ],
)
def test_bad_values_name_the_cause(values, options, words):
    with pytest.raises(framework.DataError, match=words):
        framework.read_series(values, **options)
