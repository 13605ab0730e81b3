"""From noisy harmonics to profiles: a loading on the shape that columns share, and what is a column's own."""

import attrs
import numpy as np

from .harmonics import TINY, Harmonics

FALSE_RHYTHMS = 0.002  # the level of each test for a cycle
FALSE_PROFILES = 0.05  # the share of the columns with a profile of their own that need none
BAND = 7  # harmonics that are shrunk together
SMOOTH_HARMONICS = 6


def shows(columns: Harmonics, mean: Harmonics, smooth: bool) -> bool:
    """Whether the cycle is in the columns' mean, or in any of them."""
    alone = columns.p_values(smooth)
    return bool(mean.p_values(smooth)[0] < FALSE_RHYTHMS or alone.min() * len(alone) < FALSE_RHYTHMS / 2)


def pooled(columns: Harmonics, mean: Harmonics, smooth: bool) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients to use, and the parameters that each column spends on them."""
    sizes = np.minimum(2, mean.length - 2 * np.arange(1, mean.length // 2 + 1) + 1)
    kept = _weights(mean, smooth)
    shape = kept * mean.coefficient
    loading, is_own = _loadings(columns, shape)
    shared = loading[:, None] * shape
    rest = attrs.evolve(columns, coefficient=columns.coefficient - shared)
    own = _weights(rest, smooth) * _discoveries(rest.p_values(smooth))[:, None]
    follows = loading != 0
    share = follows / max(1, follows.sum())
    params = np.minimum(own @ sizes + is_own + share * (kept @ sizes), mean.length - 1)
    return shared + own * rest.coefficient, params


def _weights(harmonics: Harmonics, smooth: bool) -> np.ndarray:
    """The first few harmonics by code length if `smooth`; otherwise James–Stein factors, band by band."""
    gain = harmonics.gain
    order = np.arange(gain.shape[1])
    if smooth:
        saved = np.cumsum(gain[:, :SMOOTH_HARMONICS] - np.log(harmonics.n_moves)[:, None], axis=1)
        return 1.0 * (order <= saved.argmax(axis=1)[:, None])
    band = order * max(1, len(order) // BAND) // len(order)
    starts = np.flatnonzero(np.diff(band, prepend=-1))
    needed = np.bincount(band) - 0.5
    return (1 - needed / np.maximum(np.add.reduceat(gain, starts, axis=1), TINY)).clip(0)[:, band]


def _loadings(columns: Harmonics, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The common loading, none, or its own, whichever gives a column the shortest code; and where it is the last."""
    precision = np.maximum((np.abs(shape) ** 2 / columns.variance).sum(axis=1), TINY)
    own = ((columns.coefficient * shape.conj()).real / columns.variance).sum(axis=1) / precision
    moving = columns.n_nonzero > 0
    if not moving.any():
        return 0 * own, moving
    choices = np.stack([np.full(len(own), np.median(own[moving])), 0 * own, own])
    lengths = precision * (choices - own) ** 2
    lengths[2] = np.log(columns.n_moves) / 2
    shares: np.ndarray = np.ones(3)
    for _ in range(5):  # a choice that many columns make is cheap to name
        chosen = np.where(moving, (lengths - np.log(shares)[:, None]).argmin(axis=0), 1)
        shares = np.bincount(chosen[moving], minlength=3) + 1.0
    return np.choose(chosen, choices), chosen == 2


def _discoveries(p_values: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg (1995)."""
    ordered = np.sort(p_values)
    passed = ordered[ordered <= FALSE_PROFILES * np.arange(1, len(ordered) + 1) / len(ordered)]
    return p_values <= passed.max(initial=-1.0)
