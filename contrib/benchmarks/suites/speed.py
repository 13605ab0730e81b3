"""CPU time for a whole `detect` beside the research code, warm."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import netcp_framework as framework
from harness import Row, cpu, shared, table, timing


def _timed(work: str, limit: float, data: Any, **method: Any) -> Row:
    return timing(work, min(cpu(partial(framework.detect, data, **method))[1] for _ in range(4)), limit)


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
