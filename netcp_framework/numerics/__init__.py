"""Kernels that several plugins share."""

from .kernels import in_threads, kernel, prefix_sums
from .linear import cholesky, cholesky_solve

__all__ = ["cholesky", "cholesky_solve", "in_threads", "kernel", "prefix_sums"]
