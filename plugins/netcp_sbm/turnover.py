"""Each graph beside the one before it."""

from typing import Any

import attrs
import numpy as np

from netcp_framework.data import Edges


@attrs.frozen(eq=False)
class Turnover:
    """All by step. The step before is the last one that has edges, so ties last over a weekend.

    Attributes:
        new: The edges that the step before lacks.
        arrived: Those of them with a node that was not active in the step before.
        old: The edges of the step before whose nodes are both active now.
        stayed: A sparse (step, node) matrix of the nodes that are active in both steps.
    """

    new: Edges
    arrived: Edges
    old: Edges
    stayed: Any

    @classmethod
    def of(cls, edges: Edges, active: Any) -> "Turnover":
        n_steps, n_nodes = active.shape
        busy, step = np.flatnonzero(np.diff(edges.offsets)), edges.step
        following = np.full(n_steps, n_steps)
        following[busy[:-1]] = busy[1:]
        next_step = following[step]
        entries = active.tocoo()
        present = entries.row.astype(np.int64) * n_nodes + entries.col
        entries.data = np.isin(present, following[entries.row] * n_nodes + entries.col) * 1.0
        staying = present[entries.data > 0]

        def both_stay(at: np.ndarray) -> np.ndarray:
            ends = [
                np.isin(at.astype(np.int64) * n_nodes + end, staying) for end in (edges.source, edges.target)
            ]
            return ends[0] & ends[1]

        def keys(at: np.ndarray) -> np.ndarray:
            return (at.astype(np.int64) * n_nodes + edges.source) * n_nodes + edges.target

        carried = both_stay(next_step)
        offsets = np.searchsorted(next_step[carried], np.arange(n_steps + 1))
        old = Edges(offsets, edges.source[carried], edges.target[carried], {})
        stayed = entries.tocsr()
        stayed.eliminate_zeros()
        return cls(
            edges.where(~np.isin(keys(step), keys(next_step))), edges.where(~both_stay(step)), old, stayed
        )
