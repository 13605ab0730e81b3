import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_stergm.statistics import change_statistics, global_statistics
from support import random_graphs, shared


def reference_graph(name):
    edges = pd.read_csv(shared(f"reference/ergm/{name}_edges.csv")).assign(time=1)
    nodes = pd.read_csv(shared(f"reference/ergm/{name}_nodes.csv"))
    return framework.read_graphs(edges, nodes=nodes, directed=name == "directed")


@pytest.mark.parametrize("name", ["directed", "undirected"])
def test_global_statistics_equal_ergm(name):
    expected = pd.read_csv(shared(f"reference/ergm/{name}_global_stats.csv"))
    found = global_statistics(reference_graph(name), expected["term"])
    np.testing.assert_allclose(found.iloc[0], expected["value"], atol=1e-9, rtol=0)


@pytest.mark.parametrize("name", ["directed", "undirected"])
def test_change_statistics_equal_ergm(name):
    expected = pd.read_csv(shared(f"reference/ergm/{name}_change_stats.csv")).sort_values(
        ["source", "target"]
    )
    found = change_statistics(reference_graph(name), expected.columns[3:])
    np.testing.assert_allclose(found.to_numpy(float), expected.to_numpy(float), atol=1e-9, rtol=0)


def dense_statistic(term, y, directed, group, x):
    """The definition of each term on an adjacency matrix."""
    y, half = y.astype(float), 1 if directed else 0.5
    two, ins, outs = y @ y, y.sum(axis=0), y.sum(axis=1)
    decay = float(term[term.index("(") + 1 : -1]) if term.startswith("gw") else 0

    def weight(k):
        return np.exp(decay) * (1 - (1 - np.exp(-decay)) ** k)

    return {
        "edges": half * y.sum(),
        "mutual": (y * y.T).sum() / 2,
        "isolates": (ins + outs == 0).sum(),
        "triangle": (two * y).sum() + np.trace(two @ y) / 3 if directed else np.trace(two @ y) / 6,
        "ttriple": (two * y).sum(),
        "ctriple": np.trace(two @ y) / 3,
        "twopath": half * (two.sum() - np.trace(two)),
        "istar": (ins * (ins - 1) / 2).sum(),
        "ostar": (outs * (outs - 1) / 2).sum(),
        "kstar": (ins * (ins - 1) / 2).sum(),
        "gwidegree": weight(ins).sum(),
        "gwodegree": weight(outs).sum(),
        "gwdegree": weight(ins).sum(),
        "gwesp": half * (y * weight(two)).sum(),
        "nodematch": half * (y * (group[:, None] == group)).sum(),
        "nodecov": half * (y * (x[:, None] + x)).sum(),
        "absdiff": half * (y * abs(x[:, None] - x)).sum(),
    }[re.sub(r"\(.*", "", term)]


SHARED_TERMS = [
    "isolates",
    "triangle",
    "twopath",
    "gwesp(0.5)",
    "gwesp(0)",
    "nodematch(g)",
    "nodecov(x)",
    "absdiff(x)",
]
TERMS = {
    True: [
        *SHARED_TERMS,
        "mutual",
        "ttriple",
        "ctriple",
        "istar(2)",
        "ostar(2)",
        "gwidegree(0.3)",
        "gwodegree(1)",
    ],
    False: [*SHARED_TERMS, "kstar(2)", "gwdegree(0.5)"],
}


@given(st.data(), st.booleans(), st.booleans(), st.floats(0.03, 0.5), st.integers(0, 999))
def test_the_census_equals_toggling_every_dyad(data, directed, conditional, density, seed):
    """The likelihood at a random parameter, against dense matrices. This covers the dyads never visited."""
    from netcp_stergm.model import Stergm
    from netcp_stergm.regression import RIDGE

    terms = ["edges", *data.draw(st.lists(st.sampled_from(TERMS[directed]), max_size=3, unique=True))]
    rng, n = np.random.default_rng(seed), 7
    graphs, group, x = (
        random_graphs([density] * 2, n, seed, directed),
        rng.integers(2, size=n),
        rng.integers(3, size=n),
    )
    nodes = pd.DataFrame({"node": range(n), "g": group, "x": x})
    likelihood = Stergm(terms, conditional=conditional).prepare(
        framework.read_graphs(graphs, nodes=nodes, directed=directed)
    )
    theta, expected = rng.normal(size=(2, len(terms))) / 3, 0.0
    for coefficients, y, at_risk in zip(
        theta, (graphs.any(0), graphs.all(0)), (~graphs[0], graphs[0]), strict=True
    ):
        for i, j in np.argwhere(
            (at_risk | (not conditional))
            & (np.triu(np.ones((n, n)), 1) + directed * np.tril(np.ones((n, n)), -1) > 0)
        ):
            toggled = np.array([y, y])
            toggled[:, i, j] = (True, False)
            if not directed:
                toggled[:, j, i] = (True, False)
            on, off = (
                np.array([dense_statistic(t, each, directed, group, x) for t in terms]) for each in toggled
            )
            logit = coefficients @ (on - off)
            expected += np.logaddexp(0, logit) - y[i, j] * logit
    found = likelihood.derivatives(np.array([1]), np.array([2]), theta.reshape(1, -1)).nll[0]
    assert found == pytest.approx(expected, abs=1000 * RIDGE)


@pytest.mark.parametrize(
    ("terms", "directed", "error", "words"),
    [
        (["triangel"], True, framework.OptionError, "Did you mean 'triangle'"),
        (["mutual"], False, framework.OptionError, "mutual means nothing on undirected"),
        (["kstar(2)"], True, framework.OptionError, "istar or ostar"),
        (["nodematch(team)"], True, framework.DataError, "no attribute 'team'"),
        (["gwesp"], True, framework.OptionError, r"gwesp\(0.5\)"),
        (["edges(2)"], True, framework.OptionError, "takes no argument"),
        ([], True, framework.OptionError, "need a term"),
    ],
)
def test_a_bad_term_names_the_way_out(terms, directed, error, words):
    with pytest.raises(error, match=words):
        framework.detect(framework.read_graphs(random_graphs([0.2] * 12, directed=directed)), terms=terms)


def test_nodefactor_drops_its_first_level_and_a_blank_matches_nothing():
    nodes = pd.DataFrame({"node": range(4), "g": ["a", "b", "", ""]})
    data = framework.read_graphs(1 - np.eye(4)[None], nodes=nodes)
    found = global_statistics(data, ["nodefactor(g)", "nodematch('g')"])
    assert found.iloc[0].to_dict() == {"nodefactor(g, b)": 3, "nodematch(g)": 0}
