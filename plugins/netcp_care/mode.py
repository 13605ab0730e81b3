"""The posterior mode of scores under a normal prior whose precision is tridiagonal: Newton's method, with
conjugate gradients that the prior and the Hessian's diagonal precondition.
"""

from typing import Any

import attrs
import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpttrf, dpttrs

from .contests import Contests

MOST_STEPS, MOST_ROUNDS = 50, 300


@attrs.frozen(eq=False)
class Prior:
    """Each parameter is `memory` times the one before, plus a move of this `variance`. A memory of 0 starts anew."""

    memory: np.ndarray
    variance: np.ndarray

    def moves(self, theta: np.ndarray) -> np.ndarray:
        moves = theta.copy()
        moves[1:] -= self.memory[1:] * theta[:-1]
        return moves

    def cost(self, theta: np.ndarray) -> float:
        moves = self.moves(theta)
        return float(moves @ (moves / self.variance) / 2)

    def times(self, theta: np.ndarray) -> np.ndarray:
        """The precision times `theta`."""
        pull = self.moves(theta) / self.variance
        pull[:-1] -= self.memory[1:] * pull[1:]
        return pull

    def solver(self, information: np.ndarray) -> Any:
        """A function that divides by the precision plus this diagonal."""
        beside = -self.memory[1:] / self.variance[1:]
        diagonal = information + 1 / self.variance - np.r_[beside * self.memory[1:], 0]
        if not beside.any():
            return lambda vector: vector / diagonal
        factors = dpttrf(diagonal, beside)[:2]
        return lambda vector: dpttrs(*factors, vector)[0]


@attrs.frozen(eq=False, kw_only=True)
class Mode:
    """`nll` is by contest; `strength`, `gradient` and `hessian` are by entry. `value` adds the prior's cost."""

    theta: np.ndarray
    strength: np.ndarray
    nll: np.ndarray
    gradient: np.ndarray
    hessian: Any
    value: float
    converged: bool = False


def mode_of(
    contests: Contests,
    design: sparse.csr_array,
    prior: Prior,
    start: np.ndarray | None = None,
    offset: Any = 0.0,
    tolerance: float = 1e-3,
) -> Mode:
    """The strengths are `design @ theta + offset`. It stops when a step gains less than `tolerance` nats."""
    transposed = design.T.tocsr()
    squares = transposed.multiply(transposed)

    def at(theta: np.ndarray) -> Mode:
        strength = design @ theta + offset
        nll, gradient, hessian = contests.expand(strength)
        value = float(nll.sum()) + prior.cost(theta)
        return Mode(theta=theta, strength=strength, nll=nll, gradient=gradient, hessian=hessian, value=value)

    here = at(np.zeros(design.shape[1]) if start is None else start)
    for _ in range(MOST_STEPS):
        gradient, hessian = transposed @ here.gradient + prior.times(here.theta), here.hessian
        step = solve(
            lambda vector, hessian=hessian: transposed @ (hessian @ (design @ vector)) + prior.times(vector),
            prior.solver(squares @ hessian.diagonal()),
            gradient,
        )
        gain, length = float(gradient @ step) / 2, 1.0
        while (there := at(here.theta - length * step)).value > here.value + 1e-9 * abs(
            here.value
        ) and length > 1e-6:
            length /= 2
        here = there
        if gain < tolerance:
            return attrs.evolve(here, converged=True)
    return here


def solve(times: Any, divide: Any, vector: np.ndarray, share: float = 1e-3) -> np.ndarray:
    """Conjugate gradients, until this `share` of the squared residual is left."""
    solution, residual = np.zeros(len(vector)), vector.copy()
    direction = divide(residual)
    norm = first = residual @ direction
    for _ in range(MOST_ROUNDS):
        if norm <= share * first or norm < 1e-28:
            break
        product = times(direction)
        length = norm / (direction @ product)
        solution += length * direction
        residual -= length * product
        scaled, previous = divide(residual), norm
        norm = residual @ scaled
        direction = scaled + norm / previous * direction
    return solution
