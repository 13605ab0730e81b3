"""The aspect of one node's traffic turning up at another: a rename, a merger, a handover or a stand-in."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError, Finding, Inquiry, Measure, Step, Tested
from netcp_framework.numerics import dense, prefix_sums
from netcp_framework.thresholds import CLOSEST, COINCIDENCE, GROWS, MOST, NEAR, NOTABLE, RIVAL, WINDOW

from ..logs.lately import Lately, keep_step
from ..logs.log import Log
from ..logs.recent import begin_log
from ..logs.steps import Memory
from .shares import percent, share_finding

MOST_MOVES, MOST_ALIKE, MOST_RIVALS = 300, 1000, 100
NAME = "share of the two nodes' traffic that is the newcomer's"


class Replaced:
    """For each node that `sending` or `receiving` saw move, whether another moved the other way with its partners."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        log = Log.of(data, inquiry)
        if log.n_nodes < 3:
            raise DataError("there are too few nodes")
        side = data["node_side"].values if log.two_sided else np.zeros(log.n_nodes)
        moves = sorted(
            inquiry.moved, key=lambda move: (move.p_value > 1e-3, -round(move.share or 0, 9), move.position)
        )[:MOST_MOVES]
        searched = log.busiest | np.isin(log.nodes, [move.nodes[0] for move in moves])
        total = dense(_both_roles(log, 0 * log.nodes, 1))[:, 0] * ~inquiry.calendar.excluded
        findings = log.around(searched, partial(_handovers, moves, np.where(searched, side, np.nan), total))
        yield Tested(
            name=NAME,
            background="that of the two nodes' own moves",
            detectable=np.nan,
            findings=findings,
            is_share=True,
        )

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        keep_step(step, memory)
        return iter(())

    def retell(self, alert: Finding, step: Step, memory: Memory) -> Finding | None:
        if alert.type == "partners" or not (edges := Lately.around(alert, memory)):
            return None
        return _handover(edges, alert.nodes[0], alert.after > alert.before, len(step.known))


def _handovers(moves: list[Finding], side: np.ndarray, total: np.ndarray, log: Log) -> list[Finding]:
    """The `log` has the edges of the nodes that have a `side`. `total` is that of all, by step."""
    search = _Search(log, side, prefix_sums(total))
    findings = list[Finding]()
    tried = Counter[bool]()
    for move in moves:
        if not any(move.nodes[0] in each.nodes and search.touches(each, move) for each in findings):
            # The more moves of its kind come before it, the likelier is an accident among them.
            tried[move.end is None] += 1
            for new in search.counterpart(move, COINCIDENCE / max(1, tried[move.end is None] / NEAR)):
                findings += [new] * all(
                    each.nodes != new.nodes or not search.touches(each, new) for each in findings
                )
    return findings


def _both_roles(log: Log, column: np.ndarray, n_columns: int) -> Any:
    sent = log.traffic(log.sent_verb, column, n_columns)
    return sent + log.traffic("received", column, n_columns) if log.has_direction else sent


def _both_ways(source: np.ndarray, target: np.ndarray, weight: np.ndarray, n_nodes: int) -> sparse.csr_array:
    """By node and partner, the traffic in both directions."""
    one_way = sparse.csr_array((weight, (source, target)), (n_nodes, n_nodes))
    return one_way + one_way.T


def _handover(edges: Lately, node: int, rose: bool, n_nodes: int) -> Finding | None:
    """In a watch, few steps have passed. So the new node must have twice the share that it had in any such time."""
    _, start, end = edges.ends
    before, after = (
        _both_ways(edges.source[own], edges.target[own], edges.weight[own] / edges.weight[own].sum(), n_nodes)
        for own in ((edges.weight > 0) & side for side in (edges.step < start, edges.step >= start))
    )
    gains = (after - before) * (1 if rose else -1)
    own, theirs, net = gains[[node]].maximum(0).toarray()[0], (-gains).maximum(0), gains[[node]].sum()
    if net <= 0:
        return None
    alike = theirs.sqrt() @ np.sqrt(own) / np.sqrt(theirs.sum(axis=1) * own.sum()).clip(1e-300)
    fits = _fits(before.sum(axis=1), after.sum(axis=1), net if rose else -net) * alike * (alike > NOTABLE)
    other = int(fits.round(9).argmax())
    old, new = (other, node) if rose else (node, other)
    of_old, of_new, total = (
        np.bincount(edges.step, edges.weight * own, end)
        for own in (*((edges.source == each) | (edges.target == each) for each in (old, new)), True)
    )
    part, whole = (np.convolve(each, np.ones(end - start), "valid") for each in (of_new, total))
    shares = part / whole.clip(1e-300)
    if (
        fits[other] <= NOTABLE
        or after[[old]].sum() > NOTABLE * before[[old]].sum()
        or shares[-1] <= GROWS * shares[: max(1, 2 * start - end + 1)].max()
    ):
        return None
    finding = share_finding(of_new, of_new + of_old, of_new - of_old, edges.ends, 0)
    return _told(finding, old, new, before[[old]].toarray()[0])


