"""Kernels that several plugins share."""

from .kernels import in_threads, inner_kernel, kernel, prefix_sums
from .linear import cholesky, cholesky_solve
from .newton import minimise
from .node_scores import NodeScores

__all__ = [
    "NodeScores",
    "cholesky",
    "cholesky_solve",
    "in_threads",
    "inner_kernel",
    "kernel",
    "minimise",
    "prefix_sums",
]
