"""What the suites share: seeded runs, rates with intervals, clocks, and tables."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import netcp_framework as framework
from netcp_framework import metrics

SHARED = Path(__file__).resolve().parents[3] / "shared"
FIRST_SEED = 10_000  # away from the seeds of the tests
SETTINGS: dict[str, Any] = {"runs": None, "most": None, "jobs": 1, "quick": False}
Row = dict[str, Any]
TABLES: dict[str, Callable[[], Iterable[Row]]] = {}


def table(rows: Callable[[], Iterable[Row]]) -> Callable[[], Iterable[Row]]:
    """Register a function that yields the rows of a table, under its name."""
    TABLES[rows.__name__.replace("_", "-")] = rows
    return rows


def markdown(rows: list[Row]) -> str:
    header = list(dict.fromkeys(name for row in rows for name in row))
    lines = [header, ["---"] * len(header), *([str(row.get(name, "")) for name in header] for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        raise FileNotFoundError(f"../shared/{path} is absent")
    return SHARED / path


def run_count(n: int, quick: int = 10) -> int:
    """`n`, unless the command line asks for fewer."""
    return SETTINGS["runs"] or (quick if SETTINGS["quick"] else min(n, SETTINGS["most"] or n))


@cache
def pool() -> ProcessPoolExecutor | None:
    """One for all tables, so that each worker loads the kernels once."""
    return None if SETTINGS["jobs"] == 1 else ProcessPoolExecutor(SETTINGS["jobs"])


def runs(
    trial: Callable[..., Row], *arguments: Any, n: int = 400, quick: int = 10, **options: Any
) -> pd.DataFrame:
    """`trial(*arguments, seed, **options)` for `n` seeds, a row each; `quick` seeds on the quick scoreboard."""
    seeds = range(FIRST_SEED, FIRST_SEED + run_count(n, quick))
    return pd.DataFrame(each(partial(trial, *arguments, **options), seeds))


def each(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    executor = pool()
    return list(executor.map(work, items) if executor else map(work, items))


def accuracy(found: Sequence[int], drawn: framework.Simulation) -> Row:
    return {
        "count": len(found),
        "count_error": metrics.count_error(found, drawn.indices),
        "right": len(found) == len(drawn.indices),
        "hausdorff": metrics.hausdorff(found, drawn.indices),
        "covering": metrics.covering(found, drawn.indices, drawn.data.sizes["time"]),
    }


def simulated(simulator: str, setting: Row, method: Row, seed: int) -> Row:
    """The usual trial: simulate, detect, compare."""
    drawn = framework.simulate(simulator, seed=seed, **setting)
    return accuracy(framework.detect(drawn.data, seed=seed, **method).indices, drawn)


def rate(hits: Iterable[bool], *, least: float = 0, most: float = 1) -> str:
    """A share with its 95% Wilson interval. It misses a target only if that lies wholly beyond it."""
    hits = list(hits)
    if not hits:
        return "no runs"
    low, high = binomtest(int(sum(hits)), len(hits)).proportion_ci(method="wilson")
    verdict = " **misses**" if high < least or low > most else ""
    return f"{np.mean(hits):.1%} ({100 * low:.1f}–{100 * high:.1f}){verdict}"


def target(hits: Iterable[bool], **bounds: float) -> Row:
    """The columns of a rate and of its target."""
    words = ", ".join(f"{'≥' if side == 'least' else '≤'} {100 * value:g}%" for side, value in bounds.items())
    return {"Rate": rate(hits, **bounds), "Target": words}


@contextmanager
def one_core() -> Iterator[None]:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The median time on one core, after a run to warm up."""
    times = []
    with one_core():
        for _ in range(repeats + 1):
            started = time.perf_counter()
            work()
            times.append(time.perf_counter() - started)
    return float(np.median(times[1:]))


def cpu(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def ratio(taken: float, beside: float, most: float) -> str:
    return f"{taken / beside:.2g}" + (" **misses**" if taken > most * beside else "")


def timing(work: str, taken: float, limit: float) -> Row:
    return {"Work": work, "Seconds": f"{taken:.3g}" + " **misses**" * (taken > limit), "Target": f"{limit:g}"}


def dates(result: framework.Result, most: int = 20) -> str:
    labels = [str(time).removesuffix(":00").removesuffix(" 00:00") for time in result.change_points]
    return (", ".join(labels) or "none") if len(labels) <= most else f"{len(labels)} changes"


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    answer = work(*arguments)
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak too
    return answer, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def isolated(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The answer of `work` in a fresh process, and that process's peak memory in GB."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()
