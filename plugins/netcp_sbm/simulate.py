"""The six settings of Cheung et al. (2020), Tables V to X."""

from itertools import pairwise
from typing import ClassVar

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import graphs_dataset

Range = tuple[float, float]
Segment = tuple[int, tuple[int, ...], Range, Range]  # length, sizes in ratio, probability within and between


def _fixed(length: int, ratio: tuple[int, ...], within: float, between: float) -> Segment:
    return length, ratio, (within, within), (between, between)


def _alike(lengths: list[int], ratios: list[tuple[int, ...]], within: Range, between: Range) -> list[Segment]:
    return [(length, ratio, within, between) for length, ratio in zip(lengths, ratios, strict=True)]


# Tables IX and X list step 24 in two segments: it goes to the earlier in the first, and the later in the second.
SETTINGS: dict[int, list[Segment]] = {
    1: [
        _fixed(5, (1, 1, 1), 0.9, 0.1),
        _fixed(8, (1,), 0.7, 0.2),
        _fixed(3, (1, 1, 1, 1), 0.85, 0.15),
        _fixed(6, (2, 1), 0.84, 0.2),
        _fixed(6, (2, 2, 1, 3, 2), 0.8, 0.15),
        _fixed(2, (3, 4, 3), 0.9, 0.1),
    ],
    2: _alike(
        [12, 9, 1, 5, 3], [(1, 1, 1), (1, 2), (3, 1), (3, 4, 3), (2, 3, 2, 3)], (0.7, 0.95), (0.05, 0.3)
    ),
    3: _alike([8, 3, 5, 5, 9], [(1, 1, 1), (1, 3), (1, 1), (3, 1), (3, 4, 3)], (0.35, 0.4), (0.05, 0.1)),
    4: [
        _fixed(5, (1, 1, 1), 0.7, 0.6),
        _fixed(4, (3, 1), 0.2, 0.1),
        _fixed(7, (1, 1, 1, 1), 0.5, 0.3),
        _fixed(6, (1, 1), 0.2, 0.1),
        _fixed(3, (1, 1, 1, 1, 1), 0.4, 0.15),
        _fixed(5, (1, 1), 0.7, 0.55),
    ],
    5: [
        (6, (1, 1, 1, 1), (0.2, 0.3), (0.05, 0.1)),
        (6, (1, 1), (0.45, 0.55), (0.25, 0.35)),
        (6, (2, 1, 1), (0.15, 0.25), (0.05, 0.1)),
        (6, (1, 2), (0.4, 0.5), (0.2, 0.3)),
        (6, (1, 1, 1, 1), (0.15, 0.25), (0.05, 0.1)),
    ],
    # The paper gives no probabilities for this setting but calls it dense; these are the first of Setting 1.
    6: _alike(
        [5, 6, 8, 4, 2, 5], [(1, 1), (1, 1, 1), (3, 1), (1, 1), (3, 1), (2, 1, 2)], (0.9, 0.9), (0.1, 0.1)
    ),
}


@attrs.frozen
class Settings:
    """Thirty undirected graphs whose communities reorganise (Cheung et al. 2020).

    Up to one node in twenty is absent from each graph. With `shuffle`, each segment deals its nodes anew; else
    communities are runs of nodes, often nested. In Setting 6 a dyad keeps its state with probability 0.7.
    """

    example: ClassVar = {"setting": 1, "n_nodes": 60}

    setting: int = options.choice(1, 2, 3, 4, 5, 6)
    n_nodes: int | None = options.whole(None, least=10)
    shuffle: bool = options.flag(True)

    def draw(self, rng: np.random.Generator) -> Simulation:
        n_nodes, segments = self.n_nodes or (300 if self.setting < 3 else 400), SETTINGS[self.setting]
        bounds = np.cumsum([0, *(length for length, *_ in segments)]).tolist()
        source, target = np.triu_indices(n_nodes, 1)
        state, rows, communities = np.zeros(len(source), dtype=bool), [], []
        for (start, end), (_, ratio, within, between) in zip(pairwise(bounds), segments, strict=True):
            labels = np.searchsorted(np.cumsum(ratio) / sum(ratio), (np.arange(n_nodes) + 0.5) / n_nodes)
            communities.append(rng.permutation(labels) if self.shuffle else labels)
            same = communities[-1][source] == communities[-1][target]
            for step in range(start, end):
                fresh = rng.random(len(same)) < np.where(same, rng.uniform(*within), rng.uniform(*between))
                state = (
                    np.where(rng.random(len(same)) < 0.7, state, fresh)
                    if self.setting == 6 and step > start
                    else fresh
                )
                present = rng.permutation(n_nodes) >= rng.integers(n_nodes // 20 + 1)
                rows.append(np.flatnonzero(state & present[source] & present[target]))
        steps, dyads = np.repeat(np.arange(len(rows)), [len(each) for each in rows]), np.concatenate(rows)
        data = graphs_dataset(
            steps,
            source[dyads],
            target[dyads],
            time=np.arange(1, len(rows) + 1),
            nodes=n_nodes,
            directed=False,
        )
        return Simulation(data, bounds[1:-1], {"communities": communities})
