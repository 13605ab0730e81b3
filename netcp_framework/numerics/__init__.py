"""Kernels that several plugins share."""

from .kernels import in_threads, kernel, prefix_sums
from .linear import cholesky, cholesky_solve
from .node_scores import NodeScores

__all__ = ["NodeScores", "cholesky", "cholesky_solve", "in_threads", "kernel", "prefix_sums"]
