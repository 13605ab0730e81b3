"""From a model's likelihood to standard columns that can be taken one at a time."""

import attrs
import numpy as np

from ..data import Calendar
from ..detection.criteria.mdl import Mdl
from ..detection.criteria.scores import column, score_table
from ..numerics import step_estimates
from ..protocols import Columns, Likelihood, LikelihoodTraits
from ..results.estimates import COMPANIONS, estimates
from .standard import Standard

MAX_COLUMNS = 8
VAGUE = 30.0  # times the median variance
SLOW_LAG = 6
RELATED = 0.45  # a correlation


def columns_of(likelihood: Likelihood) -> Columns:
    """The likelihood's own columns, or else its estimates from single steps."""
    traits = LikelihoodTraits.of(likelihood)
    if traits.columns:
        return traits.columns()
    if not traits.is_differentiable:
        return _from_fits(likelihood)
    values, variance, to_columns = step_estimates(traits, likelihood.first, likelihood.n_steps)
    return Columns(values, variance, dict(zip(_names(likelihood, traits), to_columns.T, strict=False)))


def _from_fits(likelihood: Likelihood) -> Columns:
    """Where one step is too little for a fit, what it adds to the fit of a few: its pseudo-value (Tukey 1958)."""
    first, n_steps = likelihood.first, likelihood.n_steps
    whole = np.asarray(likelihood.score(np.array([first]), np.array([n_steps])).nll)
    candidate = [int(Mdl().bind(likelihood).whole_costs.argmin())] if whole.ndim > 1 else []
    overall = likelihood.fit(first, n_steps, *candidate)
    names = [
        name
        for name, variable in overall.data_vars.items()
        if variable.dtype.kind == "f" and not f"_{name}".endswith(COMPANIONS)
    ]
    size = sum(overall[name].size for name in names)

    def fits(width: int) -> np.ndarray:
        """For each step, the estimates from so many steps up to it."""
        ends, rows = np.arange(first + width, n_steps + 1), np.full((n_steps, size), np.nan)
        nll = column(score_table(likelihood, ends - width, ends), "nll", candidate[0] if candidate else 0)
        for end in ends[np.isfinite(nll) & (size > 0)].tolist():
            found = likelihood.fit(end - width, end, *candidate).variables
            if all(name in found and found[name].shape == overall[name].shape for name in names):
                rows[end - 1] = np.concatenate([found[name].values.ravel() for name in names])
        return rows

    with np.errstate(all="ignore"):  # a step may well have too little for some estimate
        values, width = fits(1), max(likelihood.min_size, 1)
        if (
            np.isfinite(values).mean(axis=0).min(initial=1) < 0.5
            or (np.nan_to_num(values) == 0).all(axis=0).any()
        ):
            values = (width + 1) * fits(width + 1) - width * np.roll(fits(width), 1, axis=0)
    named = list(estimates(overall))
    return Columns(values, 0.0, dict(zip(named, np.eye(size), strict=True)) if len(named) == size else {})


def _names(likelihood: Likelihood, traits: LikelihoodTraits) -> list[str]:
    """The parameters' names, if `fit` lists the same numbers as `estimate`."""
    whole = likelihood.first, likelihood.n_steps
    if np.ndim(likelihood.score(np.array(whole[:1]), np.array(whole[1:])).nll) > 1 or not traits.estimate:
        return []
    named, theta = estimates(likelihood.fit(*whole)), traits.estimate(*whole)
    same = len(named) >= len(theta) and np.allclose(
        [value for value, _ in named.values()][: len(theta)], theta
    )
    return list(named)[: len(theta)] if same else []


