"""The set of possible dyads."""

import attrs
import numpy as np
import xarray as xr

from netcp_framework.data import Presence

from .census import neighbourhoods


@attrs.frozen(eq=False)
class DyadSpace:
    """Which nodes can be the tail and the head of a dyad. No node is paired with itself."""

    n_nodes: int
    directed: bool
    presence: Presence

    @classmethod
    def of(cls, data: xr.Dataset) -> "DyadSpace":
        return cls(data.sizes["node"], bool(data.attrs["directed"]), Presence.of(data))

    @property
    def repeats(self) -> int:
        """How many pairs of a tail and a head stand for one dyad."""
        return 1 if self.directed or self.presence.side is not None else 2

    def present(self, start: int, end: int) -> np.ndarray | None:
        """The nodes that are there in all of these steps; `None` for all of them."""
        return self.presence.throughout(start, end) if self.presence.varies else None

    def ends(self, like: np.ndarray, present: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """`like` for the tails and for the heads, and −1 for any other node."""
        like, side = like if present is None else np.where(present, like, -1), self.presence.side
        return (
            (like, like) if side is None else (np.where(side == 0, like, -1), np.where(side == 1, like, -1))
        )

    def links(
        self, source: np.ndarray, target: np.ndarray, n_previous: int, present: np.ndarray | None
    ) -> tuple[np.ndarray, ...]:
        """The neighbourhoods of two graphs among the nodes that are present."""
        if present is not None:
            kept = present[source] & present[target]
            source, target, n_previous = source[kept], target[kept], kept[:n_previous].sum()
        return neighbourhoods(self.n_nodes, source, target, n_previous, self.directed)
