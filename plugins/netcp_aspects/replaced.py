"""The aspect of one node's traffic turning up at another: a rename, a merger, a handover or a stand-in."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError, Finding, Inquiry, Tested
from netcp_framework.thresholds import COINCIDENCE, MOST, NEAR, RETURNS, WINDOW

from .log import Log
from .shares import Traffic, percent, share_finding

MOST_MOVES, MOST_RIVALS = 300, 100
NAME = "share of the two nodes' traffic that is the newcomer's"


class Replaced:
    """For each node that `sending` or `receiving` saw move, whether another moved the other way with its partners."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        log = Log.of(data, inquiry, loops=True)
        if log.n_nodes < 3:
            raise DataError("there are too few nodes")
        side = data["node_side"].values if log.two_sided else np.zeros(log.n_nodes)
        search, findings = _Search(log, side), list[Finding]()
        moves = sorted(
            inquiry.moved, key=lambda move: (move.p_value > 1e-3, -round(move.share or 0, 9), move.position)
        )
        tried = Counter[bool]()
        for move in moves[:MOST_MOVES]:
            if not any(move.nodes[0] in each.nodes and search.touches(each, move) for each in findings):
                # The more moves of its kind come before it, the likelier is an accident among them.
                tried[move.end is None] += 1
                for new in search.counterpart(move, COINCIDENCE / max(1, tried[move.end is None] / NEAR)):
                    findings += [new] * all(
                        each.nodes != new.nodes or not search.touches(each, new) for each in findings
                    )
        yield Tested(
            name=NAME,
            background="that of the two nodes' own moves",
            detectable=np.nan,
            findings=findings,
            is_share=True,
        )


