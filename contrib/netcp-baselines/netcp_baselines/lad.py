"""Laplacian anomaly detection (Huang et al. 2020)."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError, OptionError, Result, options
from netcp_framework.data import EdgeView

DENSE_NODES = 500
SPARSE_VALUES = 20


def _spectrum(view: EdgeView, step: int) -> np.ndarray:
    """The Laplacian's eigenvalues, without direction; on many nodes only the largest."""
    edges, size = view.edges(step, step + 1), view.n_nodes
    adjacency = sparse.csr_array((np.ones(len(edges.source)), (edges.source, edges.target)), (size, size))
    laplacian = sparse.csgraph.laplacian(adjacency + adjacency.T)
    if size <= DENSE_NODES:
        return np.linalg.eigvalsh(laplacian.toarray())
    if not adjacency.nnz:
        return np.zeros(SPARSE_VALUES)
    return np.sort(
        sparse.linalg.eigsh(laplacian, SPARSE_VALUES, v0=np.cos(np.arange(size)), return_eigenvectors=False)
    )


@attrs.frozen
class Lad:
    """Compares each Laplacian spectrum with those of a `short` and a `long` window before it.

    A change is a rise of that score by over `threshold` robust standard deviations. With `normalise`, spectra
    are scaled to unit length as in the paper, which hides a change of density.
    """

    kind: ClassVar = "graphs"

    short: int = options.whole(5, least=1)
    long: int = options.whole(10, least=1)
    threshold: float = options.number(5.0, above=0)
    normalise: bool = options.flag(False)
    n_changes: int | None = options.whole(None)

    def detect(self, data: xr.Dataset) -> Result:
        view = EdgeView(data)
        if view.n_steps < self.short + 3:
            raise DataError(
                f"Too few steps: lad needs {self.short + 3}, and the data have {view.n_steps}. Use a finer freq."
            )
        spectra = np.array([_spectrum(view, step) for step in range(view.n_steps)])
        if self.normalise:
            spectra /= np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-300)
        steps = np.arange(self.short, view.n_steps)
        scores = [
            max(
                np.linalg.norm(spectra[t] - spectra[max(0, t - size) : t].mean(axis=0))
                for size in (self.short, self.long)
            )
            for t in steps
        ]
        rises = np.diff(scores, prepend=np.median(scores))
        critical = self.threshold * 1.4826 * np.median(np.abs(rises)) + 1e-9
        floor = critical if self.n_changes is None else -np.inf
        indices: list[int] = []
        for k in np.argsort(-rises, kind="stable"):
            if rises[k] > floor and all(abs(steps[k] - other) >= self.short for other in indices):
                indices.append(int(steps[k]))
        if len(indices) < (self.n_changes or 0):
            raise OptionError(f"There is no room for n_changes={self.n_changes}. Ask for fewer.")
        return Result.from_indices(data, indices[: self.n_changes], curve=(steps, rises, critical))
