"""Each node's share of the gradient, to say which nodes carry a change."""

import numpy as np
import xarray as xr
from scipy.special import expit

from netcp_framework.data import EdgeView
from netcp_framework.numerics import NodeScores, bare_kernel

from .dyads import Tally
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
    view, space, sides = EdgeView(data), tabulator.space, tabulator.sides(by_node=True)
    # By role and node: the sums of the products of 1 and the scores with each other, as an upper triangle.
    pairs = [np.triu_indices(len(theta) + 1) for theta in thetas]
    sums = [np.zeros((3 - space.repeats, space.n_nodes, len(first))) for first, _ in pairs]
    for low, high in view.chunks(start, end, size=20_000):
        links = list(transitions(view.edges(low - 1, high), space, low))
        for k, (formula, census) in enumerate(sides):
            tallies = [
                census.count(own, *space.ends(formula.like(step), present))
                for step, (own, present) in enumerate(links, low)
            ]
            dyads = census.dyads(tallies, low)
            features = formula.changes(dyads)
            offset = offsets[k].at(dyads.step, features)
            residual = dyads.present - expit(features @ thetas[k] + np.nan_to_num(offset))
            scores = np.c_[np.ones(len(residual)), features * residual[:, None]] * ~np.isnan(offset)[:, None]
            ends = np.cumsum([len(tally.rows) for tally in tallies])
            for tally, own in zip(tallies, np.split(scores, ends[:-1]), strict=True):
                _add(tally, own.take(pairs[k][0], axis=1) * own.take(pairs[k][1], axis=1), sums[k])
    return [_unpacked(role, *own) for by_role, own in zip(sums, pairs, strict=True) for role in by_role]


def _unpacked(sums: np.ndarray, first: np.ndarray, second: np.ndarray) -> NodeScores:
    products = np.empty((len(sums), first[-1] + 1, first[-1] + 1))
    products[:, first, second] = products[:, second, first] = sums
    return NodeScores(products[:, 0, 1:], products[:, 1:, 1:], products[:, 0, 0])


def _add(tally: Tally, values: np.ndarray, sums: np.ndarray) -> None:
    """Add to each node the `values` of the rows of its dyads: as if none were near, and then the difference."""
    values = np.vstack([values, np.zeros(values.shape[1])])  # row −1 adds nothing
    far = values[tally.unlinked]
    by_class = np.einsum("thv,h->tv", far, tally.heads[:, 3]), np.einsum("thv,t->hv", far, tally.tails[:, 3])
    for role, own in enumerate(sums):
        _add_far((tally.tail, tally.head)[role], by_class[role], tally.tail, tally.head, far, own)
        for *ends, left, entered in tally.moves:
            _add_moves(ends[role], left, entered, values, own)


@bare_kernel
def _add_far(
    member: np.ndarray,
    totals: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    far: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Each node gets the total of its class, but for its dyad with itself."""
    for i in range(len(member)):
        for v in range(sums.shape[1]):
            sums[i, v] += totals[member[i], v] - far[tail[i], head[i], v]


@bare_kernel
def _add_moves(
    nodes: np.ndarray, left: np.ndarray, entered: np.ndarray, values: np.ndarray, sums: np.ndarray
) -> None:
    for k in range(len(nodes)):
        for v in range(sums.shape[1]):
            sums[nodes[k], v] += values[entered[k], v] - values[left[k], v]
