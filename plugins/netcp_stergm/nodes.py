"""Each node's share of the gradient, to say which nodes carry a change."""

import numpy as np
import xarray as xr
from scipy.special import expit

from netcp_framework.data import EdgeView
from netcp_framework.numerics import NodeScores

from .offsets import Offsets
from .transitions import Tabulator, transitions


def node_scores(
    tabulator: Tabulator,
    data: xr.Dataset,
    thetas: list[np.ndarray],
    offsets: list[Offsets],
    start: int,
    end: int,
) -> list[NodeScores]:
    """For formation and persistence: the scores of the dyads that each node sends, and of those that it receives."""
    view, space, sides = EdgeView(data), tabulator.space, tabulator.sides()
    alone, roles = np.arange(space.n_nodes), (0,) if space.repeats == 2 else (0, 1)
    scores = [NodeScores.zeros(space.n_nodes, len(theta)) for theta in thetas for _ in roles]
    for low, high in view.chunks(start, end, size=20_000):
        links = list(transitions(view.edges(low - 1, high), space, low))
        for k, (side, role) in enumerate((side, role) for side in (0, 1) for role in roles):
            (formula, census), counted = sides[side], []
            for step, (own, present) in enumerate(links, low):
                ends = list(space.ends(formula.like(step), present))
                ends[role] = space.ends(alone, present)[role]
                counted.append(census.count(own, ends[0], ends[1]))
            dyads = census.dyads(counted, low)
            features = formula.changes(dyads)
            offset = offsets[side].at(dyads.step, features)
            residual = dyads.present - expit(features @ thetas[side] + np.nan_to_num(offset))
            scores[k].add(
                (dyads.tail, dyads.head)[role], features * residual[:, None], dyads.count * ~np.isnan(offset)
            )
    return scores
