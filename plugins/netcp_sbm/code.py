"""The code length of each graph, given a partition. Link probabilities are free at every step.

One on N dyads costs ln(√(πN/2) + 2/3). The printed ½ ln N is nothing for one dyad, so tiny communities would memorise
the edges. Few ties turn over in a step, so a conditional code may take the ratios among its probabilities from the
steps around it.
"""

import attrs
import numpy as np
from scipy.special import gammaln, xlogy

from netcp_framework.data import Edges

from .kernels import nearby_sums
from .snapshots import Snapshots

PRIOR = 2.0  # edges' worth of belief that a node is average
MEMORY = 0.95
PRIOR_EVENTS = 2.0  # of belief that a pair of communities is average
LASTING_PRICE = 1.0  # nats for each ratio that a segment's steps share


@attrs.frozen(eq=False)
class Code:
    """One block model of the `snapshots`.

    It codes them in layers. Each has events and trials by step and pair of communities, which add up when
    communities merge. Weights are Poisson counts whose variance is `noise` times their mean.
    """

    snapshots: Snapshots
    degree_corrected: bool
    conditional: bool = False
    printed: bool = False
    noise: float = 1.0

    def layers(self, labels: np.ndarray, start: int, end: int) -> np.ndarray:
        """By (layer, events or trials, step, community, community). Degree correction applies to the first layer.

        A conditional code has the ties that form and those that end. Without degree correction, the ties of nodes
        that have just arrived are a layer of their own.
        """
        graphs, span = self.snapshots, (labels, start, end)
        counts, dyads = graphs.pair_counts(*span), graphs.dyads(*span)
        if not self.conditional:
            return np.array([[counts, dyads]])
        new, old = (graphs.pair_counts(*span, edges) for edges in (graphs.turnover.new, graphs.turnover.old))
        ending = [old - (counts - new), old]
        if self.degree_corrected:
            return np.array([[new, dyads], ending])
        arrived, known = (
            graphs.pair_counts(*span, graphs.turnover.arrived),
            graphs.dyads(*span, graphs.turnover.stayed),
        )
        return np.array([[new - arrived, known - old], ending, [arrived, dyads - known]])

    def by_step(self, layers: np.ndarray) -> np.ndarray:
        """Rows with each step's NLL, the cost of its link probabilities, and their number."""
        total, share = np.zeros((3, layers.shape[2])), self.snapshots.share
        for k, (events, trials) in enumerate(layers):
            corrected = self.degree_corrected and not k
            nll = share * _nll(events, trials, corrected, self.snapshots.weighted) / self.noise
            code = np.array([nll, *self._parameters(trials)])
            if self.conditional:
                # Few ties turn over in a step, too few to pay for probabilities of their own. So a step may
                # take their ratios from the steps around it, and state only its total.
                stated = self._parameters(trials.sum(axis=(1, 2), keepdims=True))
                predicted = np.array([share * _predicted_nll(events, trials, corrected, share), *stated])
                code = np.where(predicted[:2].sum(axis=0) < code[:2].sum(axis=0), predicted, code)
            total += code
        return total

    def _parameters(self, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.snapshots.directed:
            trials = np.triu(trials) / (1 + np.eye(trials.shape[1]))
        # The printed ½ ln N is nothing for one dyad, so tiny communities would memorise the edges for free.
        # The normalised maximum likelihood code is the same for large N, and ln 2 for one.
        cost = np.log(np.sqrt(np.maximum(trials, 1)) if self.printed else np.sqrt(np.pi / 2 * trials) + 2 / 3)
        return (cost * (trials > 0)).sum(axis=(1, 2)), (trials > 0).sum(axis=(1, 2))

    def structure(self, sides: np.ndarray) -> np.ndarray:
        """For communities on these `sides`: the cost of a node on each side, and last that of a segment."""
        graphs = self.snapshots
        sizes = np.bincount(sides, minlength=1 + graphs.two_sided).clip(1)
        pairs = (
            sizes.prod()
            if graphs.two_sided
            else len(sides) * (len(sides) + (not graphs.directed)) * graphs.share
        )
        return np.r_[np.log(sizes), np.log(sizes).sum() + self.conditional * 2 * LASTING_PRICE * (pairs - 1)]

    def shared(self) -> np.ndarray:
        """For each step, the code that no partition changes. Weights have one model, so they need none to compare."""
        graphs = self.snapshots
        if not self.degree_corrected or graphs.weighted:
            return np.zeros(graphs.n_steps)
        return _degree_code(graphs, graphs.turnover.new if self.conditional else graphs.edges)


def _nll(events: np.ndarray, trials: np.ndarray, degree_corrected: bool, weighted: bool) -> np.ndarray:
    """With degree correction (Karrer and Newman 2011) it lacks what `_degree_code` adds."""
    if degree_corrected:
        outs, ins = events.sum(axis=2), events.sum(axis=1)
        return (xlogy(outs, outs) + xlogy(ins, ins)).sum(axis=1) - xlogy(events, events).sum(axis=(1, 2))
    if weighted:
        return (xlogy(events, trials) - xlogy(events, events) + events).sum(axis=(1, 2))
    return (xlogy(trials, trials) - xlogy(events, events) - xlogy(trials - events, trials - events)).sum(
        axis=(1, 2)
    )


def _predicted_nll(
    events: np.ndarray, trials: np.ndarray, degree_corrected: bool, share: float
) -> np.ndarray:
    """Each step's NLL given its total, if each block is as far from the average as in the steps around it."""
    total = events.sum(axis=(1, 2))[:, None]
    if degree_corrected:
        trials = events.sum(axis=2)[:, :, None] * events.sum(axis=1)[:, None, :] / total[:, None].clip(1)
    events, trials = events.reshape(len(events), -1), trials.reshape(len(events), -1)
    tried = trials.sum(axis=1, keepdims=True)
    near_events, near_trials = (nearby_sums(each, tried[:, 0] > 0) for each in (events, trials))
    if degree_corrected:
        rates = (near_events + PRIOR_EVENTS / share) / (near_trials + PRIOR_EVENTS / share)
        return -(events * np.log(rates / (rates * trials).sum(axis=1, keepdims=True).clip(1e-100))).sum(
            axis=1
        )
    usual = (near_events.sum(axis=1, keepdims=True) + 0.5) / (near_trials.sum(axis=1, keepdims=True) + 1)
    prior = PRIOR_EVENTS / share / np.minimum(usual, 1 - usual)
    rates = (near_events + prior * usual) / (near_trials + prior)
    predicted = (rates * trials).sum(axis=1, keepdims=True)
    tilt = (total + 1e-9) / (tried - total + 1e-9) * (tried - predicted + 1e-9) / (predicted + 1e-9)
    odds = tilt * rates / (1 - rates)
    return (trials * np.log1p(odds) - events * np.log(odds)).sum(axis=1)


def _degree_code(snapshots: Snapshots, edges: Edges) -> np.ndarray:
    """The degrees are coded first, in the shorter of two ways, and the graph is then coded given them."""
    both, active = snapshots.degrees(edges), snapshots.active
    code = snapshots.share * both[0].sum(axis=1)
    for degrees in both[: 1 + snapshots.directed]:
        past, expected, row = np.zeros((3, snapshots.n_nodes))
        for step in np.flatnonzero(np.diff(active.indptr)):
            nodes, entries = (
                active.indices[slice(*active.indptr[step : step + 2])],
                slice(*degrees.indptr[step : step + 2]),
            )
            row[nodes], row[degrees.indices[entries]] = 0, degrees.data[entries]
            own = row[nodes]
            by_habit = _negative_binomial(own, PRIOR + past[nodes], own.mean() / (PRIOR + expected[nodes]))
            code[step] += min(_by_frequencies(own), by_habit) + np.log(2) - (own + gammaln(own + 1)).sum()
            past[nodes], expected[nodes] = MEMORY * past[nodes] + own, MEMORY * expected[nodes] + own.mean()
    return code


def _by_frequencies(degrees: np.ndarray) -> float:
    often = np.unique(degrees, return_counts=True)[1]
    return float((len(degrees) + (len(often) - 1) / 2) * np.log(len(degrees)) - xlogy(often, often).sum())


def _negative_binomial(degrees: np.ndarray, shape: np.ndarray, scale: np.ndarray) -> float:
    """The code of degrees that are predicted from each node's past."""
    ways = gammaln(degrees + shape) - gammaln(shape) - gammaln(degrees + 1)
    return float(((degrees + shape) * np.log1p(scale) - xlogy(degrees, scale) - ways).sum())
