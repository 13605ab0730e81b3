"""The `spectral` model: a few sinusoids in white noise, at irregular times."""

import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from netcp_framework import Context, DataError, OptionError, Scores, Segment, options
from netcp_framework.numerics import prefix_sums

from . import predictive, wording
from .band import nyquist, widened
from .fiducial import LineSet, log_choose
from .lasso import lasso_sets
from .measures import line_measures
from .pursuit import most_lines, pursue
from .samples import Band, Samples
from .spectrum import spectrum

FEWEST_SAMPLES = 5
MAX_FREQUENCIES = 1e8
MAX_LASSO_WORK = 2e10  # times × frequencies
EXHAUSTIVE_STEPS = 100


@attrs.frozen
class Spectral:
    """Lines in white noise, with fiducial probabilities and intervals from `n_samples` draws.

    Frequencies are in cycles per unit of time, or per day for dates. The grid runs to `f_max`, with `oversampling`
    points to each 1/span. `candidates` are sets from matching "pursuit", refined off the grid, or from the
    paper's group "lasso", on it. `code="printed"` weighs them by equation 2.12 of Han (2024), whose
    `reading` may have the penalty in "bits", or the values "scaled" to a mean square of 1.
    """

    kind: ClassVar = "signal"
    provides: ClassVar = frozenset[str]()
    panel: ClassVar = staticmethod(wording.panel)

    f_max: float | None = options.number(None, above=0)
    oversampling: float = options.number(20, least=1)
    max_lines: int = options.whole(10, least=1)
    n_samples: int = options.whole(1000, least=40)
    candidates: str = options.choice("pursuit", "lasso")
    code: str = options.choice("default", "printed")
    reading: str = options.choice("literal", "bits", "scaled")

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> "SpectralLikelihood":
        if self.reading != "literal" and self.code != "printed":
            raise OptionError("reading is an option of the printed code. Use the plugin spectral-published.")
        time, value = data["time"].values, data["value"].values
        weight = 1 / data["error"].values if "error" in data else np.ones(len(time))
        if len(time) < FEWEST_SAMPLES:
            raise DataError(f"Too few steps: the signal has {len(time)} samples, and needs {FEWEST_SAMPLES}.")
        rising = (time[1:] >= time[:-1]).all() and time[-1] > time[0]
        if not (np.isfinite(value * weight).all() and (weight > 0).all() and rising):
            raise DataError(
                "A signal needs finite values and positive errors at rising times. Use read_signal."
            )
        dated, real = time.dtype.kind == "M", value.dtype.kind != "c"
        time = (time - time[0]) / np.timedelta64(1, "D") if dated else (time - time[0]).astype(float)
        weight, parts = (
            weight / np.sqrt((weight**2).mean()),
            np.array([value - np.median(value)] if real else [value.real, value.imag]),
        )
        scale = float(np.abs(parts).max()) or 1.0
        band = Band(0.0, float(self.f_max or nyquist(time, real)), 1 / (self.oversampling * time[-1]))
        most = MAX_LASSO_WORK / len(time) if self.candidates == "lasso" else MAX_FREQUENCIES
        if not 2 <= band.size <= most:
            raise OptionError(
                f"f_max={band.high:g} gives {band.size:,} frequencies over a span of {time[-1]:g}. "
                f"Choose one between {3 * band.step:.3g} and {band.step * most:.3g}."
            )
        samples, origin = Samples(time, weight, weight * parts / scale, band), "as given"
        if not self.f_max:
            samples = attrs.evolve(samples, band=widened(samples, self.max_lines, most))
            wider = f"since the irregular times show a line above {band.high:.4g}"
            origin = "from the typical spacing" if samples.band == band else wider
        unit = "a day" if dated else "per unit of time"
        note = f"Lines are sought up to f_max={samples.band.high:.4g} cycles {unit} ({origin})."
        return SpectralLikelihood(self, samples, scale, value, (context or Context()).seed, [note])


