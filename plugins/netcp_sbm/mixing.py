"""The likelihood in which a change is a change of how communities mix."""

from collections.abc import Sequence

import attrs
import numpy as np
import xarray as xr
from scipy.special import xlogy

from netcp_framework import Columns, Placement, Scores, Segment
from netcp_framework.numerics import prefix_sums, share_components

from . import predictive
from .clustering import compact
from .communities import Communities, block_params
from .membership import Membership
from .snapshots import Snapshots

MAX_GROUPS = 40
SEGMENTS_AT_ONCE = 2000


@attrs.frozen(eq=False, slots=False)
class MixingFirstStage(Membership):
    """The communities are found first, and then the changes in how they mix."""

    def next_stage(self, regimes: Sequence[Segment]) -> "Mixing":
        return Mixing(self.snapshots, regimes, self.assumptions)


class Mixing(Communities):
    """Each edge falls on a pair of groups with shares that are constant in a segment: a multinomial.

    The groups are the nodes that stay together through all of `regimes`, the changes of membership.
    So those show here too, as changes in how the groups mix.
    """

    first = 0
    min_size = 2
    split_slack = 0.0

    def __init__(self, snapshots: Snapshots, regimes: Sequence[Segment], assumptions: Sequence[str]) -> None:
        self._snapshots, self.n_steps, self._regimes = snapshots, snapshots.n_steps, regimes
        groups = _groups([segment.params["community"].values for segment in regimes])
        counts = snapshots.pair_counts(groups, 0, self.n_steps)
        if not snapshots.directed:
            counts = np.triu(counts) / (1 + np.eye(counts.shape[1]))
        self._sums = prefix_sums(counts[:, counts.any(axis=0)])
        self.assumptions: Sequence[str] = [
            *assumptions,
            f"A change is one in how {groups.max() + 1} fixed groups of nodes mix, whatever the number of edges.",
        ]

    @property
    def snapshots(self) -> Snapshots:
        return self._snapshots

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        nll, n_obs = np.zeros((2, len(starts)))
        for at in range(0, len(starts), SEGMENTS_AT_ONCE):
            part = slice(at, at + SEGMENTS_AT_ONCE)
            counts = self._sums[ends[part]] - self._sums[starts[part]]
            n_obs[part] = counts.sum(axis=1)
            nll[part] = xlogy(n_obs[part], n_obs[part]) - xlogy(counts, counts).sum(axis=1)
        return Scores(nll, np.full(len(nll), max(0, self._sums.shape[1] - 1)), n_obs)

    def held_out_likelihood(self, placement: Placement) -> float:
        return predictive.of_mixing(self, placement)

    def alternatives(self) -> list[dict[str, object]]:
        return [{"mixing": "step"}]

    def columns(self) -> Columns:
        counts = np.diff(self._sums, axis=0)
        return Columns(*share_components(counts, np.broadcast_to(self._sums[-1], counts.shape)))

    def fit(self, start: int, end: int) -> xr.Dataset:
        """With the communities of the regime that covers most of the segment."""
        regime = max(self._regimes, key=lambda regime: min(end, regime.end) - max(start, regime.start))
        return block_params(self.snapshots, compact(regime.params["community"].values), start, end)


def _groups(partitions: list[np.ndarray]) -> np.ndarray:
    """The common refinement of the partitions; nodes of the smallest groups join the most alike large one."""
    table = np.column_stack(partitions)
    kinds, counts = np.unique(table, axis=0, return_counts=True)
    kinds = kinds[np.argsort(-counts, kind="stable")[:MAX_GROUPS]]
    return compact(np.argmax([(table == kind).sum(axis=1) for kind in kinds], axis=0))
