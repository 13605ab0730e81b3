"""Logistic regressions on the same weighted rows, many at once. Each has a place on the last axis."""

import attrs
import numpy as np

TOLERANCE = 1e-8
MAX_ITERATIONS = 200


@attrs.frozen(eq=False)
class Logits:
    """`features` are by (term, row) and `trials` by (row, regression). `observed` sums the successes' features."""

    features: np.ndarray
    offset: np.ndarray
    trials: np.ndarray
    observed: np.ndarray
    ridge: np.ndarray

    def select(self, kept: np.ndarray) -> "Logits":
        own = (each.compress(kept, axis=-1) for each in (self.trials, self.observed, self.ridge))
        return Logits(self.features, self.offset, *own)

    def expand(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The penalised NLL, its gradient and its Hessian."""
        logit = np.dot(self.features.T, theta) + self.offset[:, None]
        small, pull = np.exp(-np.abs(logit)), self.ridge * theta
        value = (self.trials * (np.maximum(logit, 0.0) + np.log1p(small))).sum(axis=0)
        value += ((0.5 * pull - self.observed) * theta).sum(axis=0)
        likelier = self.trials / (1 + small)
        rarer = likelier * small
        gradient = self.features @ np.where(logit > 0, likelier, rarer) + pull - self.observed
        hessian = self.features @ (self.features[:, :, None] * (rarer / (1 + small)))
        hessian.reshape(-1, theta.shape[1])[:: len(theta) + 1] += self.ridge
        return value, gradient, hessian

    def fit(self, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Damped Newton steps from `start`. Returns the estimates, the NLL, and whether each converged."""
        logits, running = self, np.arange(len(self.ridge))
        theta, best = start[:, None].repeat(len(running), axis=1), np.full(len(running), np.inf)
        estimates, values, converged = theta.copy(), best.copy(), np.zeros(len(running), dtype=bool)
        base, step = theta, np.zeros(theta.shape)
        for left in reversed(range(MAX_ITERATIONS)):
            value, gradient, hessian = logits.expand(theta)
            gained = value <= best  # else it overshot, and goes most of the way back
            base, best = np.where(gained, theta, base), np.where(gained, value, best)
            step = np.where(gained, _solved(hessian, gradient), step / 4)
            decrement = np.where(gained, (step * gradient).sum(axis=0), np.inf)
            theta, going = base - step, (decrement >= TOLERANCE + 1e-12 * np.abs(best)) & (left > 0)
            if going.all():
                continue
            is_done = decrement < TOLERANCE + 1e-12 * np.abs(best)
            estimates[:, running], converged[running] = np.where(is_done, theta, base), is_done
            values[running] = np.where(is_done, best - decrement / 2, best)
            if not going.any():
                break
            logits = logits.select(going)
            running, theta, base, step, best = (
                each.compress(going, axis=-1) for each in (running, theta, base, step, best)
            )
        return estimates, values, converged


def _solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """By elimination, since LAPACK would take them one at a time. NaN where a matrix is not positive definite."""
    system = np.concatenate([matrices, vectors[:, None]], axis=1)
    for k, row in enumerate(system):
        scaled = row[k + 1 :] / np.where(row[k] > 0, row[k], np.nan)
        system[:, k + 1 :] -= system[:, k, None] * scaled
        row[k + 1 :] = scaled
    return system[:, -1]