@attrs.frozen(eq=False)
class SpectralLikelihood:
    """The candidates of a segment are its best 0, 1, 2 … lines, each stated as a point of the one grid."""

    model: Spectral
    samples: Samples
    scale: float
    values: np.ndarray
    seed: int
    assumptions: list[str]
    _squares: dict[tuple[int, int], np.ndarray] = attrs.field(factory=dict, init=False)  # scores never change

    first = 0
    min_size = 20
    steady = True  # one sample says nothing of a frequency
    dispersion = 1.0
    blind_to = ("level",)
    held_out_likelihood = predictive.held_out_likelihood
    predictive_draws = predictive.predictive_draws
    describe_change = staticmethod(wording.describe_change)
    describe_segment = staticmethod(wording.describe_segment)

    @property
    def n_steps(self) -> int:
        return len(self.samples.time)

    @property
    def expensive(self) -> bool:
        return self.n_steps > EXHAUSTIVE_STEPS

    def measures(self, before: Segment, after: Segment) -> dict[str, Callable]:
        return line_measures(self.samples, self.scale, self.values, (before, after))

    def alternatives(self) -> list[dict[str, float]]:
        return [{"f_max": factor * self.samples.band.high} for factor in (0.5, 2)]

    def _residual_sums(self, start: int, end: int) -> np.ndarray:
        if (start, end) not in self._squares:
            squares = np.full(self.model.max_lines + 1, np.inf)
            if end - start >= FEWEST_SAMPLES:
                part = self.samples.part(start, end)
                found = [value for _, value in pursue(part, self.model.max_lines, thorough=False)]
                squares[: most_lines(part, self.model.max_lines) + 1], squares[: len(found)] = (
                    found[-1],
                    found,
                )
            self._squares[start, end] = squares
        return self._squares[start, end]

    def score(self, starts: np.ndarray, ends: np.ndarray) -> Scores:
        n_lines, n_parts = np.arange(self.model.max_lines + 1), len(self.samples.target)
        squares = np.reshape(
            [self._residual_sums(*bounds) for bounds in zip(starts.tolist(), ends.tolist(), strict=True)],
            (-1, len(n_lines)),
        )
        n_obs, weights = n_parts * (ends - starts)[:, None], prefix_sums(np.log(self.samples.weight))
        nll = n_obs / 2 * (np.log(2 * np.pi * squares / n_obs) + 2 * np.log(self.scale) + 1)
        nll -= n_parts * (weights[ends] - weights[starts])[:, None]
        structure = log_choose(self.samples.band.size, n_lines.clip(max=self.samples.band.size))
        return Scores(nll, 2 * n_lines[None] + 1 + self.samples.is_real, n_obs, structure[None])

    def fit(self, start: int, end: int, candidate: int = 0) -> xr.Dataset:
        """The fiducial probabilities choose the lines, after a more thorough search than the scores had."""
        part, rng, on_grid = (
            self.samples.part(start, end),
            Context(self.seed).rng("fiducial", start, end),
            self.model.candidates == "lasso",
        )
        if on_grid:
            found = [np.zeros(0), *lasso_sets(part, most_lines(part, self.model.max_lines), rng)]
        else:
            found = [lines for lines, _ in pursue(part, self.model.max_lines, thorough=True)]
        sets = [LineSet.of(part, lines, on_grid) for lines in found]
        mean_square, printed = 2 * sets[0].squares / part.freedom, self.model.code == "printed"
        unit = mean_square**-0.5 if self.model.reading == "scaled" else self.scale
        base = 2 if self.model.reading == "bits" else math.e
        weights = [
            lines.printed_log_weight(unit, base) if printed else lines.log_weight(mean_square)
            for lines in sets
        ]
        params = spectrum(sets, weights, self.scale, self.model.n_samples, rng)
        capped = [
            f"As many lines as max_lines={self.model.max_lines} allows were found. Raise it to see more."
        ]
        return params.assign_attrs(warnings=capped * (params.sizes["line"] == self.model.max_lines))
