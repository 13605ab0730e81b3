import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcp_framework as framework
from netcp_sbm import kernels
from netcp_sbm.code import Code
from netcp_sbm.papers import nmi
from netcp_sbm.snapshots import Snapshots
from support import near, random_graphs, shared

SIDES = np.arange(40) % 2


def graphs(labels, keep=0.0, directed=False, weights=1.0, seed=0):
    rng, labels = np.random.default_rng(seed), np.array(labels)
    chances = np.where(labels[:, :, None] == labels[:, None, :], 0.5, 0.1) * weights
    states = rng.random(chances.shape) < chances
    for step in range(1, len(states)):
        states[step] = np.where(rng.random(states[step].shape) < keep, states[step - 1], states[step])
    return framework.read_graphs(states if directed else np.triu(states, 1), directed=directed)


def same_partition(one, two):
    return len(set(zip(one, two, strict=True))) == len(set(one)) == len(set(two))


@given(st.booleans(), st.integers(0, 999), st.floats(0.05, 0.6))
def test_the_code_equals_a_sum_over_dyads(directed, seed, density):
    (graph,), labels = random_graphs([density], 9, seed, directed), np.arange(9, dtype=np.int32) % 3
    snapshots = Snapshots(framework.read_graphs(graph[None], directed=directed))
    active = (graph | graph.T).any(axis=0)
    dyads = [
        (i, j) for i, j in np.ndindex(9, 9) if active[i] and active[j] and (i < j or (directed and i > j))
    ]
    blocks = {}
    for i, j in dyads:
        blocks.setdefault((labels[i], labels[j]) if directed else frozenset(labels[[i, j]]), []).append(
            graph[i, j]
        )
    nll = -sum(np.log(np.mean(np.equal(block, state))) for block in blocks.values() for state in block)
    code = Code(snapshots, degree_corrected=False, printed=True)
    found = code.by_step(code.layers(labels, 0, 1))[:, 0]
    np.testing.assert_allclose(
        found, [nll, sum(np.log(len(b)) for b in blocks.values()) / 2, len(blocks)], atol=1e-9
    )


def test_the_kernels_equal_matrix_products():
    snapshots, labels = Snapshots(graphs([SIDES] * 3)), np.arange(40, dtype=np.int32) % 4
    graph = snapshots.whole
    parts = graph.indptr, graph.indices, graph.data
    counts, totals = kernels.neighbour_counts(*parts, labels, 4), np.full(4, 10.0)
    assert (
        kernels.move_nodes(
            *parts,
            np.ones(40),
            np.eye(4),
            -0.3 * np.eye(4),
            labels,
            counts,
            totals,
            0 * labels[:4],
            np.empty(4),
        )
        > 0
    )
    np.testing.assert_allclose(counts, graph @ np.eye(4)[labels])
    np.testing.assert_allclose(totals, np.bincount(labels, minlength=4))


def test_active_nodes_of_every_segment():
    dense = random_graphs([0.02] * 12, 15)
    starts, ends = np.triu_indices(13, 1)
    expected = [
        (dense[s:e].any(axis=(0, 1)) | dense[s:e].any(axis=(0, 2))).sum()
        for s, e in zip(starts, ends, strict=True)
    ]
    assert Snapshots(framework.read_graphs(dense)).n_active(starts, ends)[:, 0].tolist() == expected


@pytest.mark.parametrize(("setting", "plugin"), [(2, "sbm-published"), (5, "sbm")])
def test_the_papers_settings(setting, plugin):
    drawn = framework.simulate("sbm", setting=setting)
    result = framework.detect(drawn.data, plugin)
    assert result.indices == drawn.indices
    for segment, true in zip(result.segments, drawn.truth["communities"], strict=True):
        present = segment.params["community"].values >= 0
        assert same_partition(segment.params["community"].values[present], true[present])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("mixing", ["step", "segment"])
def test_those_who_switch_sides_are_those_whose_label_changes(directed, mixing):
    moved = np.arange(40) < 8
    result = framework.detect(
        graphs([SIDES] * 8 + [SIDES ^ moved] * 8, directed=directed), "sbm", mixing=mixing
    )
    before, after = (segment.params for segment in result.segments)
    assert result.indices == [8] and ((before["community"] != after["community"]) == moved).all()
    np.testing.assert_allclose(after["link_probability"], [[0.5, 0.1], [0.1, 0.5]], atol=0.05)


