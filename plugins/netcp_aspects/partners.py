"""The aspect of who deals with whom: a node, or many at once, changes its company."""

from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np
import xarray as xr

from netcp_framework import DataError, Finding, Inquiry, Measure, Step, Tested
from netcp_framework.thresholds import BRIEF, FEWEST_PEERS, GROWS, HANDFUL, MANY, MOST, MOST_HANDFULS, RETURNS

from .company import WIDTHS, Company
from .log import Log
from .recent import Latest, Memory, begin_log
from .shares import Traffic, percent, share_finding

MOST_PERIODS = 1200
MOST_CANDIDATES = 2000
MOST_EDGES = 2_000_000
MOST_NEW = 10
NAME = "share of the traffic with new partners"


class Partners:
    """Who changed its company: the shares of its partners differ across a time by more than they usually do."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        log, calendar = Log.of(data, inquiry), inquiry.calendar
        length = calendar.cycle if calendar.phase.any() else 1
        length = int(np.clip(length, 1 + log.n_steps // MOST_PERIODS, max(1, log.n_steps // FEWEST_PEERS)))
        traffic = Traffic.by_role(log, calendar.excluded).of_busiest(MOST_EDGES)
        if len(np.unique(traffic.partner)) < 3:
            raise DataError("there are too few ties")
        period = np.minimum(traffic.step // length, log.n_steps // length - 1)  # a part of one is too little
        company, shuffled = (
            Company.of(traffic.row, each, traffic.partner, traffic.weight)
            for each in (period, inquiry.context.rng("partners").permutation(period.max() + 1)[period])
        )
        search = _Search(log, traffic, company, shuffled, length)
        findings = [*search.of_nodes(), *search.of_all()]
        yield Tested(
            name=NAME,
            background="the turnover of its own and its peers' partners",
            detectable=np.nan,
            findings=findings,
            is_share=True,
        )

    begin = staticmethod(begin_log)

    def follow(self, step: Step, memory: Memory) -> Iterator[Measure]:
        log = Latest.of(step, memory)
        ties = len(log.source)
        # Each sender counts for a few new ties at most, or one mail to everyone would speak for the network.
        new = np.minimum(np.bincount(log.source, log.is_new), MOST_NEW).sum()
        name = f"share of ties that are new (up to {MOST_NEW} a node)"
        yield Measure(name=name, values=new, scale="counts", baseline=ties, per=ties, fades=True)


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


@attrs.frozen(eq=False)
class _Search:
    """A period has `length` steps. Where they are `shuffled`, the noise is the same, but nothing lasts."""

    log: Log
    traffic: Traffic
    company: Company
    shuffled: Company
    length: int

    def of_nodes(self) -> Iterator[Finding]:
        candidates, places = [], np.log(len(self.company.row) / 2 + 1)
        for width in WIDTHS:
            at, lost, scores = _losses(self.company, width)
            if len(at) >= FEWEST_PEERS:
                # Ties that persist scatter more than shuffled ones. The low scores show it, and the null goes halfway.
                shuffled = _losses(self.shuffled, width)[2]
                scatter = [-np.quantile(np.r_[each, 0], 0.05) for each in (scores, shuffled)]
                by_noise = _log_chances(
                    scores, shuffled * max(1, scatter[0] / max(scatter[1], 0.5)) ** 0.5, 0.05
                )
                by_peers = _log_chances(scores, scores, 0.2)
                kept = np.flatnonzero(
                    (lost > RETURNS) & (np.maximum(by_noise, by_peers * MOST_HANDFULS) + places < 0)
                )
                candidates += [
                    (max(by_noise[k], 2 * by_peers[k]), by_peers[k], by_noise[k], at[k], width) for k in kept
                ]
        taken: dict[int, list[int]] = {}
        for _, by_peers, by_noise, at, width in sorted(candidates)[:MOST_CANDIDATES]:
            others = taken.setdefault(int(self.company.row[at]), [])
            if all(abs(at - other) >= width for other in others):
                others.append(at)
                for finding, count in self._finding(at, width):
                    # Ties come and go a handful at a time, so several handfuls at once are so many accidents.
                    chance = max(by_noise, by_peers * np.clip(count / HANDFUL, 1, MOST_HANDFULS)) + places
                    if chance < 0:
                        yield attrs.evolve(finding, p_value=float(-np.expm1(-np.exp(chance))))

    def _finding(self, at: int, width: int) -> Iterator[tuple[Finding, float]]:
        """With the effective number of partners that came, or that went if those are fewer."""
        company, log, (low, high) = self.company, self.log, self.company.windows(at, width)
        ends = np.minimum(
            np.array([company.period[low], company.period[at], company.period[high - 1] + 1]) * self.length,
            log.n_steps,
        )
        own, node = self.traffic.of_row(company.row[at]), int(company.row[at] % log.n_nodes)
        before, after = (own.shares(*window, log.n_nodes) for window in pairwise(ends))
        new, old = _gainers(before, after), _gainers(after, before)
        if not len(new):
            return
        count = min(
            each.sum() ** 2 / max((each**2).sum(), 1e-300)
            for each in ((after - before)[new], (before - after)[old])
        )
        gained, lost, total = (own.by_step(log.n_steps, each) for each in (new, old, None))
        finding = share_finding(gained, total, gained - lost, ends, self.length)
        if finding.after - finding.before > RETURNS:
            noun = log.inquiry.noun.replace("{", "{{").replace("}", "}}") or "traffic"
            clause = "{} turned to " + "the circle of " * (len(new) > 3) + "{}" + self._circle(new, after)
            clause += f": {percent(finding.after)} of its {noun}, up from {percent(finding.before)}"
            yield (
                attrs.evolve(
                    finding,
                    type="partners",
                    nodes=[node],
                    others=[*new[after[new] > MOST], *old[before[old] > MOST]],
                    share=float(total[ends[0] : ends[2]].sum() / self.traffic.total[ends[0] : ends[2]].sum()),
                    clause=clause + "; it left {}" * bool(len(old)),
                    named=[[node], new[:3].tolist(), old[:3].tolist()],
                ),
                count,
            )

    def _circle(self, nodes: np.ndarray, shares: np.ndarray) -> str:
        """The value of an attribute that most of them have, if that is no common one."""
        for attribute, texts in self.log.inquiry.groups.items():
            values, group = np.unique(texts.astype(str), return_inverse=True)
            weights = np.bincount(group[nodes], shares[nodes])
            best = int(weights.argmax())
            if (
                len(nodes) > 1
                and values[best]
                and weights[best] > MOST * weights.sum()
                and (group == best).mean() < MANY
            ):
                return f" ({attribute}: {values[best]})".replace("{", "{{").replace("}", "}}")
        return ""

    def of_all(self) -> Iterator[Finding]:
        """Times at which the nodes together lose more of their company than they do at other times."""
        company, log, width = self.company, self.log, WIDTHS[0]
        at, lost, scores = _losses(company, width)
        counts = np.bincount(company.period[at], minlength=1)
        periods = np.flatnonzero(counts >= FEWEST_PEERS)
        if len(periods) < FEWEST_PEERS:
            return
        means = (np.bincount(company.period[at], scores.clip(-3, 3)) / np.sqrt(counts.clip(1)))[periods]
        scores = (means - np.median(means)) / (1.48 * np.median(np.abs(means - np.median(means))) + 0.5)
        for k in np.flatnonzero(scores > 4):
            if scores[k] < scores[max(0, k - width) : k + width].max():
                continue
            ends = np.clip((periods[k] + np.array([-width, 0, width])) * self.length, 0, log.n_steps)
            dyad = log.dyads[0]
            before, after = (
                np.bincount(dyad, log.weight * ((low <= log.step) & (log.step < high)))
                for low, high in pairwise(ends)
            )
            before, after = before / before.sum(), after / after.sum()
            gained, lost_ties = (
                np.bincount(log.step, log.weight * each[dyad], log.n_steps)
                for each in (after > GROWS * before, before > GROWS * after)
            )
            finding = share_finding(
                gained, np.bincount(log.step, log.weight, log.n_steps), gained - lost_ties, ends, self.length
            )
            here = np.flatnonzero((company.period[at] == periods[k]) & (lost > RETURNS))
            movers = dict.fromkeys(
                (company.row[at[here]] % log.n_nodes)[
                    np.argsort(-lost[here].round(9), kind="stable")
                ].tolist()
            )
            yield attrs.evolve(
                finding,
                type="partners",
                p_value=float(min(1.0, len(periods) * np.exp(-2 * scores[k]))),
                nodes=list(movers),
                is_of_all=True,
                share=(finding.after - finding.before) ** 2,
                clause="many nodes changed their partners: ties that are new or much busier carried "
                f"{percent(finding.after)} of the traffic, up from {percent(finding.before)}",
            )


def _gainers(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The partners whose share at least doubled, the largest gain first."""
    gainers = np.flatnonzero(after > GROWS * before)
    return gainers[np.argsort((before - after)[gainers].round(9), kind="stable")]
