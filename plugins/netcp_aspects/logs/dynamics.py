"""The aspect of how ties form, last and are answered, apart from how many there are."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Measure

from .log import Log


class Dynamics:
    """The shares of ties that last, that are new, and that get an answer: the counts that `stergm` rests on."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        log = Log.of(data, inquiry)
        ties, held = np.r_[0, log.n_ties[1:]], np.r_[0, log.n_ties[:-1]]
        lasted = log.summed(lambda part: np.bincount(part.step, part.waits == 1, part.n_steps))
        volumes = np.log(np.c_[ties, held] + 0.5)
        yield _share("share of ties that last from the step before", lasted, held, volumes)
        yield _share("share of ties that are new", ties - lasted, ties, volumes)
        if log.has_direction and not log.two_sided:
            answered, one_way = log.summed(_answers)
            yield _share("share of one-way ties that are answered", answered, one_way, volumes)


def _answers(log: Log) -> np.ndarray:
    """By step, the one-way ties of the step before that are answered, and all of them."""
    is_mutual, is_answered = _returned(log)
    return np.array(
        [np.bincount(log.step + 1, each & ~is_mutual, log.n_steps + 1)[:-1] for each in (is_answered, True)]
    )


def _returned(log: Log) -> np.ndarray:
    """For each edge, whether its reverse is there in the same step, and in the next."""
    ties, found = log.ties, np.zeros((2, len(log.step)), dtype=bool)
    keys, wanted = ties.ends @ [log.n_nodes, 1], ties.ends @ [1, log.n_nodes]
    reverse = np.searchsorted(keys, wanted)
    edges = ties.order[(np.append(keys, -1)[reverse] == wanted)[ties.of_edge[ties.order]]]
    cells, sought = (
        tie * (log.n_steps + 1) + log.step[edges]
        for tie in (ties.of_edge[edges], reverse[ties.of_edge[edges]])
    )
    for lag, row in enumerate(found):
        row[edges] = np.append(cells, -1)[np.searchsorted(cells, sought + lag)] == sought + lag
    return found


def _share(name: str, counts: np.ndarray, trials: np.ndarray, volumes: np.ndarray) -> Measure:
    """More ties make any tie likelier. How much so is read from the moves between steps, and is the baseline."""
    weights = np.sqrt(np.minimum(counts[1:], counts[:-1]))
    moves = np.diff(np.log((counts + 0.5) / (trials + 0.5)))
    slopes = np.linalg.lstsq(np.diff(volumes, axis=0) * weights[:, None], moves * weights, rcond=1e-6)[0]
    baseline = trials * np.exp((volumes - volumes.mean(axis=0)) @ slopes.clip(-1.5, 1.5))
    return Measure(
        name=name,
        values=np.where(trials > 0, counts, np.nan),
        scale="counts",
        baseline=baseline,
        per=trials,
        type="partners",
    )