def test_persistent_edges_fool_only_the_twin():
    data = graphs([np.arange(80)] * 30, keep=0.9, weights=2)
    assert framework.detect(data, "sbm").indices == [] != framework.detect(data, "sbm-published").indices


def test_heavy_tailed_degrees_are_corrected_for():
    activity, sides = np.linspace(0.25, 1.4, 100) ** 1.5, np.arange(100) % 2
    result = framework.detect(graphs([sides] * 10, weights=np.outer(activity, activity) / 2), "sbm")
    assert result.indices == [] and "degree_corrected=True" in str(result)
    assert same_partition(result.segments[0].params["community"].values, sides)


def test_absent_nodes_and_empty_steps():
    cliques = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    result = framework.detect(framework.read_graphs([cliques, nx.empty_graph(14), cliques]), "sbm")
    assert (
        result.indices == []
        and result.segments[0].params["community"].values.tolist() == [0] * 6 + [1] * 6 + [-1] * 2
    )
    for mixing in ("step", "segment"):
        assert (
            framework.detect(framework.read_graphs(np.zeros((6, 4, 4))), "sbm", mixing=mixing).indices == []
        )


@pytest.mark.usefixtures("prepared_once")
def test_the_school_has_its_classes_and_changes_at_lunch():
    folder = shared("data/primary_school")
    data = framework.read_graphs(
        folder / "edges.csv.gz", nodes=folder / "nodes.csv", freq="20min", gaps="empty"
    )
    result = framework.detect(data, "sbm", mixing="segment")
    lunch = pd.to_datetime(["2009-10-01 12:00", "2009-10-01 14:00", "2009-10-02 12:00", "2009-10-02 14:00"])
    lunch = data.indexes["time"].get_indexer(lunch)
    assert all(min(abs(np.subtract(result.indices, bound))) <= 2 for bound in lunch)
    # Pupils also mix differently in the course of a break, so a further change may lie within one.
    assert len(result.indices) <= 6
    assert all(lunch[0] <= at <= lunch[1] or lunch[2] <= at <= lunch[3] for at in result.indices)
    assert near(framework.detect(data, "sbm", mixing="segment", background="none").indices, lunch, 2)
    table = pd.crosstab(data["class"].values, result.segments[0].params["community"].values).drop("Teachers")
    assert table.idxmax(axis=1).is_unique and table.max(axis=1).sum() > 0.9 * table.to_numpy().sum()


def test_the_interval_allows_for_what_communities_cost():
    data = graphs([np.zeros(40)] * 10 + [np.arange(40) % 4] * 10)
    assert framework.detect(data, "sbm").changes[["lower", "upper"]].values.tolist() == [[10, 10]]


@given(st.booleans(), st.integers(0, 999), st.floats(0.03, 0.5))
def test_the_conditional_layers_equal_a_count_of_dyads(directed, seed, density):
    dense, labels = (
        random_graphs([density, density, 0, density], 9, seed, directed),
        np.arange(9, dtype=np.int32) % 3,
    )
    code = Code(Snapshots(framework.read_graphs(dense, directed=directed)), False, conditional=True)
    expected, before = np.zeros((3, 2, 4, 3, 3)), np.zeros((9, 9), dtype=bool)
    for step, graph in enumerate(dense):
        active, known = ((each | each.T).any(axis=0) for each in (graph, before))
        for i, j in np.argwhere(np.outer(active, active) & ~np.eye(9, dtype=bool)):
            layer = int(before[i, j]) if known[i] and known[j] else 2
            expected[layer, :, step, labels[i], labels[j]] += graph[i, j] != before[i, j], 1
        before = graph if graph.any() else before
    np.testing.assert_array_equal(code.layers(labels, 0, 4), expected)


def test_nearby_sums_equal_a_matrix_product():
    values, kept = np.random.default_rng(0).random((7, 3)), np.arange(7) != 2
    weights = kernels.BLOCK_MEMORY ** (np.abs(np.subtract.outer(range(6), range(6))) - 1.0) * (1 - np.eye(6))
    np.testing.assert_allclose(kernels.nearby_sums(values, kept)[kept], weights @ values[kept])


