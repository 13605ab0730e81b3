"""What its peers say of a column: where none of them wanders far, wander is no excuse for it."""

from collections.abc import Iterator

import numpy as np

from ..background.choice import Choice
from ..background.shapes import FEW_SHAPES, MEMORY, NOISE, SHAPES, SLOPE, TRENDS, WANDER
from ..background.standard import Standard

CLASSES = (0.3, 0.7)  # of sampling's part in the variance: small counts say nothing of large ones
FEWEST, MOST = 20, 100  # peers
USUAL = 0.9  # the quantile of the peers' slowness
ROOM = 1.5  # times that


def slowness(shapes: np.ndarray, n_steps: int) -> np.ndarray:
    """Roughly, how many times more the mean of a quarter of the steps varies than under independent noise."""
    memory, reach = shapes[:, MEMORY], n_steps / 4
    wander = shapes[:, WANDER] / ((1 - memory) / (1 + memory) + 1.5 / (reach**2 * (1 - memory)))
    return np.where(shapes[:, TRENDS] + shapes[:, SLOPE] > 0, np.inf, shapes[:, NOISE] + wander)


def classes(standard: Standard) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Columns that are peers, the shapes that they may have, and a few of those for a quick look."""
    kinds, n_steps = np.searchsorted(CLASSES, standard.sampling), standard.n_steps
    slow = slowness(SHAPES, n_steps)
    for kind in np.unique(kinds):
        columns, limit = np.flatnonzero(kinds == kind), np.inf
        if len(columns) >= FEWEST:
            # Picked by what they hold, so that labels and units do not matter.
            order = columns[np.argsort(np.nanvar(standard.with_odd[columns], axis=1), kind="stable")]
            peers = standard.select(order[np.linspace(0, len(order) - 1, min(MOST, len(order))).astype(int)])
            own = slow[Choice(peers, peers, (), SHAPES, 1).codes_alone().argmin(axis=1)]
            limit = ROOM * np.quantile(own, USUAL, method="higher")
        few = FEW_SHAPES[slowness(FEW_SHAPES, n_steps) <= limit]
        if len(few) < len(FEW_SHAPES):
            few = np.vstack([few, SHAPES[np.argmax(np.where(slow <= limit, slow, 0))]])
        yield columns, SHAPES[slow <= limit], few
