"""Communities: Cheung et al. (2020)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import netcp_framework as framework
from harness import Row, accuracy, rate, runs, simulated, table
from netcp_sbm.papers import nmi


def graphs(chances: np.ndarray, keep: float, rng: np.random.Generator) -> xr.Dataset:
    """Undirected graphs in which a dyad keeps its state with probability `keep`, and is else drawn anew."""
    states = rng.random(chances.shape) < chances
    for step in range(1, len(states)):
        states[step] = np.where(rng.random(states[step].shape) < keep, states[step - 1], states[step])
    return framework.read_graphs(np.triu(states, 1), directed=False)


def within(labels: np.ndarray, inside: float, outside: float) -> np.ndarray:
    return np.where(labels[:, None] == labels, inside, outside)


def lasting(size: int, inside: float, outside: float, reshuffled: bool, seed: int) -> Row:
    rng, before = np.random.default_rng(seed), np.arange(60) % size
    after = rng.permutation(before) if reshuffled else before
    chances = np.repeat([within(labels, inside, outside) for labels in (before, after)], 20, axis=0)
    drawn = framework.Simulation(graphs(chances, 0.9, rng), [20] if reshuffled else [])
    return accuracy(framework.detect(drawn.data, "sbm", seed=seed).indices, drawn)


def two_sided(seed: int) -> Row:
    """Three communities among 60 sources and two among 40 targets, in 10 graphs."""
    rng, rows, columns = np.random.default_rng(seed), np.arange(60) % 3, np.arange(40) % 2
    chances = np.array([[0.3, 0.05], [0.05, 0.3], [0.2, 0.2]])[rows][:, columns]
    step, source, target = np.nonzero(rng.random((10, 60, 40)) < chances)
    data = framework.read_graphs(
        pd.DataFrame({"time": step, "source": source, "target": 60 + target}), bipartite=True
    )
    result = framework.detect(data, "sbm", seed=seed)
    true = np.r_[rows, 3 + columns][data["node"].values.astype(int)]
    return {"alarm": bool(result.indices), "nmi": nmi(result.segments[0].params["community"].values, true)}


def counted(reshuffled: bool, seed: int) -> Row:
    """Negative-binomial weights of shape 1 among 40 nodes, with means of 3 within and 1.5 between two communities."""
    rng, before = np.random.default_rng(seed), np.arange(40) % 2
    means = np.repeat(
        [within(labels, 3, 1.5) for labels in (before, rng.permutation(before) if reshuffled else before)],
        10,
        axis=0,
    )
    data = framework.read_graphs(np.triu(rng.negative_binomial(1, 1 / (1 + means)), 1), directed=False)
    drawn = framework.Simulation(data, [10] if reshuffled else [])
    return accuracy(framework.detect(data, "sbm", weighted=True, seed=seed).indices, drawn)


def found(done: pd.DataFrame) -> pd.Series:
    return done["right"] & (done["hausdorff"] <= 2)


def found_and_alarms(data: str, changed: pd.DataFrame, quiet: pd.DataFrame) -> Row:
    return {
        "Data": data,
        "Runs": len(quiet),
        "Found": rate(found(changed), least=0.9),
        "Alarms": rate(~quiet["right"], most=0.05),
    }


@table
def sbm_lasting() -> Iterator[Row]:
    done = (runs(lasting, 2, 0.4, 0.1, reshuffled, n=100) for reshuffled in (True, False))
    yield found_and_alarms("Lasting ties: 2 communities, densities 0.4 and 0.1", *done)
    sides = runs(two_sided, n=100)
    yield {
        "Data": "Two sides, with no change",
        "Runs": len(sides),
        "Found": f"NMI {sides['nmi'].mean():.3f}",
        "Alarms": rate(sides["alarm"], most=0.05),
    }
    done = (
        runs(simulated, "parliament", {"crossing": share}, {"plugin": "sbm"}, n=100) for share in (0.4, 0)
    )
    yield found_and_alarms("A parliament, where 40% cross the floor", *done)
    yield found_and_alarms(
        "Overdispersed counts", *(runs(counted, reshuffled, n=100) for reshuffled in (True, False))
    )
    done = (runs(lasting, 3, 0.3, 0.06, reshuffled, n=100) for reshuffled in (True, False))
    yield found_and_alarms("Lasting ties: 3 communities, densities 0.3 and 0.06", *done)
