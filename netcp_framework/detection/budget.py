"""How many segments each part of a search may score, decided once from how slow the likelihood is."""

import attrs

from ..protocols import Likelihood, LikelihoodTraits


@attrs.frozen(kw_only=True)
class Budget:
    exhaustive: int  # the most candidate changes that `exact` searches in full
    grid: int  # the points of its grid beyond that
    rough_grid: int  # and of the rough search that chooses a variant
    polished: int  # the longest series whose rough search is polished
    unpruned: float  # the longest series that `pelt` takes without a bound
    intervals: float  # the most that `seeded` scans
    keeps_all: bool  # whether a search remembers every score
    split_points: int  # tried at once for the best cut of a segment
    candidates: int  # taken from a lasso path, or from seeded intervals where they do not pay
    genes: int
    pieces: int  # that `bottomup` starts from
    probes: int  # local comparisons for `screening`
    dispersion_probes: int
    interval_points: int  # spread evenly between a change's neighbours
    interval_reach: int  # and on each side of it, ever farther apart
    interval_zoom: int  # within each gap that may hide the interval's end
    interval_margin: float  # nats above the limit within which a gap may do so
    curve_points: int  # at which the evidence for one more change is shown
    batch: int  # segments scored at once, to bound memory and keep Ctrl-C prompt
    progress_batch: int  # segments between reports of progress


THOROUGH = Budget(
    exhaustive=1000,
    grid=200,
    rough_grid=30,
    polished=2000,
    unpruned=float("inf"),
    intervals=float("inf"),
    keeps_all=False,
    split_points=2000,
    candidates=120,
    genes=600,
    pieces=500,
    probes=2000,
    dispersion_probes=2000,
    interval_points=48,
    interval_reach=24,
    interval_zoom=6,
    interval_margin=3.0,
    curve_points=5000,
    batch=200_000,
    progress_batch=20_000,
)
SPARING = Budget(
    exhaustive=30,
    grid=30,
    rough_grid=20,
    polished=0,
    unpruned=3000,
    intervals=1024,
    keeps_all=True,
    split_points=24,
    candidates=50,
    genes=50,
    pieces=100,
    probes=100,
    dispersion_probes=200,
    interval_points=8,
    interval_reach=5,
    interval_zoom=3,
    interval_margin=1.0,
    curve_points=300,
    batch=256,
    progress_batch=100,
)


def budget_for(likelihood: Likelihood) -> Budget:
    return SPARING if LikelihoodTraits.of(likelihood).expensive else THOROUGH
