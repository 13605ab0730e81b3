"""What the tests share: the real data, a minimal model, and brute force."""

import json
import re
import threading
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import netcp_framework as framework
from netcp_framework.cli import main
from netcp_framework.detection.criteria.totals import total
from netcp_framework.numerics import in_threads

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def shared(path):
    if not (SHARED / path).exists():
        pytest.skip(f"../shared/{path} is absent; its licence keeps it out of this repository")
    return SHARED / path


def netcp(*arguments, input=None):
    return CliRunner().invoke(
        main, [str(argument) for argument in arguments], input=input, catch_exceptions=False
    )


def script_data(page):
    """What a report gives its scripts."""
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def near(found, true, tolerance):
    return len(found) == len(true) and all(abs(a - b) <= tolerance for a, b in zip(found, true, strict=True))


def random_graphs(densities, n_nodes=20, seed=0, directed=True):
    """Independent graphs, one for each density."""
    draws = np.random.default_rng(seed).random((len(densities), n_nodes, n_nodes))
    graphs = np.triu(draws < np.asarray(densities)[:, None, None], 1)
    lower = np.tril(draws < np.asarray(densities)[:, None, None], -1) if directed else graphs.swapaxes(1, 2)
    return graphs | lower


def heavy_kernel(_=None):
    """Returns whether all of the work ran on the calling thread. It is here so that a new process can import it."""
    threads = set()
    in_threads(lambda part: threads.add(threading.get_ident()), 20, 1e9)
    return threads == {threading.get_ident()}


class Means:
    """A likelihood with only the required members: normal values of variance 1 around a mean."""

    first, min_size = 0, 2

    def __init__(self, values):
        self.values, self.n_steps = np.asarray(values, dtype=float), len(values)
        self.sums, self.squares = (np.concatenate([[0], np.cumsum(self.values**k)]) for k in (1, 2))

    def score(self, starts, ends):
        total, size = self.sums[ends] - self.sums[starts], ends - starts
        nll = (self.squares[ends] - self.squares[starts] - total**2 / size) / 2
        return framework.Scores(nll=nll, n_params=np.ones(len(size)), n_obs=size)

    def fit(self, start, end):
        return xr.Dataset({"mean": self.values[start:end].mean()})


@dataclass(frozen=True)
class EdgeCounts:
    """A third party's model: the square root of each graph's edge count is normal."""

    kind = "graphs"
    scale: float = 2.0

    def prepare(self, data):
        return Means(self.scale * np.sqrt(data["edge_count"].values))


def brute_force(objective, min_size):
    """The lowest criterion for each count, over every segmentation."""
    first, end = objective.likelihood.first, objective.likelihood.n_steps
    best = {}
    for count in range((end - first) // min_size):
        for indices in combinations(range(first + min_size, end - min_size + 1), count):
            if np.diff([first, *indices, end]).min() >= min_size:
                best[count] = min(best.get(count, np.inf), total(objective, indices))
    return best