def standardised(columns: Columns, calendar: Calendar) -> tuple[Standard, Columns, str]:
    """Without their rhythm, and turned so that they move independently. Also the turned columns, and the rhythm."""
    values = np.array(columns.values, dtype=float).reshape(len(calendar.gaps), -1)
    variance = np.broadcast_to(np.asarray(columns.variance, dtype=float), values.shape)
    values[calendar.excluded] = np.nan
    rhythm = calendar.rhythm(np.where(_is_vague(variance), np.nan, values))
    values, noise = values - rhythm.effects, rhythm.noise
    settled, lagged = (
        np.isin(np.arange(values.shape[1]), each) for each in (columns.settled, columns.lagged)
    )
    standard = Standard.of(values, variance, noise, calendar.gaps, settled, lagged=lagged)
    apart = settled | lagged
    free = _turn(standard.select(~apart))
    if free is None:
        return standard, columns, rhythm.words
    turn = np.zeros((len(apart), free.shape[1] + apart.sum()))
    turn[~apart, : free.shape[1]], turn[apart, free.shape[1] :] = free, np.eye(apart.sum())
    settled, lagged = (np.pad(each[apart], (free.shape[1], 0)) for each in (settled, lagged))
    noise = noise @ turn**2 / (turn**2).sum(axis=0)
    turn = turn / standard.unit[:, None]
    directions = {name: np.asarray(moves) @ turn for name, moves in columns.directions.items()}
    # A column that says nothing at a step counts there as usual, with a large variance.
    missing, nothing = np.isnan(standard.values.T), np.isnan(standard.values).all(axis=0)
    variance = np.where(missing, np.nanvar(values, axis=0) + standard.unit**2, variance)
    values = np.where(missing, np.nanmean(values, axis=0), values)
    values[nothing] = np.nan
    turned = attrs.evolve(columns, values=values @ turn, variance=variance @ turn**2, directions=directions)
    standard = Standard.of(turned.values, turned.variance, noise, calendar.gaps, settled, lagged=lagged)
    return standard, turned, rhythm.words


def _is_vague(variance: np.ndarray) -> np.ndarray:
    """Values so uncertain that they would only blur a rhythm."""
    usual = np.array([np.median(each[each > 0]) if (each > 0).any() else np.inf for each in variance.T])
    return variance > VAGUE * usual


def _moves(standard: Standard, lag: int) -> np.ndarray:
    """The covariance of the moves over `lag` steps. The largest are shrunk, so that changes count little."""
    values, noise = standard.values, standard.noise
    moves = np.nan_to_num((values[:, lag:] - values[:, :-lag]) / np.sqrt(noise[:, lag:] + noise[:, :-lag]))
    size = np.abs(moves / np.quantile(np.abs(moves), 0.8, axis=1, keepdims=True).clip(1e-9)).max(axis=0)
    moves /= np.maximum(size / 2, 1)
    return moves @ moves.T / moves.shape[1]


def _turn(standard: Standard) -> np.ndarray | None:
    """Combinations that are uncorrelated in their quick and their slow moves, the slowest first.

    These are the autocorrelation factors of Switzer and Green (1984). `None` if the columns will do as they are.
    """
    size, n_steps = standard.values.shape
    if size < 2 or n_steps < 3 * SLOW_LAG or np.isnan(standard.values).all(axis=1).any():
        return None
    if size > MAX_COLUMNS:  # those that vary most for their noise
        centred = np.nan_to_num(standard.values - np.nanmedian(standard.values, axis=1, keepdims=True))
        weighted = centred / np.sqrt(standard.noise)
        return np.linalg.eigh(weighted @ weighted.T)[1][:, : -MAX_COLUMNS - 1 : -1]
    quick, slow = (_moves(standard, lag) + 1e-3 * np.eye(size) for lag in (1, SLOW_LAG))
    correlations = [
        each / np.sqrt(np.outer(np.diag(each), np.diag(each))) - np.eye(size) for each in (quick, slow)
    ]
    if np.abs(correlations).max() < RELATED + 2 / np.sqrt(n_steps):
        return None
    whiten = np.linalg.inv(np.linalg.cholesky(quick)).T
    return whiten @ np.linalg.eigh(whiten.T @ slow @ whiten)[1][:, ::-1]
