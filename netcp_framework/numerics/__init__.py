"""Kernels that several plugins share."""

from .cholesky import cholesky, cholesky_solve
from .kernels import in_threads, kernel, prefix_sums

__all__ = ["cholesky", "cholesky_solve", "in_threads", "kernel", "prefix_sums"]
