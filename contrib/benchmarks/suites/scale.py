"""CPU time and peak memory at large sizes. Each case has a process of its own."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import large
import netcp_framework as framework
from harness import Row, cpu, isolated, shared, table

TRIADS = {"terms": "edges,mutual,triangle"}


def _detect(build: Callable[[], Any], method: Row) -> tuple[float, str]:
    data = build()
    result, taken = cpu(partial(framework.detect, data, **method))
    found = result.indices
    return taken, f"{found}" if len(found) < 5 else f"{len(found)} changes"


def _taxi() -> Any:
    folder = shared("data/manhattan_taxi")
    return framework.read_series(folder / "values_30min.csv.gz", folder / "network.csv", transform="log1p")


def _row(
    work: str, measured: tuple[tuple[float, str], float], limit: float | None, memory: float | None
) -> Row:
    (taken, found), peak = measured
    return {
        "Work": work,
        "CPU seconds": f"{taken:.3g}" + " **misses**" * bool(limit and taken > limit),
        "GB": f"{peak:.2f}" + " **misses**" * bool(memory and peak > memory),
        "Target": ", ".join(f"{value:g} {unit}" for value, unit in ((limit, "s"), (memory, "GB")) if value),
        "Found": found,
    }


@table
def scale_detect() -> Iterator[Row]:
    cases: list[tuple[str, Callable[[], Any], Row, float, float]] = [
        (
            "STERGM with triangles, 10,000 nodes, degree 10, T = 100",
            partial(large.graphs, 10_000, 10, 100),
            TRIADS,
            30,
            2,
        ),
        ("STERGM, 1,000,000 nodes, degree 5, T = 20", partial(large.graphs, 1_000_000, 5, 20), {}, 60, 6),
        ("STERGM, 50 nodes, T = 10,000", partial(large.graphs, 50, 15, 10_000), {}, 20, 1),
        ("NAR, 100,000 nodes, T = 500", partial(large.series, 100_000, 500), {}, 15, 2),
        ("NAR, half-hourly taxi trips, T = 35,088", _taxi, {}, 60, 2),
        ("Rankings, 2,000 players, 500,000 matches", partial(large.matches, 2000, 500_000), {}, 120, 2),
        (
            "Block model, 10,000 nodes, degree 20, T = 30",
            partial(large.sparse_communities, 10_000, 20),
            {"plugin": "sbm"},
            15,
            1,
        ),
    ]
    for work, build, method, limit, memory in cases:
        yield _row(work, isolated(_detect, build, method), limit, memory)
