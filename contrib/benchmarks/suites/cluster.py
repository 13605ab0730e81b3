"""A Parquet folder on a local Dask cluster: who does the work, and what the caller holds."""

import os
import tempfile
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import large
import netcp_framework as framework
from harness import SETTINGS, Row, isolated, table

N_NODES, N_DAYS, ROWS_A_FILE = 100_000, 365, 1_000_000


def write_folder(folder: str, n_rows: int) -> None:
    """Each file covers the whole year, and has most edges twice. From halfway, node 0 sends 100 more a day."""
    rng, activity = np.random.default_rng(0), np.random.default_rng(1).lognormal(size=N_NODES)
    for part in range(n_rows // ROWS_A_FILE):
        size = int(0.52 * ROWS_A_FILE)
        day, source = rng.integers(N_DAYS, size=size), rng.choice(N_NODES, size, p=activity / activity.sum())
        flood = slice(50 * N_DAYS * ROWS_A_FILE // n_rows)
        day[flood], source[flood] = N_DAYS // 2 + day[flood] // 2, 0
        target = (source + rng.integers(1, 200, size)) % N_NODES
        rows = np.arange(ROWS_A_FILE) % size
        sent = np.datetime64("2024-01-01", "s") + 86_400 * day[rows] + rng.integers(86_400, size=len(rows))
        frame = pd.DataFrame({"time": sent, "source": source[rows], "target": target[rows]})
        frame.to_parquet(f"{folder}/{part:03}.parquet")


def surveyed(folder: str, executor: object = None) -> tuple[int, list[str]]:
    data = framework.read_graphs(folder, freq="D", directed=True, executor=executor)
    return data.sizes["edge"], framework.survey(data, executor=executor).findings["text"].tolist()


def _cpu_seconds() -> float:
    return time.process_time()


def _warm_up() -> float:
    """Imports and compiled kernels are loaded once, however long the log."""
    import dask.dataframe  # noqa: F401

    framework.survey(large.messages(50, 60, 20_000))
    return time.process_time()


def _on_cluster(folder: str, address: str) -> tuple[tuple[int, list[str]], float, float, float]:
    """The findings, and the CPU seconds of the caller, the workers and the scheduler."""
    from distributed import Client

    with Client(address) as client:
        workers, caller = client.run(_warm_up), _warm_up()
        scheduler = client.run_on_scheduler(_cpu_seconds)
        found = surveyed(folder, client.get_executor(pure=False))
        after, scheduler = client.run(_cpu_seconds), client.run_on_scheduler(_cpu_seconds) - scheduler
    return found, time.process_time() - caller, sum(after.values()) - sum(workers.values()), scheduler


def _on_threads(folder: str) -> tuple[tuple[int, list[str]], float]:
    started = _warm_up()
    return surveyed(folder), time.process_time() - started


@table
def cluster_survey() -> Iterator[Row]:
    from distributed import LocalCluster

    for n_rows in (10_000_000, 100_000_000)[: SETTINGS["most"]]:
        with tempfile.TemporaryDirectory() as folder:
            write_folder(folder, n_rows)
            with LocalCluster(
                n_workers=os.cpu_count(), threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as cluster:
                (found, caller, workers, scheduler), peak = isolated(
                    _on_cluster, folder, cluster.scheduler_address
                )
            (plain, alone), plain_peak = isolated(_on_threads, folder)
        share = workers / (workers + caller + scheduler)
        yield {
            "Rows": f"{n_rows:,}",
            "Edges": f"{found[0]:,}",
            "CPU seconds: workers, caller, scheduler": f"{workers:.0f}, {caller:.0f}, {scheduler:.0f}",
            "On the workers": f"{share:.0%}" + " **misses**" * (share < 0.85),
            "Caller's peak GB": f"{peak:.2g}" + " **misses**" * (peak > 2),
            "On threads: seconds, GB": f"{alone:.0f}, {plain_peak:.2g}",
            "The same findings": f"{'yes' if found == plain else 'no'}, {len(plain[1])}",
        }
