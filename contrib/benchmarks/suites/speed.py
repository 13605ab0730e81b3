"""Time for a whole `detect`, warm, on one core."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import netcp_framework as framework
from harness import Row, seconds, shared, table, timing
from netcp_framework.data import graphs_dataset


def _timed(work: str, limit: float, data: Any, **method: Any) -> Row:
    return timing(work, seconds(partial(framework.detect, data, **method), 3 if limit < 10 else 1), limit)


@table
def speed_stergm() -> Iterator[Row]:
    blocks = framework.read_graphs(shared("reference/ergm/scenario1_n50.csv.gz"))
    mit, terms = framework.read_graphs(shared("data/mit_reality/edges.csv")), "edges,isolates,triangle"
    for searcher, limit in (("exact", 0.17), ("fused-lasso", 0.8)):
        yield _timed(f"Scenario 1, 50 nodes, `{searcher}`", limit, blocks, searcher=searcher) | {
            "CPDstergm": 17
        }
        yield _timed(f"MIT, {terms}, `{searcher}`", 4, mit, searcher=searcher, terms=terms) | {
            "CPDstergm": 405
        }


@table
def speed_nar() -> Iterator[Row]:
    drawn = framework.simulate("nar")
    for searcher, limit in (("exact", 0.25), ("pelt", 0.25), ("genetic", 3)):
        work = f"T = 300, K = 20, `max_lag=10`, `{searcher}`"
        yield _timed(
            work, limit, drawn.data, searcher=searcher, max_lag=10, covariates=drawn.truth["covariates"]
        )


def sparse_communities(n_nodes: int, degree: int) -> Any:
    """Thirty graphs with five communities that are dealt anew every ten steps."""
    rng, size = np.random.default_rng(0), 30 * n_nodes * degree // 2
    step, source = np.arange(size) * 30 // size, rng.integers(n_nodes, size=size)
    target = (
        source
        + np.where(
            rng.random(size) < 0.6,
            5 * rng.integers(1, n_nodes // 5, size=size),
            rng.integers(1, n_nodes, size=size),
        )
    ) % n_nodes
    dealt = np.array([rng.permutation(n_nodes) for _ in range(3)])
    return graphs_dataset(
        step, dealt[step // 10, source], dealt[step // 10, target], time=30, nodes=n_nodes, directed=False
    )


@table
def speed_sbm() -> Iterator[Row]:
    for setting in (3, 4):
        yield _timed(
            f"Setting {setting}, 400 nodes", 3, framework.simulate("sbm", setting=setting).data, plugin="sbm"
        )
    yield _timed("10,000 nodes of mean degree 20", 15, sparse_communities(10_000, 20), plugin="sbm")


@table
def speed_care() -> Iterator[Row]:
    yield _timed("10 items, 2,000 matches (DPLR: 15 s)", 0.15, framework.simulate("care").data)
    yield _timed("100 items, 8,000 matches", 1, framework.simulate("care", n_items=100, n_matches=2000).data)
    yield _timed("NBA, 24 teams", 5, framework.read_matches(shared("data/nba/matches_24_teams.csv.gz")))
    yield _timed("football", 60, framework.read_matches(shared("data/football/matches.csv.gz")))


@table
def speed_spectral() -> Iterator[Row]:
    yield _timed("Three lines, 1,000 fiducial samples", 1, framework.simulate("spectral").data, f_max=1)
    for star, f_max in (("hd63454", 0.5), ("hd208487", 0.1), ("gj876", 0.1)):
        yield _timed(star, 10, framework.read_signal(shared(f"data/radial_velocity/{star}.csv")), f_max=f_max)
