"""For a survey: communities that split in two, or merge."""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np
from scipy import sparse

from netcp_framework import Finding, Measure
from netcp_framework.data import Edges
from netcp_framework.thresholds import GROWS, MOST, NOTABLE

SMALLEST, LARGEST = 3, 1000  # nodes on a side, and in a community that is halved
Sides = tuple[np.ndarray, np.ndarray]


def splits(edges: Edges, members: list[np.ndarray], n_steps: int, n_nodes: int) -> Iterator[Measure]:
    """The ties between the two halves of each community, and between each and the one that it deals with most."""
    if not members:
        return
    ties = sparse.csr_array((np.ones(len(edges.source)), (edges.source, edges.target)), (n_nodes, n_nodes))
    ties += ties.T
    pairs = [
        *(_halves(ties, nodes) for nodes in members if len(nodes) <= LARGEST),
        *_neighbours(ties, members),
    ]
    pairs = [each for each in pairs if min(map(len, each)) >= SMALLEST]
    if not pairs:
        return
    counts = np.stack([_counts(edges, each, n_steps, n_nodes) for each in pairs], axis=-1)
    first, across, second = counts
    total = counts.sum(axis=0)
    at_random = (2 * first + across) * (2 * second + across) / (2 * total).clip(1)
    yield Measure(
        name="share of the ties that cross between two circles",
        values=across,
        scope="nodes",
        members=[np.concatenate(each) for each in pairs],
        scale="counts",
        baseline=at_random,
        per=total,
        type="partners",
        retell=[partial(_retold, each, across[:, k], at_random[:, k]) for k, each in enumerate(pairs)],
    )


def _halves(ties: sparse.csr_array, nodes: np.ndarray) -> Sides:
    """By the leading eigenvector of the modularity (Newman 2006) over all steps, which favours no time."""
    inside = ties[nodes][:, nodes].toarray()
    degrees = inside.sum(axis=1).clip(1)
    modularity = inside - np.outer(degrees, degrees) / degrees.sum()
    leading = np.linalg.eigh(modularity / np.sqrt(np.outer(degrees, degrees)))[1][:, -1]
    order = np.argsort(-degrees, kind="stable")
    is_with_busiest = (leading * leading[order[0]])[order] > 0
    return nodes[order][is_with_busiest], nodes[order][~is_with_busiest]


def _neighbours(ties: sparse.csr_array, members: list[np.ndarray]) -> list[Sides]:
    between = np.array([[ties[one][:, two].sum() for two in members] for one in members])
    np.fill_diagonal(between, -1)
    pairs = np.unique(np.sort(np.c_[np.arange(len(members)), between.argmax(axis=1)]), axis=0)
    return [(members[one], members[two]) for one, two in pairs if one != two]


def _counts(edges: Edges, sides: Sides, n_steps: int, n_nodes: int) -> np.ndarray:
    """By step, the ties within the first side, between the two, and within the second."""
    side = np.full(n_nodes, 3)
    side[sides[0]], side[sides[1]] = 0, 1
    kind = (side[edges.source] + side[edges.target]).clip(max=3)
    return np.bincount(kind * n_steps + edges.step, minlength=4 * n_steps).reshape(4, n_steps)[:3]


def _retold(sides: Sides, across: np.ndarray, at_random: np.ndarray, finding: Finding) -> Finding | None:
    """On one side of the change they must mix much as one community would, and on the other far less."""
    windows = (
        slice(finding.before_position, finding.position),
        slice(finding.position, finding.after_position),
    )
    before, after = (across[each].sum() / max(at_random[each].sum(), 1) for each in windows)
    if max(before, after) < 1 - NOTABLE or min(before, after) * GROWS > min(max(before, after), 2 * MOST):
        return None
    way = "up" if after > before else "down"
    shares = f"{finding.after:.0%} of their ties crossed between them, {way} from {finding.before:.0%}"
    clause = "two circles merged, {} and {}" if after > before else "a circle split into {} and {}"
    return attrs.evolve(finding, clause=f"{clause}: {shares}", named=[each.tolist() for each in sides])
