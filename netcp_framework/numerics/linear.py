"""Cholesky factors of small matrices inside kernels, where a call to LAPACK costs more than the work."""

import numpy as np

from .kernels import bare_kernel


@bare_kernel
def cholesky(matrix: np.ndarray) -> bool:
    """Overwrite the lower triangle with its factor. False if the matrix is not positive definite."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest / matrix[j, j]
            elif rest > 0:
                matrix[i, i] = np.sqrt(rest)
            else:
                return False
    return True


@bare_kernel
def cholesky_solve(factor: np.ndarray, vector: np.ndarray) -> None:
    """Overwrite `vector` with the solution of the factored system."""
    size = len(vector)
    for i in range(size):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] /= factor[i, i]
    for i in range(size - 1, -1, -1):
        vector[i] /= factor[i, i]
        for k in range(i):
            vector[k] -= factor[i, k] * vector[i]