@attrs.frozen(eq=False, slots=False)
class _Search:
    log: Log
    side: np.ndarray

    @cached_property
    def _traffic(self) -> Traffic:
        return Traffic.by_role(self.log, self.log.inquiry.calendar.excluded, apart=False)

    @cached_property
    def _summed(self) -> np.ndarray:
        """By node, its traffic in both roles before each step. The last column is that of all."""
        traffic, n_nodes = self._traffic, self.log.n_nodes
        cells = np.tile(traffic.step + 1, 2), np.r_[traffic.row, 0 * traffic.row + n_nodes]
        return (
            sparse.coo_array((np.tile(traffic.weight, 2), cells), (self.log.n_steps + 1, n_nodes + 1))
            .toarray()
            .cumsum(axis=0)
        )

    @cached_property
    def _roots(self) -> sparse.csr_array:
        """Of each node's shares of its partners, over the whole time."""
        traffic, n_nodes = self._traffic, self.log.n_nodes
        shares = traffic.weight / np.bincount(traffic.row, traffic.weight)[traffic.row]
        return sparse.csr_array((shares, (traffic.row, traffic.partner)), (n_nodes, n_nodes)).sqrt()

    @property
    def _window(self) -> int:
        """Sparse nodes need many weeks to show their size."""
        return 4 * WINDOW if self.log.inquiry.calendar.phase.any() else NEAR + 1

    def touches(self, finding: Finding, move: Finding) -> bool:
        """Whether a move comes as the finding begins or ends, or while it lasts."""
        reach = self._window // 8
        return finding.lower - reach <= move.upper and move.lower <= (finding.end or finding.upper) + reach

    def _shares(self, ends: np.ndarray, nodes: np.ndarray | slice) -> np.ndarray:
        """By node, of all the traffic in the two windows between the three `ends`, which may have a further axis."""
        ends = ends.clip(0, self.log.n_steps)
        own = self._summed[ends][..., nodes] if ends.ndim == 1 else self._summed[:, nodes][ends]
        return np.diff(own, axis=0) / np.diff(self._summed[:, -1][ends], axis=0).clip(1e-300)[..., None]

    def counterpart(self, move: Finding, most_chance: float) -> Iterator[Finding]:
        node, start, sign = move.nodes[0], move.position, 1 if move.after > move.before else -1
        ends = np.array([start - self._window, start, move.end or start + self._window])
        before, after = self._shares(ends, slice(-1))
        gain = after[node] - before[node]
        is_too_late = not move.end and start + self._window // 6 > self.log.n_steps
        if is_too_late or sign * gain <= 0 or (sign < 0 and after[node] > MOST * before[node]):
            return
        alike = self._roots @ self._roots[[node]].toarray()[0]
        echoes = [
            each
            for each in self.log.inquiry.moved
            if sign * (each.after - each.before) < 0 and self.touches(attrs.evolve(move, end=None), each)
        ]
        # A merger moves the traffic to the buyer's own partners, so a clear rise of a node that was there is enough.
        buyers = [
            each.nodes[0]
            for each in echoes
            if move.type == "vanishes" and each.type == "volume" and each.end is None
        ]
        alike[buyers] = alike[buyers].clip(MOST)
        alike *= (self.side == self.side[node]) & (np.arange(len(alike)) != node)
        # The old node loses most of what it had, and the new one gains much beside what it had, both at once.
        soon = self._shares(np.array([ends[0], start, min(ends[2], start + self._window // 6)]), slice(-1))[1]
        is_apt = after <= MOST * before if sign > 0 else before <= (1 - RETURNS / 2) * after
        is_apt &= (alike > RETURNS) & (
            np.minimum((before - after) / gain, 2 * (before - soon) / gain) > RETURNS
        )
        if move.end and move.end < self.log.n_steps:  # and a stand-in hands it back
            is_apt &= (
                self._shares(np.array([start, move.end, move.end + self._window]), slice(-1))[1] - after
            ) / gain > RETURNS
        fits = _fits(before, after, gain) * alike * is_apt
        if not fits.any():
            return
        other = int(fits.round(9).argmax())
        if (chance := self._coincidences(ends, gain, alike, fits[other])) <= max(
            most_chance, min(COINCIDENCE, NEAR / self.log.n_steps)
        ):
            moves = [move, *(each for each in echoes if each.nodes[0] == other)]
            yield from self._finding(*((other, node) if sign > 0 else (node, other)), moves, ends, chance)

    def _coincidences(self, ends: np.ndarray, gain: float, alike: np.ndarray, fit: float) -> float:
        """How many nodes would mirror this `gain` with such a `fit`, at a time taken at random."""
        rivals = np.flatnonzero(2 * alike >= fit)
        rivals = rivals[np.argsort(-self._summed[-1, rivals], kind="stable")[:MOST_RIVALS]]
        before, after = self._shares(np.arange(1, self.log.n_steps) + (ends - ends[1])[:, None], rivals)
        return float(
            max(1, (_fits(before, after, gain) * alike[rivals] >= fit * (1 - 1e-9)).sum()) / len(before)
        )

    def _finding(
        self, old: int, new: int, moves: list[Finding], ends: np.ndarray, chance: float
    ) -> Iterator[Finding]:
        (own, theirs), end = np.diff(self._summed[:, [new, old]], axis=0).T, moves[0].end
        ends = ends.clip(0, self.log.n_steps)
        finding = share_finding(own, own + theirs, own - theirs, ends, 0 if end else self._window // 4)
        if not finding.after - finding.before > RETURNS:
            return
        partners = self._traffic.of_row(old).shares(ends[0], ends[1], self.log.n_nodes)
        of_other = min([1.0, chance / COINCIDENCE, *(each.p_value for each in moves[1:])])
        verb = "stood in for" if end else "took over from"
        yield attrs.evolve(
            finding,
            type="replaced",
            end=end,
            lower=min(finding.lower, *(each.position for each in moves)),
            upper=max(finding.upper, *(each.position for each in moves)),
            p_value=moves[0].p_value * of_other,
            nodes=[old, new],
            others=np.flatnonzero(partners > RETURNS / 3).tolist(),
            share=max(each.share or 0 for each in moves),
            clause=f"{{}} {verb} {{}}: it had {percent(finding.after)} of their joint traffic, "
            f"up from {percent(finding.before)}",
            named=[[new], [old]],
        )


def _fits(before: np.ndarray, after: np.ndarray, gain: float) -> np.ndarray:
    """How much of another's `gain` these moves make up, up to twice as much, and how large they are for their nodes."""
    ratios = ((before - after) / gain).clip(1e-9)
    return np.minimum(ratios, 4 / ratios) * np.sqrt(
        np.abs(after - before) / np.maximum(before, after).clip(1e-300)
    )
