"""From a model's likelihood to standard columns that can be taken one at a time."""

import attrs
import numpy as np

from ..data import Calendar
from ..numerics import step_estimates
from ..protocols import Columns, Likelihood, LikelihoodTraits
from ..results.estimates import estimates
from .standard import Standard

MAX_COLUMNS = 8
VAGUE = 30.0  # times the median variance
SLOW_LAG = 6
RELATED = 0.45  # a correlation


def columns_of(likelihood: Likelihood) -> Columns | None:
    """The likelihood's own columns, or else its estimates from single steps, if it has derivatives."""
    traits, whole = LikelihoodTraits.of(likelihood), (likelihood.first, likelihood.n_steps)
    if traits.steady or not (traits.columns or traits.is_differentiable):
        return None
    if traits.columns:
        return traits.columns()
    values, variance, to_columns = step_estimates(traits, *whole)
    return Columns(values, variance, dict(zip(_names(likelihood, traits), to_columns.T, strict=False)))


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
    settled = np.isin(np.arange(values.shape[1]), columns.settled)
    standard = Standard.of(values, variance, noise, calendar.gaps, settled)
    free = _turn(standard.select(~settled))
    if free is None:
        return standard, columns, rhythm.words
    turn = np.zeros((len(settled), free.shape[1] + settled.sum()))
    turn[~settled, : free.shape[1]], turn[settled, free.shape[1] :] = free, np.eye(settled.sum())
    settled = np.arange(turn.shape[1]) >= free.shape[1]
    noise = noise @ turn**2 / (turn**2).sum(axis=0)
    turn = turn / standard.unit[:, None]
    directions = {name: np.asarray(moves) @ turn for name, moves in columns.directions.items()}
    # A column that says nothing at a step counts there as usual, with a large variance.
    missing, nothing = np.isnan(standard.values.T), np.isnan(standard.values).all(axis=0)
    variance = np.where(missing, np.nanvar(values, axis=0) + standard.unit**2, variance)
    values = np.where(missing, np.nanmean(values, axis=0), values)
    values[nothing] = np.nan
    turned = attrs.evolve(columns, values=values @ turn, variance=variance @ turn**2, directions=directions)
    return Standard.of(turned.values, turned.variance, noise, calendar.gaps, settled), turned, rhythm.words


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
