"""Long series, and what a run costs beside its search. Times are CPU times, compared within one run."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from skchange.detectors import PELT, SeededBinarySegmentation

import netcp_framework as framework
from harness import FIRST_SEED, Row, cpu, ratio, run_count, shared, table
from netcp_framework import registry
from netcp_framework.data import graphs_dataset

NETCP = str(Path(sys.executable).with_name("netcp"))


class Clocked:
    """A searcher that notes how long another takes."""

    def __init__(self, name: str) -> None:
        self.searcher, self.seconds = registry.lookup("searcher", name)(), 0.0

    def search(self, objective: Any, *, n_changes: int | None, min_size: int, context: Any) -> Any:
        asked = {"n_changes": n_changes, "min_size": min_size, "context": context}
        found, self.seconds = cpu(partial(self.searcher.search, objective, **asked))
        return found


def _ours(data: Any, name: str, background: str) -> tuple[float, float, int]:
    searcher = Clocked(name)
    result, whole = cpu(
        partial(framework.detect, data, model="level", searcher=searcher, background=background)
    )
    return searcher.seconds, whole, len(result.indices)


@table
def long_columns() -> Iterator[Row]:
    for n_steps in (1000, 10_000, 100_000, 1_000_000):
        values = np.random.default_rng(FIRST_SEED).normal(size=(n_steps, 1))
        values[:, 0] += 2 * (np.arange(n_steps) * 5 // n_steps % 2)
        data, repeats = framework.read_series(values), range(1 + 20_000 // n_steps)
        pairs = [("seeded", SeededBinarySegmentation), ("exact", SeededBinarySegmentation), ("pelt", PELT)]
        theirs = {
            peer: min(cpu(partial(peer().fit_predict, values))[1] for _ in repeats)
            for peer in {SeededBinarySegmentation, *[PELT] * (n_steps <= 10_000)}
        }
        for name, peer in (pair for pair in pairs if pair[1] in theirs):
            row = {"Steps": f"{n_steps:,}", "netcp": f"`{name}`", "skchange": peer.__name__[:6]}
            row["Its seconds"] = f"{theirs[peer]:.2g}"
            plain = 3 if (name, n_steps) == ("exact", 1000) else 1  # there it scores every segment
            for background, words, most in (("none", "No background", plain), ("auto", "Background", 10)):
                if name != "pelt" or background == "none":  # a background has no bound to prune by
                    search, whole, count = min(_ours(data, name, background) for _ in repeats)
                    row[f"{words}: search"] = ratio(search, theirs[peer], most)
                    row[f"{words}: all of `detect`"] = f"{whole / theirs[peer]:.2g} ({count} changes)"
            yield row


def _shell_seconds(*command: str, **environment: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@table
def long_shell() -> Iterator[Row]:
    mit = str(shared("data/mit_reality/edges.csv"))
    rounds = []
    with tempfile.TemporaryDirectory() as bytecode:
        # As after pip's install, all bytecode is cached: the first round writes it, and does not count.
        seconds = partial(_shell_seconds, PYTHONPYCACHEPREFIX=bytecode, PYTHONDONTWRITEBYTECODE="")
        for _ in range(1 + run_count(5)):
            rounds.append({"xarray": seconds(sys.executable, "-c", "import xarray")})
            for name in ("detect", "survey"):
                with tempfile.TemporaryDirectory() as kernels:
                    for run in (f"first {name}", name):
                        rounds[-1][run] = seconds(NETCP, name, mit, NUMBA_CACHE_DIR=kernels)
    taken = pd.DataFrame(rounds[1:]).median()
    for work, name, most in (
        ("`netcp detect`, warm", "detect", 2.5),
        ("`netcp survey`, warm", "survey", 4),
        ("`netcp detect`, first run", "first detect", 4.3),
        ("`netcp survey`, first run", "first survey", 7),
    ):
        yield {
            "On MIT": work,
            "CPU seconds": f"{taken[name]:.1f}",
            "Times `import xarray`": ratio(taken[name], taken["xarray"], most),
        }


def _many_nodes(kind: str, n_nodes: int) -> Any:
    rng = np.random.default_rng(FIRST_SEED)
    if kind == "series":
        values = rng.normal(size=(60, n_nodes))
        values[20:40, : n_nodes // 3] += 1
        return framework.read_series(values)
    step = np.repeat(np.arange(30), np.repeat([3, 6, 3], 10) * n_nodes // 10)
    source = rng.integers(n_nodes, size=len(step))
    target = (source + rng.integers(1, n_nodes, len(step))) % n_nodes
    return graphs_dataset(step, source, target, time=30, nodes=n_nodes, directed=False)


def _many_changes(count: int) -> Any:
    rng = np.random.default_rng(FIRST_SEED)
    levels = np.repeat(np.arange(count + 1) % 2 * 2.0, rng.integers(20, 60, count + 1))
    return framework.read_series(levels[:, None] + rng.normal(size=(len(levels), 10)))


def _after(work: str, data: Any, model: str, then: Callable[[Any], Any], most: float) -> Row:
    then(framework.detect(data.isel(time=slice(400), node=slice(500)), model=model, n_changes=1))
    result, search = cpu(partial(framework.detect, data, model=model))
    return {
        "Work": f"{work}, `{model}`",
        "Changes": len(result.indices),
        "Seconds of `detect`": f"{search:.2g}",
        "Times `detect`": ratio(cpu(partial(then, result))[1], search, most),
    }


@table
def long_afterwards() -> Iterator[Row]:
    for kind, model in (("series", "nar"), ("series", "level"), ("graphs", "stergm")):
        yield _after(
            "`explain`, 100,000 nodes", _many_nodes(kind, 100_000), model, framework.Result.explain, 2
        )
    with tempfile.TemporaryDirectory() as folder:
        yield _after(
            "`save`", _many_changes(500), "level", lambda result: result.save(f"{folder}/r.json"), 0.1
        )
