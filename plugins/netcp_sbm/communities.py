"""Communities as users see them: labels that carry over from one segment to the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.special import xlogy

from netcp_framework import Segment

from . import predictive, wording
from .clustering import compact
from .measures import shares
from .snapshots import Snapshots

PAIR = ("from_community", "to_community")


def block_params(snapshots: Snapshots, labels: np.ndarray, start: int, end: int) -> xr.Dataset:
    present = snapshots.active_steps(start, end) > 0
    community = np.full(len(labels), -1, dtype=np.int32)
    community[present] = compact(labels[present])
    labels, size = community.clip(0), community.max() + 1
    counts = snapshots.pair_counts(labels, start, end, snapshots.given).sum(axis=0)[:size, :size]
    dyads = snapshots.dyads(labels, start, end).sum(axis=0)[:size, :size]
    variables = {
        "community": ("node", community.astype(np.int64)),
        "link_rate" if snapshots.weighted else "link_probability": (PAIR, counts / np.maximum(dyads, 1)),
        "n_communities": int(size),
    }
    if snapshots.two_sided:
        variables["side"] = ("node", snapshots.side.astype(np.int64))
    else:
        variables["share_within"] = np.trace(counts) / max(1, counts.sum())
    return xr.Dataset(variables, {"node": snapshots.nodes} | {dim: np.arange(size) for dim in PAIR})


class Communities(ABC):
    """What both likelihoods do with their fits."""

    blind_to = ("level", "turnover", "activity")
    predictive_draws = predictive.predictive_draws
    describe_change = staticmethod(wording.describe_change)
    describe_segment = staticmethod(wording.describe_segment)

    @property
    @abstractmethod
    def snapshots(self) -> Snapshots: ...

    def measures(self, before: Segment, after: Segment) -> dict[str, Callable]:
        return shares(self.snapshots, before, after)

    def contributions(self, before: Segment, after: Segment) -> np.ndarray:
        """How differently a node spreads its edges over the earlier communities, as a G statistic.

        Nodes that moved come first, since their neighbours' edges shift with them.
        """
        labels = compact(
            before.params["community"].values
            if before.params["n_communities"] > 1 + self.snapshots.two_sided
            else after.params["community"].values
        )
        members = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
        counts = np.array(
            [(self.snapshots.summed(side.start, side.end) @ members).toarray() for side in (before, after)]
        )
        expected = (
            counts.sum(axis=0)
            * counts.sum(axis=2, keepdims=True)
            / np.maximum(counts.sum(axis=(0, 2)), 1)[:, None]
        )
        shift = 2 * xlogy(counts, counts / np.maximum(expected, 1e-300)).sum(axis=(0, 2))
        moved = wording.movers(before.params, after.params)
        return shift + moved * shift[~moved].max(initial=0)

    def align(self, fits: Sequence[xr.Dataset]) -> list[xr.Dataset]:
        """Give each community the label of the earlier one that it shares most nodes with, or else a new one."""
        from scipy.optimize import linear_sum_assignment  # slow to import, and every run imports this module

        aligned, last_seen, unused = [], np.full(fits[0].sizes["node"], -1), 0
        for params in fits:
            community, size = params["community"].values, int(params["n_communities"])
            shared, both = np.zeros((size, unused)), (community >= 0) & (last_seen >= 0)
            np.add.at(shared, (community[both], last_seen[both]), 1)
            names = np.full(size, -1)
            for new, old in zip(*linear_sum_assignment(shared, maximize=True), strict=True):
                names[new] = old if shared[new, old] else -1
            names[names < 0] = unused + np.arange((names < 0).sum())
            unused, community = max(unused, names.max(initial=-1) + 1), np.append(names, -1)[community]
            last_seen = np.where(community >= 0, community, last_seen)
            renamed = params.assign(community=("node", community)).assign_coords(dict.fromkeys(PAIR, names))
            aligned.append(renamed.isel(dict.fromkeys(PAIR, np.argsort(names))))
        return aligned
