"""The shapes that real data have: hubs, idle nodes, and long irregular signals. Times are the processor's."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import netcp_framework as framework
from harness import Row, cpu, isolated, ratio, table
from netcp_framework.data import graphs_dataset, signal_dataset


def _processor(work: Callable[[], Any]) -> float:
    """The best of two, so that compiling does not count."""
    return min(cpu(work)[1] for _ in range(2))


def _graphs(degree: int, with_hub: bool, n_steps: int = 12) -> xr.Dataset:
    """Three edges for each of the hub's. Four in five last a step. Without a hub, its edges go between any nodes."""
    rng, n_nodes = np.random.default_rng(0), 2 * degree
    pool = rng.integers(n_nodes, size=(2, 5 * degree))
    if with_hub:
        pool[:, : 5 * degree // 4] = [[0], [1]] * (1 + np.arange(5 * degree // 4))
    pool = pool[:, pool[0] != pool[1]]
    step, edge = np.nonzero(rng.random((n_steps, pool.shape[1])) < 0.8)
    return graphs_dataset(step, *pool[:, edge], time=n_steps, nodes=n_nodes, directed=False)


@table
def shapes_hub() -> Iterator[Row]:
    for term in ("triangle", "gwesp(0.5)"):
        for degree in (10_000, 100_000):
            hub, plain = (
                _processor(partial(framework.detect, _graphs(degree, each), terms=["edges", term]))
                for each in (True, False)
            )
            yield {
                "Term": f"`{term}`",
                "The hub's neighbours": f"{degree:,}",
                "Seconds": f"{hub:.2g}",
                "With as many edges and no hub": f"{plain:.2g}",
                "Ratio": ratio(hub, plain, 3),
            }


def _signal(size: int) -> xr.Dataset:
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, size, size))
    lines = np.sin(2 * np.pi * np.outer(times, [0.0312, 0.2113, 0.4051]) + [0, 1, 2]) @ [1, 0.5, 0.25]
    return signal_dataset(times, lines + rng.normal(size=size))


@table
def shapes_signal() -> Iterator[Row]:
    from astropy.timeseries import LombScargle

    for size in (2000, 50_000):
        data = _signal(size)
        times, values = data["time"].values, data["value"].values
        grid = np.arange(1, 20 * np.ptp(times) * 0.5 / np.median(np.diff(times))) / (20 * np.ptp(times))
        own = _processor(partial(framework.detect, data))
        peer = _processor(partial(LombScargle(times, values).power, grid, method="fast"))
        yield {
            "Samples": f"{size:,}",
            "Lines found, of 3": framework.detect(data).segments[0].params.sizes["line"],
            "Seconds": f"{own:.2g}",
            "One periodogram of astropy": f"{peer:.2g}",
            "Ratio": ratio(own, peer, 30 if size == 50_000 else np.inf),
        }


def idle_log(n_nodes: int, n_steps: int, n_rows: int) -> xr.Dataset:
    """Rates have a heavy tail, so most nodes are idle in most steps. Halfway, the volume doubles."""
    rng = np.random.default_rng(0)
    rates, volume = rng.pareto(1.2, n_nodes) + 0.05, np.where(np.arange(n_steps) < n_steps // 2, 1.0, 2.0)
    source, target = rng.choice(n_nodes, (2, n_rows), p=rates / rates.sum())
    step, kept = rng.choice(n_steps, n_rows, p=volume / volume.sum()), source != target
    return graphs_dataset(step[kept], source[kept], target[kept], time=n_steps, nodes=n_nodes, directed=True)


def _on_idle(plugin: str, *size: int) -> tuple[float, list[int]]:
    framework.detect(idle_log(500, 30, 5000), plugin)
    data, started = idle_log(*size), time.process_time()
    found = framework.detect(data, plugin).indices
    return time.process_time() - started, found


@table
def shapes_idle() -> Iterator[Row]:
    for plugin, size, limit, memory in (
        ("poisson", (150_000, 365, 1_000_000), 10, 1),
        ("sbm", (126_000, 52, 1_000_000), 20, 4),
    ):
        (taken, found), peak = isolated(_on_idle, plugin, *size)
        yield {
            "Plugin": f"`{plugin}`",
            "Nodes, steps, rows": "; ".join(f"{each:,}" for each in size),
            "Changes": found,
            "Seconds": f"{taken:.3g}" + " **misses**" * (taken > limit),
            "Peak GB": f"{peak:.2g}" + " **misses**" * (peak > memory),
        }