@pytest.mark.parametrize("directed", [False, True])
def test_a_reshuffle_under_lasting_ties_needs_the_conditional_code(directed):
    sides = np.arange(60) % 2
    dealt = np.random.default_rng(0).permutation(sides)
    data = graphs([sides] * 20 + [dealt] * 20, keep=0.9, directed=directed, weights=0.7)
    result = framework.detect(data, "sbm")
    assert near(result.indices, [20], 2) and "conditional=True" in str(result)
    assert nmi(result.segments[1].params["community"].values, dealt) > 0.8
    assert "conditional" not in str(framework.detect(graphs([sides] * 6, directed=directed), "sbm"))


@pytest.mark.parametrize("realigned", [False, True])
def test_a_parliament_changes_only_when_members_cross_the_floor(realigned):
    drawn = framework.simulate("parliament", n_seats=60, n_years=16, crossing=0.4 * realigned)
    assert framework.detect(drawn.data, "sbm").indices == drawn.indices


def two_sided(rows, columns, keep, seed=0):
    rng, chances = np.random.default_rng(seed), np.array([[0.5, 0.05], [0.05, 0.5], [0.4, 0.4]])
    states = rng.random((len(rows), 45, 30)) < chances[np.array(rows)[:, :, None], columns]
    for step in range(1, len(states)):
        states[step] = np.where(rng.random((45, 30)) < keep, states[step - 1], states[step])
    step, row, column = np.nonzero(states)
    table = pd.DataFrame(
        {"time": step, "source": [f"r{i:02}" for i in row], "target": [f"t{j:02}" for j in column]}
    )
    return framework.read_graphs(table, bipartite=True)


@pytest.mark.parametrize(
    ("keep", "options"), [(0, {}), (0, {"degree_corrected": True}), (0.7, {}), (0, {"mixing": "segment"})]
)
def test_each_side_has_its_own_communities(keep, options):
    rows, columns = [np.arange(45) % 3, np.arange(45) // 15], np.arange(30) % 2
    result = framework.detect(two_sided([rows[0]] * 10 + [rows[1]] * 10, columns, keep), "sbm", **options)
    assert result.indices == [10] and "communities" in result.to_html()
    for segment, true in zip(result.segments, rows, strict=True):
        assert nmi(segment.params["community"].sortby("node").values, np.r_[true, 3 + columns]) > 0.95


@pytest.mark.parametrize(
    ("shape", "unit", "moves"), [(1e6, 1, True), (1, 1, True), (0.5, 1000, True), (0.5, 1, False)]
)
def test_communities_that_show_only_in_the_counts(shape, unit, moves):
    rng, labels = np.random.default_rng(0), np.array([SIDES] * 8 + [SIDES ^ (np.arange(40) < 12 * moves)] * 8)
    means = np.where(labels[:, :, None] == labels[:, None, :], 12, 4) * np.outer(
        *[np.linspace(0.6, 1.4, 40)] * 2
    )
    weights = unit * (1 + rng.negative_binomial(shape, shape / (shape + means))) * (1 - np.eye(40))
    data = framework.read_graphs(weights, directed=True)
    result = framework.detect(data, "sbm", weighted=True)
    assert result.indices == [8] * moves and not result.warnings
    assert same_partition(result.segments[-1].params["community"].values, labels[-1])
    assert "set weighted=True" in framework.detect(data.isel(time=slice(4)), "sbm").warnings[0]
    with pytest.raises(framework.OptionError, match="without weights"):
        framework.detect(data, "sbm", weighted=True, conditional=True)


@pytest.mark.parametrize("order", [1, -1], ids=["split", "merger"])
def test_a_split_or_a_merger_is_found_where_the_finer_partition_fits_both_sides(order):
    fine = np.arange(80) // 20
    labels = ([fine.clip(max=2)] * 6 + [fine] * 6)[::order]
    result = framework.detect(graphs(labels), "sbm")
    assert result.indices == [6]
    for segment, own in zip(result.segments, labels[::6], strict=True):
        assert same_partition(segment.params["community"].values, own)


@pytest.mark.parametrize("kept", [0.02, 0.12])
def test_steps_too_sparse_to_show_the_communities_are_no_merger(kept):
    thinned = np.where(np.arange(16) < 8, 1, kept)[:, None, None]
    assert framework.detect(graphs([np.arange(80) // 20] * 16, weights=thinned), "sbm").indices == []
