"""Kernels that several plugins share."""

from .by_step import step_estimates
from .components import leading_components, log_rates, share_components
from .kernels import bare_kernel, in_threads, inner_kernel, kernel, prefix_sums
from .linear import cholesky, cholesky_solve
from .memory import check_memory
from .missing import dense, mean_of, quantile_of, without_missing
from .newton import minimise
from .node_scores import NodeScores
from .noise import NoiseLaw, follows_level

__all__ = [
    "NodeScores",
    "NoiseLaw",
    "bare_kernel",
    "check_memory",
    "cholesky",
    "cholesky_solve",
    "dense",
    "follows_level",
    "in_threads",
    "inner_kernel",
    "kernel",
    "leading_components",
    "log_rates",
    "mean_of",
    "minimise",
    "prefix_sums",
    "quantile_of",
    "share_components",
    "step_estimates",
    "without_missing",
]