def _told(finding: Finding, old: int, new: int, partners: np.ndarray) -> Finding:
    """`partners` is the old node's traffic with each."""
    return attrs.evolve(
        finding,
        type="replaced",
        nodes=[old, new],
        others=np.flatnonzero(partners > NOTABLE / 3 * partners.sum()).tolist(),
        clause=f"{{}} {'stood in for' if finding.end else 'took over from'} {{}}: "
        f"it had {percent(finding.after)} of their joint traffic, up from {percent(finding.before)}",
        named=[[new], [old]],
    )


@attrs.frozen(eq=False, slots=False)
class _Search:
    """`side` is NaN for the nodes that are not searched. `_total` is the traffic of all nodes before each step."""

    log: Log
    side: np.ndarray
    _total: np.ndarray

    @cached_property
    def _traffic(self) -> Any:
        """By step and node."""
        return _both_roles(self.log, self.log.nodes, self.log.n_nodes)

    @cached_property
    def _totals(self) -> np.ndarray:
        """By node."""
        return self._traffic.sum(axis=0)

    def _by_step(self, nodes: Any) -> np.ndarray:
        return dense(self._traffic[:, nodes]) * ~self.log.inquiry.calendar.excluded[:, None]

    @cached_property
    def _roots(self) -> sparse.csr_array:
        """Of each node's shares of its partners, over the whole time."""
        log = self.log
        sums = _both_ways(log.ties.ends[:, 0], log.ties.ends[:, 1], log.ties.totals, log.n_nodes)
        sums += sparse.diags_array(2.0 * np.bincount(log.loops[1], log.loops[2], log.n_nodes))
        return (sparse.diags_array(1 / sums.sum(axis=1).clip(1e-300)) @ sums).sqrt().tocsr()

    @property
    def _window(self) -> int:
        """Sparse nodes need many weeks to show their size."""
        return 4 * WINDOW if self.log.inquiry.calendar.phase.any() else NEAR + 1

    def touches(self, finding: Finding, move: Finding) -> bool:
        """Whether a move comes as the finding begins or ends, or while it lasts."""
        reach = self._window // 8
        return finding.lower - reach <= move.upper and move.lower <= (finding.end or finding.upper) + reach

    def _shares(self, ends: np.ndarray, summed: np.ndarray) -> np.ndarray:
        """By node, of all the traffic in the two windows between the three `ends`, which may have a further axis."""
        ends = ends.clip(0, self.log.n_steps)
        return np.diff(summed[ends], axis=0) / np.diff(self._total[ends], axis=0).clip(1e-300)[..., None]

    def _alike_then(self, node: int, start: int, sign: int) -> np.ndarray:
        """Over the years partners change. This compares the node on its busy side of `start` with all on the other."""
        log = self.log
        low, middle, high = np.searchsorted(log.step, start + np.array([-2, 0, 2]) * self._window)
        own, theirs = (slice(low, middle), slice(middle, high))[::-sign]
        (shares, totals), sums = np.zeros((2, log.n_nodes)), sparse.csr_array((log.n_nodes, log.n_nodes))
        for one, other in ((log.source, log.target), (log.target, log.source)):
            edges = own.start + np.flatnonzero(one[own] == node)
            shares += np.bincount(other[edges], log.weight[edges], log.n_nodes)
        for one, other in ((log.source, log.target), (log.target, log.source)):
            edges = theirs.start + np.flatnonzero(shares[other[theirs]] > 0)
            sums += sparse.csr_array((log.weight[edges], (one[edges], other[edges])), sums.shape)
            totals += np.bincount(one[theirs], log.weight[theirs], log.n_nodes)
        return sums.sqrt() @ np.sqrt(shares) / np.sqrt(totals * shares.sum()).clip(1e-300)

    def counterpart(self, move: Finding, most_chance: float) -> Iterator[Finding]:
        node, start, sign = move.nodes[0], move.position, 1 if move.after > move.before else -1
        ends = np.array([start - self._window, start, move.end or start + self._window])
        before, after = self._shares(ends, prefix_sums(self._by_step([node])))[:, 0]
        gain = after - before
        is_too_late = not move.end and start + self._window // 6 > self.log.n_steps
        if is_too_late or sign * gain <= 0 or (sign < 0 and after > MOST * before):
            return
        alike = self._roots @ self._roots[[node]].toarray()[0]
        if not move.end:
            alike = np.maximum(alike, self._alike_then(node, start, sign))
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
        is_large = (
            self._totals > NOTABLE * abs(gain) * np.diff(self._total[ends.clip(0, self.log.n_steps)]).min()
        )
        alike *= (self.side == self.side[node]) & (self.log.nodes != node) & is_large
        others = np.sort(np.argsort(-alike, kind="stable")[: min(MOST_ALIKE, int(np.count_nonzero(alike)))])
        alike, summed = alike[others], prefix_sums(self._by_step(others))
        # The old node loses most of what it had, and the new one gains much beside what it had, both at once.
        before, after = self._shares(ends, summed)
        soon = self._shares(np.array([ends[0], start, min(ends[2], start + self._window // 6)]), summed)[1]
        is_apt = (
            after <= MOST * before
            if sign > 0
            else before <= np.where(np.isin(others, buyers), 1 - NOTABLE / 2, MOST) * after
        )
        is_apt &= (alike > NOTABLE) & (
            np.minimum((before - after) / gain, 2 * (before - soon) / gain) > NOTABLE
        )
        if move.end and move.end < self.log.n_steps:  # and a stand-in hands it back
            later = self._shares(np.array([start, move.end, move.end + self._window]), summed)[1]
            is_apt &= (later - after) / gain > NOTABLE
        fits = _fits(before, after, gain) * alike * is_apt
        if not fits.any():
            return
        best = int(fits.round(9).argmax())
        chance, other = self._coincidences(ends, gain, alike, summed, best, fits[best]), int(others[best])
        # Few steps cannot show that an accident is rarer than that. Then the partners must single the other out.
        is_singled_out = (alike > alike[best] + 1e-9).sum() < CLOSEST
        if chance <= max(most_chance, is_singled_out * min(2 * COINCIDENCE, NEAR / self.log.n_steps)):
            moves = [move, *(each for each in echoes if each.nodes[0] == other)]
            yield from self._finding(*((other, node) if sign > 0 else (node, other)), moves, ends, chance)

    def _coincidences(
        self, ends: np.ndarray, gain: float, alike: np.ndarray, summed: np.ndarray, best: int, fit: float
    ) -> float:
        """How many nodes would mirror this `gain` with such a `fit`, at a time taken at random.

        Where others than the `best` nearly do so at about this time, they count too.
        """
        rivals = np.flatnonzero(2 * alike >= RIVAL * fit)
        rivals, times = (
            rivals[np.argsort(-summed[-1, rivals], kind="stable")[:MOST_RIVALS]],
            np.arange(1, self.log.n_steps),
        )
        before, after = self._shares(times + (ends - ends[1])[:, None], summed[:, rivals])
        is_close = (np.abs(times - ends[1]) <= self._window / 2)[:, None] & (rivals != best)
        fits = _fits(before, after, gain) * alike[rivals]
        return float(max(1, (fits >= fit * np.where(is_close, RIVAL, 1 - 1e-9)).sum()) / len(times))

    def _finding(
        self, old: int, new: int, moves: list[Finding], ends: np.ndarray, chance: float
    ) -> Iterator[Finding]:
        log, (own, theirs), end = self.log, self._by_step([new, old]).T, moves[0].end
        ends = ends.clip(0, log.n_steps)
        finding = share_finding(own, own + theirs, own - theirs, ends, 0 if end else self._window // 4)
        if (
            not finding.after - finding.before > NOTABLE
            or own[ends[1] : ends[2]].mean() <= own[ends[0] : ends[1]].mean()
        ):
            return
        edges = ((log.source == old) | (log.target == old)) & (ends[0] <= log.step) & (log.step < ends[1])
        of_other = min([1.0, chance / COINCIDENCE, *(each.p_value for each in moves[1:])])
        finding = attrs.evolve(
            finding,
            end=end,
            lower=min(finding.lower, *(each.position for each in moves)),
            upper=max(finding.upper, *(each.position for each in moves)),
            p_value=moves[0].p_value * of_other,
            share=max(each.share or 0 for each in moves),
        )
        yield _told(
            finding, old, new, np.bincount(log.source[edges] + log.target[edges] - old, log.weight[edges])
        )


def _fits(before: np.ndarray, after: np.ndarray, gain: float) -> np.ndarray:
    """How much of another's `gain` these moves make up, up to twice as much, and how large they are for their nodes."""
    ratios = ((before - after) / gain).clip(1e-9)
    return np.minimum(ratios, 4 / ratios) * np.sqrt(
        np.abs(after - before) / np.maximum(before, after).clip(1e-300)
    )
