"""A survey beside the reading of its log, as that grows; and a watch's first run beside a survey."""

import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import large
import netcp_framework as framework
from harness import Row, cpu, isolated, ratio, table
from netcp_framework.data import EdgeView

BASE = {"n_nodes": 30_000, "n_steps": 180, "n_rows": 3_000_000}


def _warm_up() -> None:
    framework.survey(small := large.messages(50, 60, 20_000))
    framework.watch(small)


def _reading(size: dict[str, int]) -> float:
    """The seconds for a CSV file with a row for each message, and a time to the second."""
    data, rng = large.messages(**size), np.random.default_rng(0)
    edges = EdgeView(data).edges(0, None, "weight")
    rows = np.arange(len(edges.source)).repeat(edges.columns["weight"].astype(int))
    time = data["time"].values[edges.step[rows]] + rng.integers(86_400, size=len(rows)).astype("m8[s]")
    names = np.array([f"user{k}" for k in range(size["n_nodes"])], dtype=object)
    frame = pd.DataFrame(
        {"time": time, "source": names[edges.source[rows]], "target": names[edges.target[rows]]}
    )
    with tempfile.TemporaryDirectory() as folder:
        frame.sort_values("time").to_csv(path := f"{folder}/log.csv", index=False)
        return min(cpu(partial(framework.read_graphs, path, freq="D"))[1] for _ in range(2))


def _survey(size: dict[str, int]) -> float:
    _warm_up()
    return cpu(partial(framework.survey, large.messages(**size)))[1]


@table
def growth_survey() -> Iterator[Row]:
    (taken, peak), reading = isolated(_survey, BASE), isolated(_reading, BASE)[0]
    yield {"Log": "The base", "Seconds": f"{taken:.2g}", "GB": f"{peak:.2g}"} | {
        "Over the seconds of reading its CSV file": ratio(taken, reading, 3)
    }
    for name, size in BASE.items():
        own, own_peak = isolated(_survey, BASE | {name: 10 * size})
        yield {
            "Log": f"Ten times the {name.removeprefix('n_')}",
            "Seconds": f"{own:.2g}",
            "GB": f"{own_peak:.2g}",
            "Time, over the base": ratio(own, taken, 12),
            "Memory, over the base": ratio(own_peak, peak, 12),
        }


@table
def growth_watch() -> Iterator[Row]:
    _warm_up()
    for size in ((2000, 180, 1_000_000), (20_000, 180, 3_000_000), (200, 3650, 1_000_000)):
        data = large.messages(*size)
        survey, watch = (cpu(partial(work, data))[1] for work in (framework.survey, framework.watch))
        yield {
            "Nodes; steps; rows": "; ".join(f"{each:,}" for each in size),
            "The survey's seconds": f"{survey:.2g}",
            "The watch's": f"{watch:.2g}",
            "Ratio": ratio(watch, survey, 1),
        }
