"""The set of possible dyads."""

import attrs
import numpy as np
import xarray as xr


@attrs.frozen(eq=False)
class DyadSpace:
    """Which nodes can be the tail and the head of a dyad. No node is paired with itself."""

    n_nodes: int
    directed: bool

    @classmethod
    def of(cls, data: xr.Dataset) -> "DyadSpace":
        return cls(data.sizes["node"], bool(data.attrs["directed"]))

    @property
    def repeats(self) -> int:
        """How many pairs of a tail and a head stand for one dyad."""
        return 1 if self.directed else 2

    def ends(self, like: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
        """`like` for the tails and for the heads of the transition into `step`; −1 for any other node."""
        return like, like
