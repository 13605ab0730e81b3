"""A regression along time that is not misled by shifts, odd steps, a trend or wander.

Plain least squares would credit a covariate with any shift that happens to go its way. So shifts and odd steps
join the regressors one by one while they shorten the code, under AR(1) errors (Chen and Liu 1993).
"""

from collections.abc import Sequence

import attrs
import numpy as np

MEMORIES = (0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97)
MAX_ADDED = 20
PATIENCE = 2  # an episode pays only once both its ends are in
TINY = 1e-9  # the share of a regressor's square that the others must leave


@attrs.frozen(eq=False)
class Regression:
    """The fit of one column of values.

    Attributes:
        effects: One for each covariate. It is 0 for one that the other regressors already account for.
        std_errors: Theirs, and NaN for such a covariate.
        shifts: By (step, regressor), the shifts, odd steps and trend that were added.
        memory: The lag-one correlation of the errors.
        length: The code length in nats, for comparing sets of regressors.
    """

    effects: np.ndarray
    std_errors: np.ndarray
    shifts: np.ndarray
    memory: float
    length: float

    @classmethod
    def of(
        cls,
        values: np.ndarray,
        covariates: np.ndarray,
        others: np.ndarray,
        memories: Sequence[float] = MEMORIES,
    ) -> "Regression":
        """`covariates` and `others` are by (step, regressor)."""
        steps = np.flatnonzero(np.isfinite(values + covariates.sum(axis=1)))
        if len(steps) < 3:
            nothing = np.zeros(covariates.shape[1])
            return cls(nothing, nothing + np.nan, np.zeros((len(values), 0)), 0.0, 0.0)
        fits = (_fit(values, covariates, others, _Whitener(steps, memory)) for memory in memories)
        return min(fits, key=lambda fit: fit.length)


@attrs.frozen(eq=False)
class _Whitener:
    """Makes the errors of these `steps` independent."""

    steps: np.ndarray
    memory: float

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        rows = columns[self.steps]
        return np.vstack([np.sqrt(1 - self.memory**2) * rows[:1], rows[1:] - self.memory * rows[:-1]])

    def products(self, white: np.ndarray) -> np.ndarray:
        """The products of whitened columns with a shift at each step, and below with each odd step."""
        own = white.copy()
        own[0] *= np.sqrt(1 - self.memory**2)
        own[:-1] -= self.memory * white[1:]
        return np.vstack([np.cumsum(own[::-1], axis=0)[::-1], own])

    def squares(self) -> np.ndarray:
        """The sums of squares of the same shifts and odd steps."""
        n = len(self.steps)
        shifts = 1 + (1 - self.memory) ** 2 * np.arange(n - 1, -1, -1)
        shifts[0] = 0  # that is the constant
        return np.r_[shifts, 1.0, np.full(n - 2, 1 + self.memory**2), 1.0]


def _extended(basis: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An orthonormal basis that also spans the columns, and which of them added to it."""
    added = np.zeros(columns.shape[1], dtype=bool)
    size, basis = basis.shape[1], np.asfortranarray(np.hstack([basis, columns]))
    for k, column in enumerate(columns.T):
        rest = column - basis[:, :size] @ (column @ basis[:, :size])
        if rest @ rest > TINY * (column @ column):
            basis[:, size], added[k], size = rest / np.sqrt(rest @ rest), True, size + 1
    return basis[:, :size], added


def _fit(values: np.ndarray, covariates: np.ndarray, others: np.ndarray, whiten: _Whitener) -> Regression:
    n, time = len(whiten.steps), np.arange(len(values))
    target = whiten(values[:, None] - values[whiten.steps].mean())
    drivers = whiten(covariates - covariates[whiten.steps[0]])
    known = _extended(np.zeros((n, 0)), whiten(np.c_[np.ones(len(time)), others]))[0]
    basis, is_told = _extended(known, drivers)
    shifts, squares, price = _added(target, basis, whiten, time)
    shifted = _extended(known, whiten(shifts))[0]
    rest = drivers[:, is_told] - shifted @ (shifted.T @ drivers[:, is_told])
    norms = np.linalg.norm(rest, axis=0)
    inverse = np.linalg.pinv((rest / norms).T @ (rest / norms)) / np.outer(norms, norms)
    effects, errors = np.zeros(len(is_told)), np.full(len(is_told), np.nan)
    effects[is_told] = inverse @ rest.T @ target[:, 0]
    errors[is_told] = np.sqrt(np.diag(inverse) * squares / max(1, n - basis.shape[1] - shifts.shape[1]))
    length = (n * np.log(squares) + basis.shape[1] * np.log(n) - np.log(1 - whiten.memory**2)) / 2 + price
    return Regression(effects, errors, shifts, whiten.memory, float(length))


def _added(
    target: np.ndarray, basis: np.ndarray, whiten: _Whitener, time: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """The regressors that are worth adding, the sum of squares that they leave, and their price."""
    n, trend = len(target), time[:, None] / len(time)
    white_trend, floor = whiten(trend), 1e-12 * float((target**2).sum()) + 1e-300
    sizes = np.r_[whiten.squares(), (white_trend**2).sum()]
    prices = np.r_[np.full(2 * n, 1.5 * np.log(n) + 1), np.log(n) / 2 + 1]

    def products(white: np.ndarray) -> np.ndarray:
        return np.vstack([whiten.products(white), white_trend.T @ white])

    residual, left = target - basis @ (basis.T @ target), sizes - (products(basis) ** 2).sum(axis=1)
    columns, squares, spent = np.zeros((len(time), 0)), [float((residual**2).sum()) + floor], [0.0]
    best = 0
    for count in range(1, 1 + min(MAX_ADDED, (n - basis.shape[1]) // 6)):
        is_new = (left > 1e3 * TINY * sizes) & (sizes > 0)
        gains = np.where(is_new, products(residual)[:, 0] ** 2 / np.where(is_new, left, 1), 0)
        lengths = n / 2 * np.log(np.maximum(squares[-1] - gains, floor)) + np.where(is_new, prices, np.inf)
        chosen = int(lengths.argmin())
        step = whiten.steps[chosen % n]
        column = (time >= step, time == step, trend[:, 0])[chosen // n][:, None].astype(float)
        basis, added = _extended(basis, whiten(column))
        if not added.any() or count > best + PATIENCE:
            break
        newest = basis[:, -1:]
        residual, left = residual - newest @ (newest.T @ residual), left - products(newest)[:, 0] ** 2
        columns = np.hstack([columns, column])
        squares.append(float((residual**2).sum()) + floor)
        spent.append(spent[-1] + prices[chosen])
        best = int((n / 2 * np.log(squares) + spent).argmin())
    return columns[:, :best], squares[best], spent[best]
