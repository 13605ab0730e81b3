"""Time for a whole `detect`, warm, on one core."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import netcp_framework as framework
from harness import Row, seconds, shared, table, timing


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
