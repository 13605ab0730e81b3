"""The aspect of who deals with whom: a node, or many at once, changes its company."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np
import xarray as xr
from scipy.special import gammaln

from netcp_framework import DataError, Finding, Inquiry, Measure, Step, Tested
from netcp_framework.text import literal
from netcp_framework.thresholds import (
    BRIEF,
    FEWEST_PEERS,
    GROWS,
    HANDFUL,
    MANY,
    MOST,
    MOST_HANDFULS,
    NOTABLE,
    ODD_PERIOD,
    SLIGHT,
)

from ..grouping import Grouping
from ..logs.lately import Lately, keep_step
from ..logs.log import Log
from ..logs.recent import begin_log
from ..logs.steps import Memory
from .company import WIDTHS, Company
from .shares import Traffic, percent, share_finding

MOST_PERIODS = 1200
MOST_CANDIDATES = 2000
MOST_NEW = 10
NAME = "share of the traffic with new partners"


class Partners:
    """Who changed its company: the shares of its partners differ across a time by more than they usually do."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        log, calendar = Log.of(data, inquiry), inquiry.calendar
        length = calendar.cycle if calendar.phase.any() else 1
        length = int(np.clip(length, 1 + log.n_steps // MOST_PERIODS, max(1, log.n_steps // FEWEST_PEERS)))
        findings, upheavals = log.around(log.busiest, partial(_searched, log.busiest, length))
        findings += [_of_all(log, length, each) for each in upheavals]
        yield Tested(
            name=NAME,
            background="the turnover of its own and its peers' partners",
            detectable=np.nan,
            findings=findings,
            is_share=True,
        )

    def begin(self, history: xr.Dataset, inquiry: Inquiry, memory: Memory) -> None:
        begin_log(history, inquiry, memory)
        memory["noun"] = inquiry.noun

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = keep_step(step, memory)
        # Each sender counts for a few new ties at most, or one mail to everyone would speak for the network.
        new = np.minimum(np.bincount(log.source, log.is_new), MOST_NEW).sum()
        ties = len(log.source) if memory["steps"] > log.span else np.nan
        name = f"share of ties that are new (up to {MOST_NEW} a node)"
        yield Measure(name=name, values=new, scale="counts", baseline=ties, per=ties, fades=True)
        young, ties = (
            log.of_senders(log.nodes, log.n_nodes, each) for each in (log.ages < log.span // 2, None)
        )
        yield Measure(
            name="share of ties to recent partners",
            values=young,
            scope="nodes",
            scale="counts",
            baseline=np.where(log.has_past, ties, np.nan),
            per=ties,
            turnover=MOST,
            type="partners",
            fades=True,
        )

    def retell(self, alert: Finding, step: Step, memory: Memory) -> Finding | None:
        if alert.type != "partners" or not (edges := Lately.around(alert, memory)):
            return None
        node, n_nodes = alert.nodes[0], len(step.known)
        own = Traffic.by_role(edges, n_nodes * memory["log"]["has_direction"], np.arange(2 * n_nodes) == node)
        turn = _turn(
            own,
            node,
            edges.ends,
            0,
            edges.ends[-1],
            memory.get("noun", ""),
            list(Grouping.of_step(step)),
            n_nodes,
        )
        return turn and attrs.evolve(turn.finding, nodes=alert.nodes)


class _Turn(NamedTuple):
    """`n_partners` is the effective number that came, or that went if those are fewer."""

    finding: Finding
    n_partners: float


def _turn(
    own: Traffic,
    node: int,
    ends: np.ndarray,
    reach: int,
    n_steps: int,
    noun: str,
    groupings: Iterable[Grouping],
    n_nodes: int,
) -> _Turn | None:
    """To whom a node turned between the two windows, if that is much of its `own` traffic."""
    before, after = (own.shares(*window, n_nodes) for window in pairwise(ends))
    new, old = _gainers(before, after), _gainers(after, before)
    if not len(new):
        return None
    gained, lost, total = (own.by_step(n_steps, each) for each in (new, old, None))
    finding = share_finding(gained, total, gained - lost, ends, reach)
    if not finding.after - finding.before > NOTABLE:
        return None
    words = f"{_circle(new, after, groupings)}: {percent(finding.after)} of its {noun or 'traffic'}"
    clause = "{} turned to " + "the circle of " * (len(new) > 3) + "{}" + literal(words)
    return _Turn(
        attrs.evolve(
            finding,
            type="partners",
            nodes=[node],
            others=[*new[after[new] > MOST], *old[before[old] > MOST]],
            clause=f"{clause}, up from {percent(finding.before)}" + "; it left {}" * bool(len(old)),
            named=[[node], new[:3].tolist(), old[:3].tolist()],
        ),
        min(
            each.sum() ** 2 / max((each**2).sum(), 1e-300)
            for each in ((after - before)[new], (before - after)[old])
        ),
    )


def _circle(nodes: np.ndarray, shares: np.ndarray, groupings: Iterable[Grouping]) -> str:
    """The group that most of them are in, if that is no large one."""
    for grouping in groupings if len(nodes) > 1 else ():
        weights = np.bincount(grouping.column[nodes], shares[nodes])
        best = int(weights.argmax())
        if best and weights[best] > MOST * weights.sum() and (grouping.column == best).mean() < MANY:
            return f" ({grouping.attribute}: {grouping.labels[best - 1]})"
    return ""


def _log_chances(scores: np.ndarray, among: np.ndarray, tail: float) -> np.ndarray:
    """Of each score or more, if that share of those that it is `among` has an exponential tail."""
    common, rare = np.quantile(among, [1 - tail, 1 - tail / 4]) if len(among) else (0, 0)
    return np.log(tail / 4) - (scores - max(rare, 1.0)) / max((rare - common) / np.log(4), 0.4)


def _losses(company: Company, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The entries that can begin a change; the share of its company that each loses, and that in standard errors."""
    at = np.arange(len(company.row))
    (low, high), (within, between, error) = company.windows(at, width), company.contrast(width)
    # A window may be cut short by the end of the data, but a node's last few periods are no new company.
    is_last = company.period[high - 1] == company.period.max()
    has_room = (at - low >= min(width, BRIEF + 1)) & ((high - at >= min(width, BRIEF + 1)) | is_last)
    at = at[has_room & (within > 0) & (company.period - company.period[at - 1] <= BRIEF)]
    lost = 1 - between[at] / within[at]
    lost -= np.median(lost) if len(at) else 0
    return at, lost, lost * within[at] / error[at]


class _Upheaval(NamedTuple):
    """Many `movers` changed their company at once, between two windows with these three `ends`."""

    ends: np.ndarray
    movers: list[int]
    p_value: float


def _searched(busiest: np.ndarray, length: int, log: Log) -> tuple[list[Finding], list[_Upheaval]]:
    """The `log` has the edges of the `busiest` nodes."""
    offset, inquiry = log.n_nodes * log.has_direction, log.inquiry
    traffic = Traffic.by_role(log, offset, np.tile(busiest, 2), ~inquiry.calendar.excluded[log.step])
    if np.count_nonzero(np.bincount(traffic.partner)) < 3:
        raise DataError("there are too few ties")
    period = np.minimum(traffic.step // length, log.n_steps // length - 1)  # a part of one is too little
    company, shuffled = (
        Company.of(traffic.row, each, traffic.partner, traffic.weight)
        for each in (period, inquiry.context.rng("partners").permutation(period.max() + 1)[period])
    )
    search = _Search(log, traffic, company, shuffled, length)
    return [*search.of_nodes()], [*search.of_all()]


@attrs.frozen(eq=False, slots=False)
class _Search:
    """A period has `length` steps. Where they are `shuffled`, the noise is the same, but nothing lasts."""

    log: Log
    traffic: Traffic
    company: Company
    shuffled: Company
    length: int

    @cached_property
    def _groupings(self) -> list[Grouping]:
        return list(self.log.groupings)

    @cached_property
    def _losses(self) -> dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        return {width: _losses(self.company, width) for width in WIDTHS}

    def of_nodes(self) -> Iterator[Finding]:
        candidates, periods = [], np.log(self.company.period.max() + 1)
        places = np.log(len(self.company.row) / 2 + 1) - periods  # in one period
        for width, (at, lost, scores) in self._losses.items():
            if len(at) >= FEWEST_PEERS:
                # Ties that persist scatter more than shuffled ones. The low scores show it, and the null goes halfway.
                shuffled = _losses(self.shuffled, width)[2]
                scatter = [-np.quantile(np.r_[each, 0], 0.05) for each in (scores, shuffled)]
                by_noise = _log_chances(
                    scores, shuffled * max(1, scatter[0] / max(scatter[1], 0.5)) ** 0.5, 0.05
                )
                by_peers = _log_chances(scores, scores, 0.2)
                kept = np.flatnonzero(
                    (lost > NOTABLE) & (np.maximum(by_noise, by_peers * MOST_HANDFULS) + places < 0)
                )
                candidates += [
                    (max(by_noise[k], 2 * by_peers[k]), by_peers[k], by_noise[k], at[k], width, lost[k])
                    for k in kept
                ]
        taken: dict[int, list[int]] = {}
        by_period: dict[int, list[tuple[float, Finding]]] = defaultdict(list)
        for _, by_peers, by_noise, at, width, part in sorted(candidates)[:MOST_CANDIDATES]:
            others = taken.setdefault(int(self.company.row[at]), [])
            if all(abs(at - other) >= width for other in others):
                others.append(at)
                if turn := self._turn(at, width, part):
                    # Ties come and go a handful at a time, so several handfuls at once are so many accidents.
                    chance = (
                        max(by_noise, by_peers * np.clip(turn.n_partners / HANDFUL, 1, MOST_HANDFULS))
                        + places
                    )
                    if chance < 0:
                        by_period[self.company.period[at]].append((chance, turn.finding))
        for turns in by_period.values():
            turns.sort(key=lambda each: each[0])
            # Nodes that turn together pay once for the time (Berk and Jones 1979). Each may be another's partner,
            # so all but the first count half.
            counts = np.arange(1, len(turns) + 1)
            joint = (
                np.array([each[0] for each in turns]) * (counts + 1) / 2 - gammaln(counts + 1) / 4 + periods
            )
            joint[1:] += ODD_PERIOD
            for k, (_, finding) in enumerate(turns):
                if (chance := joint[k:].min()) < 0:
                    yield attrs.evolve(finding, p_value=float(-np.expm1(-np.exp(chance))))

    def _turn(self, at: int, width: int, lost: float) -> _Turn | None:
        company, log, (low, high) = self.company, self.log, self.company.windows(at, width)
        periods = np.array([company.period[low], company.period[at], company.period[high - 1] + 1])
        ends, own = np.minimum(periods * self.length, log.n_steps), self.traffic.of_row(company.row[at])
        node = int(company.row[at] % log.n_nodes)
        if not (
            turn := _turn(
                own, node, ends, self.length, log.n_steps, log.inquiry.noun, self._groupings, log.n_nodes
            )
        ):
            return None
        share = own.total[ends[0] : ends[2]].sum() / self.traffic.total[ends[0] : ends[2]].sum()
        return turn._replace(finding=attrs.evolve(turn.finding, share=float(share * lost)))

    def of_all(self) -> Iterator[_Upheaval]:
        """Times at which the nodes together lose more of their company than they do at other times."""
        company, log, width = self.company, self.log, WIDTHS[0]
        at, lost, scores = self._losses[width]
        counts = np.bincount(company.period[at], minlength=1)
        periods = np.flatnonzero(counts >= FEWEST_PEERS)
        if len(periods) < FEWEST_PEERS:
            return
        means = (np.bincount(company.period[at], scores.clip(-3, 3)) / np.sqrt(counts.clip(1)))[periods]
        scores = (means - np.median(means)) / (1.48 * np.median(np.abs(means - np.median(means))) + 0.5)
        for k in np.flatnonzero(scores > 4):
            is_slight = lost[company.period[at] == periods[k]].clip(-1, 1).mean() < SLIGHT
            if is_slight or scores[k] < scores[max(0, k - width) : k + width].max():
                continue
            ends = np.clip((periods[k] + np.array([-width, 0, width])) * self.length, 0, log.n_steps)
            here = np.flatnonzero((company.period[at] == periods[k]) & (lost > NOTABLE))
            movers = dict.fromkeys(
                (company.row[at[here]] % log.n_nodes)[
                    np.argsort(-lost[here].round(9), kind="stable")
                ].tolist()
            )
            yield _Upheaval(ends, list(movers), float(min(1.0, len(periods) * np.exp(-2 * scores[k]))))


def _of_all(log: Log, length: int, upheaval: _Upheaval) -> Finding:
    """Told by all the ties, not only those of the busiest nodes."""
    ends, total = upheaval.ends, log.summed(lambda part: np.bincount(part.step, part.weight, part.n_steps))
    gained, lost = log.summed(partial(_traffic_of_movers, ends, np.add.reduceat(total[: ends[2]], ends[:2])))
    finding = share_finding(gained, total, gained - lost, ends, length)
    return attrs.evolve(
        finding,
        type="partners",
        p_value=upheaval.p_value,
        nodes=upheaval.movers,
        is_of_all=True,
        share=(finding.after - finding.before) ** 2,
        clause="many nodes changed their partners: ties that are new or much busier carried "
        f"{percent(finding.after)} of the traffic, up from {percent(finding.before)}",
    )


def _traffic_of_movers(ends: np.ndarray, totals: np.ndarray, log: Log) -> np.ndarray:
    """By step, that of the ties whose share of two windows' `totals` doubled, and of those where it halved."""
    tie = log.ties.of_edge
    before, after = (
        np.bincount(tie, log.weight * ((low <= log.step) & (log.step < high))) / total
        for (low, high), total in zip(pairwise(ends), totals, strict=True)
    )
    movers = after > GROWS * before, before > GROWS * after
    return np.array([np.bincount(log.step, log.weight * each[tie], log.n_steps) for each in movers])


def _gainers(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The partners whose share at least doubled, the largest gain first."""
    gainers = np.flatnonzero(after > GROWS * before)
    return gainers[np.argsort((before - after)[gainers].round(9), kind="stable")]
