"""For a survey: how ties form, last and are answered, apart from how many there are."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import Inquiry, Measure

from .space import DyadSpace
from .transitions import Rows, Tabulator


class Dynamics:
    """The share of ties that are new, and of one-way ties that get an answer, from the counts of `stergm`."""

    kind = "graphs"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Measure]:
        space, n_steps = DyadSpace.of(data), data.sizes["time"]
        terms = ("edges", "mutual") if space.directed and space.presence.side is None else ("edges",)
        tabulator = Tabulator(data.drop_dims(["time", "edge"]).compute(), (terms, ("edges",)), space, True)
        forming, lasting = tabulator.tabulate(data, inquiry.context)
        (formed, _), (lasted, held) = _by_step(forming, n_steps), _by_step(lasting, n_steps)
        ties = formed + lasted
        volumes = np.log(np.column_stack([ties, held]) + 0.5)
        yield _share("share of ties that last from the step before", lasted, held, volumes)
        yield _share("share of ties that are new", formed, ties, volumes)
        if "mutual" in terms:
            answered, open_ties = _by_step(forming, n_steps, forming.features[forming.row, 1] > 0)
            yield _share("share of one-way ties that are answered", answered, open_ties, volumes)


def _by_step(rows: Rows, n_steps: int, kept: np.ndarray | bool = True) -> list[np.ndarray]:
    return [np.bincount(rows.step, counts * kept, n_steps) for counts in (rows.successes, rows.trials)]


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
