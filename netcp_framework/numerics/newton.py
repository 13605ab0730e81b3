"""Newton's method for a convex function, inside kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .kernels import pasted_kernel

MAX_ITERATIONS = 200


# numba cannot cache a kernel that passes functions on. Pasted in, they become plain calls, which it can.
@pasted_kernel
def minimise(
    expand: Callable[[Any, np.ndarray], float],
    solve: Callable[[Any, np.ndarray], float],
    problem: Any,
    theta: np.ndarray,
    step: np.ndarray,
    tolerance: float,
) -> tuple[float, bool]:
    """Move `theta` to the minimum by Newton steps; return the value there, and whether it converged.

    Call it from a `kernel`, with two `inner_kernel`s. `expand(problem, theta)` returns the value and keeps the
    derivatives in `problem`. `solve(problem, step)` writes the step to subtract, and returns the gradient
    times the full step, or NaN if there is none. If its steps cannot overshoot, `expand` may just return 0.
    """
    best, length, converged = np.inf, 0.0, False
    for _ in range(MAX_ITERATIONS):
        value = expand(problem, theta)
        if not value <= best:  # overshot: go most of the way back
            for i in range(len(theta)):
                theta[i] += 0.75 * length * step[i]
            length /= 4
            continue
        best, length = value, 1.0
        decrement = solve(problem, step)
        if np.isnan(decrement):
            break
        for i in range(len(theta)):
            theta[i] -= step[i]
        if decrement < tolerance + 1e-12 * abs(value):
            best, converged = value - decrement / 2, True
            break
    return best, converged
