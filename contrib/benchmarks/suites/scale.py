"""Time and peak memory at large sizes, on all cores. Each case has a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import large
import netcp_framework as framework
from harness import Row, isolated, seconds, shared, table
from suites.speed import sparse_communities

TRIADS = {"terms": "edges,mutual,triangle"}


def _detect(build: Callable[[], Any], method: Row) -> tuple[float, str]:
    data = build()
    started = time.perf_counter()
    found = framework.detect(data, **method).indices
    return time.perf_counter() - started, f"{found}" if len(found) < 5 else f"{len(found)} changes"


def _taxi() -> Any:
    folder = shared("data/manhattan_taxi")
    return framework.read_series(folder / "values_30min.csv.gz", folder / "network.csv", transform="log1p")


def _row(
    work: str, measured: tuple[tuple[float, str], float], limit: float | None, memory: float | None
) -> Row:
    (taken, found), peak = measured
    return {
        "Work": work,
        "Seconds": f"{taken:.3g}" + " **misses**" * bool(limit and taken > limit),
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
            partial(sparse_communities, 10_000, 20),
            {"plugin": "sbm"},
            15,
            1,
        ),
    ]
    for work, build, method, limit, memory in cases:
        yield _row(work, isolated(_detect, build, method), limit, memory)


def _read(path: Path) -> tuple[float, str]:
    started = time.perf_counter()
    edges = framework.read_graphs(path, freq="D").sizes["edge"]
    return time.perf_counter() - started, f"{edges:,} edges"


@table
def scale_files() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for n_rows, limit, memory in ((1_000_000, None, None), (10_000_000, 20, 2)):
            isolated(large.write_log, path := Path(name, f"{n_rows}.csv"), n_rows)
            yield _row(f"Read {n_rows:,} timestamped rows", isolated(_read, path), limit, memory)
        isolated(large.write_series, path := Path(name, "series.nc"), 50_000, 6000)
        work = f"NAR on a lazy netCDF file of {path.stat().st_size / 1e9:.1f} GB"
        yield _row(work, isolated(_detect, partial(framework.read_series, path), {}), None, 0.6)


@table
def scale_growth() -> Iterator[Row]:
    cases: list[tuple[str, Callable[[int], Any], Row, int]] = [
        ("STERGM, nodes", lambda k: large.graphs(10_000 * k, 5, 20), {}, 20),
        ("STERGM, edges", lambda k: large.graphs(10_000, 2 * k, 20), {}, 20),
        ("STERGM with triangles, nodes", lambda k: large.graphs(1000 * k, 5, 20), TRIADS, 20),
        ("STERGM with triangles, edges", lambda k: large.graphs(3000, 2 * k, 20), TRIADS, 20),
        ("NAR, nodes", lambda k: large.series(2000 * k, 200), {}, 20),
    ]
    for base in (100, 1000):
        for changes in (True, False):
            words = f"steps from {base:,}, {'one' if changes else 'no'} change"
            cases.append(
                (
                    f"STERGM, {words}",
                    lambda k, base=base, changes=changes: large.graphs(50, 15, base * k, changes),
                    {},
                    30,
                )
            )
            cases.append(
                (
                    f"NAR, {words}",
                    lambda k, base=base, changes=changes: large.series(20, base * k, changes),
                    {},
                    30,
                )
            )
    for what, build, method, limit in cases:
        small, big = (seconds(partial(framework.detect, build(k), **method), 1) for k in (1, 10))
        yield {
            "Ten times the": what,
            "Costs": f"{big / small:.1f}×" + " **misses**" * (big > limit * small),
            "Target": f"{limit}×",
        }


@table
def scale_shell() -> Iterator[Row]:
    netcp, mit = Path(sys.executable).with_name("netcp"), ["detect", shared("data/mit_reality/edges.csv")]
    with tempfile.TemporaryDirectory() as cache:
        for work, arguments, limit in (
            ("`netcp --help`", ["--help"], 0.5),
            ("MIT, first run", mit, 25),
            ("MIT, second run", mit, 4),
        ):
            started = time.perf_counter()
            subprocess.run(
                [netcp, *arguments],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            taken = time.perf_counter() - started
            yield {
                "From the shell": work,
                "Seconds": f"{taken:.2f}" + " **misses**" * (taken > limit),
                "Target": limit,
            }
