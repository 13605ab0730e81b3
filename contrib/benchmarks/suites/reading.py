"""Reading: CPU beside pyarrow's own reader, time by width, and memory on a long log."""

import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, json

import netcp_framework as framework
from harness import Row, isolated, table

FIRST_SECOND, DAY, N_ADDRESSES = 1_704_067_200, 86_400, 100_000
PLAIN = csv.WriteOptions(quoting_style="none")


def _mail(seconds: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> pa.Table:
    addresses = pa.array([f"user{number}@example.org" for number in range(N_ADDRESSES)])
    times = (FIRST_SECOND + seconds).astype("M8[s]")
    return pa.table({"time": times, "source": addresses.take(sources), "target": addresses.take(targets)})


def _cpu(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _beside_arrow(path: Path, freq: str | None) -> np.ndarray:
    """The median CPU seconds of each, in turns, after a turn to warm up."""
    works = (
        partial(csv.read_csv if path.suffix == ".csv" else json.read_json, path),
        partial(framework.read_graphs, path, freq=freq),
    )
    return np.median([[_cpu(work) for work in works] for _ in range(8)][1:], axis=0)


@table
def reading_cpu() -> Iterator[Row]:
    rng, n_rows = np.random.default_rng(0), 3_000_000
    seconds = rng.integers(365 * DAY, size=n_rows)
    ends = rng.integers(N_ADDRESSES, size=(2, n_rows))
    with tempfile.TemporaryDirectory() as folder:
        for name, times, options, freq in (
            ('In order of time, `freq="D"`', np.sort(seconds), PLAIN, "D"),
            ("In order of time, no `freq`", np.sort(seconds), PLAIN, None),
            ('Shuffled and quoted, `freq="D"`', seconds, None, "D"),
            ('JSON Lines in order of time, `freq="D"`', np.sort(seconds), "jsonl", "D"),
        ):
            mail, path = _mail(times, *ends), Path(folder, "mail.jsonl" if options == "jsonl" else "mail.csv")
            if options == "jsonl":
                mail.to_pandas().to_json(path, orient="records", lines=True, date_format="iso", date_unit="s")
            else:
                csv.write_csv(mail, path, options)
            (arrow, ours), _ = isolated(_beside_arrow, path, freq)
            yield {
                "Log": name,
                "pyarrow, s": f"{arrow:.2f}",
                "netcp, s": f"{ours:.2f}",
                "Ratio": f"{ours / arrow:.1f}×" + " **misses**" * bool(ours > 4 * arrow),
                "Target": "4×",
            }


@table
def reading_columns() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for n_columns in (5000, 50_000, 100_000):
            values = np.random.default_rng(0).normal(size=(60, n_columns)).round(4)
            frame = pd.DataFrame(values).add_prefix("n").rename_axis("time")
            path, header = Path(folder, "wide.csv"), ",".join(["time", *frame.columns])
            np.savetxt(path, np.c_[frame.index, values], "%g", ",", header=header, comments="")
            row: Row = {"Columns": f"{n_columns:,}"}
            for name, source in (("CSV, s", path), ("DataFrame, s", frame)):
                taken = min(_cpu(partial(framework.read, source)) for _ in range(2))
                row[name] = f"{taken:.2f}" + " **misses**" * (n_columns == 50_000 and taken > 5)
            yield row | {"Target": "5" if n_columns == 50_000 else ""}


def _write_long_log(folder: Path, n_days: int = 100, n_rows: int = 1_000_000, n_pairs: int = 100_000) -> None:
    """A file a day, each with `n_rows` among `n_pairs` pairs of its own; and all of them as one file."""
    rng = np.random.default_rng(0)
    (folder / "days").mkdir()
    with (folder / "all.csv").open("wb") as whole:
        for day in range(n_days):
            sources = rng.integers(N_ADDRESSES, size=n_pairs)
            targets = (sources + rng.integers(1, N_ADDRESSES, size=n_pairs)) % N_ADDRESSES
            pair, seconds = rng.integers(n_pairs, size=n_rows), np.sort(rng.integers(DAY, size=n_rows))
            path = folder / "days" / f"{day:03d}.csv"
            csv.write_csv(_mail(day * DAY + seconds, sources[pair], targets[pair]), path, PLAIN)
            content = path.read_bytes()
            whole.write(content[content.index(b"\n") + 1 :] if day else content)


def _read_log(path: Path, freq: str, n_workers: int) -> tuple[float, int, int]:
    started = time.perf_counter()
    with ThreadPoolExecutor(n_workers) as pool:
        data = framework.read_graphs(path, freq=freq, executor=pool if n_workers > 1 else None)
    return time.perf_counter() - started, int(data["edge_weight"].sum()), data.sizes["edge"]


@table
def reading_memory() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        isolated(_write_long_log, folder := Path(name))
        for words, path, freq, n_workers in (
            ('One file, `freq="D"`', "all.csv", "D", 1),
            ('One file, `freq="auto"`', "all.csv", "auto", 1),
            ('A folder on two threads, `freq="D"`', "days", "D", 2),
        ):
            (taken, n_rows, n_edges), peak = isolated(_read_log, folder / path, freq, n_workers)
            yield {
                "Source": words,
                "Rows": f"{n_rows:,}",
                "Edges": f"{n_edges:,}",
                "Seconds": f"{taken:.0f}",
                "GB": f"{peak:.2f}" + " **misses**" * (peak > 3),
                "Target": "3 GB",
            }
