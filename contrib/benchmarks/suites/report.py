"""The size of the HTML report at large sizes, and the time to write it."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import netcp_framework as framework
from harness import Row, isolated, table
from netcp_framework.data import graphs_dataset, series_dataset

MOST_SECONDS, MOST_MEGABYTES = 3, 5


def _log(n_nodes: int = 100_000, n_days: int = 365, n_rows: int = 10_000_000, n_bursts: int = 0) -> Any:
    """Messages to ten partners each, in 20 teams. Every 30 days from day 60, another team goes silent.

    With `n_bursts`, so many nodes send 200 messages on a day of their own instead.
    """
    rng = np.random.default_rng(0)
    day, source = rng.integers(n_days, size=n_rows), rng.integers(n_nodes, size=n_rows)
    bursts = np.arange(200 * n_bursts) // 200
    day[: len(bursts)], source[: len(bursts)] = 30 + bursts % 300, 150 * bursts
    target = (source + rng.integers(1, 11, n_rows) ** 2) % n_nodes
    kept = (day < 60 + 30 * (source % 20)) | bool(n_bursts)
    return graphs_dataset(
        day[kept],
        source[kept],
        target[kept],
        time=pd.date_range("2024", periods=n_days),
        nodes=np.char.add("user-", np.arange(n_nodes).astype(str)),
        directed=True,
        attributes={"team": np.char.add("team-", (np.arange(n_nodes) % 20).astype(str))},
    )


def _series(n_steps: int, n_nodes: int) -> Any:
    values = (
        np.random.default_rng(0).normal(size=(n_steps, n_nodes))
        + 4 * (np.arange(n_steps) * 4 // n_steps)[:, None]
    )
    return series_dataset(values, {}, time=pd.date_range("2024", periods=n_steps, freq="min"))


def _survey_of_log() -> Any:
    return framework.survey(_log(), aspects="volume,groups")


def _survey_of_many_findings() -> Any:
    return framework.survey(_log(n_bursts=600), aspects="sending")


def _result_of_log() -> Any:
    return framework.fit(_log(), [90, 180, 270], "poisson")


def _result_of_wide_series() -> Any:
    return framework.fit(_series(100, 100_000), [25, 50, 75], "nar")


def _result_of_long_series() -> Any:
    return framework.fit(_series(500_000, 10), [125_000, 250_000, 375_000], "nar")


def _written(build: Callable[[], Any]) -> tuple[float, float, float]:
    record, started, worked = build(), time.perf_counter(), time.process_time()
    page = record.to_html()
    return time.perf_counter() - started, time.process_time() - worked, len(page.encode()) / 1e6


@table
def report_size() -> Iterator[Row]:
    cases = {
        "A survey of 100,000 nodes, 365 days and 9 million rows": _survey_of_log,
        "The same with hundreds of findings": _survey_of_many_findings,
        "A result on the first log": _result_of_log,
        "A result on 100 steps of 100,000 nodes": _result_of_wide_series,
        "A result on 500,000 steps of 10 nodes": _result_of_long_series,
    }
    for name, build in cases.items():
        (taken, worked, size), _ = isolated(_written, build)
        yield {
            "Report of": name,
            "Seconds": f"{taken:.2g}" + (" **misses**" if taken > MOST_SECONDS else ""),
            "CPU seconds": f"{worked:.2g}",
            "MB": f"{size:.2g}" + (" **misses**" if size > MOST_MEGABYTES else ""),
        }
