"""Matches and races in one form, with their Plackett–Luce likelihood. A match is a race of two.

Each entrant is chosen, `won` times, from those that are not ahead of it. In a draw, each is chosen half a time.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from netcp_framework import DataError
from netcp_framework.data import EdgeView
from netcp_framework.numerics import check_memory, inner_kernel, kernel
from netcp_framework.options import listing

COLUMNS = ("result", "home", "weight", "race", "place")
BYTES_A_CELL = 40  # for each pair of entries of one contest


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Contests:
    """The entries of contest k are `bounds[k]:bounds[k + 1]`, the best first. All else is by entry.

    `ahead` counts the entries that did better. `features` has a column for each of `names`, such as "home".
    """

    bounds: np.ndarray
    step: np.ndarray
    item: np.ndarray
    ahead: np.ndarray
    won: np.ndarray
    features: np.ndarray
    names: tuple[str, ...]

    @classmethod
    def of(cls, data: xr.Dataset, covariates: Iterable[str] = (), home: bool = True) -> Self:
        """`covariates` are those that vary: variables by time and node, or by edge as `edge_NAME`."""
        by_edge = [name for name in covariates if f"edge_{name}" in data]
        given = [name for name in COLUMNS if f"edge_{name}" in data]
        edges = EdgeView(data).edges(0, None, *given, *by_edge)
        columns = {"step": edges.step, "source": edges.source, "target": edges.target, **edges.columns}
        contests = cls.of_edges(columns, by_edge, home and bool(columns["home"].any()))
        for name in (name for name in covariates if name not in by_edge):
            values = data[name].transpose("time", "node").values[contests.step, contests.item]
            features = np.column_stack([contests.features, values.astype(float)])
            contests = attrs.evolve(contests, features=features, names=(*contests.names, name))
        for name, values in zip(contests.names, contests.features.T, strict=True):
            if not np.isfinite(values).all():
                node = str(data["node"].values[contests.item[np.isfinite(values).argmin()]])
                raise DataError(
                    f"The covariate {name!r} is missing for a match of {node!r}. Fill it in, or leave it out."
                )
        return contests

    @classmethod
    def of_edges(cls, columns: Mapping[str, np.ndarray], covariates: Iterable[str], home: bool) -> Self:
        """A covariate of an edge is its source's value less its target's. A race is a chain of edges."""
        names = (*(["home"] if home else []), *covariates)
        result, size = columns["result"], len(columns["result"])
        weight, step = columns.get("weight", np.ones(size)), columns.get("step", np.zeros(size, dtype=int))
        leads = np.reshape([columns[name] for name in names], (len(names), size)).T.astype(float)
        if "race" not in columns:
            return cls(
                bounds=2 * np.arange(size + 1),
                step=step.repeat(2),
                item=np.column_stack([columns["source"], columns["target"]]).ravel().astype(np.int64),
                ahead=np.zeros(2 * size, dtype=np.int64),
                won=np.column_stack([weight * result, weight * (1 - result)]).ravel(),
                features=np.stack([leads, 0 * leads], axis=1).reshape(2 * size, len(names)),
                names=names,
            )
        order = np.lexsort((columns["place"], columns["race"], step))
        race, source, target = (columns[name][order] for name in ("race", "source", "target"))
        opens = np.r_[True, (np.diff(race) != 0) | (np.diff(step[order]) != 0)][:size]
        # Each edge brings its target. It brings its source too where the chain begins, or a dropped item broke it.
        brings = np.column_stack([opens | (source != np.roll(target, 1)), np.ones(size, dtype=bool)]).ravel()
        edge, is_target = (np.flatnonzero(brings) // 2), np.flatnonzero(brings) % 2 == 1
        is_first = opens[edge] & ~is_target
        bounds, at = np.r_[np.flatnonzero(is_first), len(edge)], np.arange(len(edge))
        is_tied = is_target & (result[order][edge] == 0.5)
        start = np.maximum.accumulate(np.where(is_first, at, 0))
        ahead = np.maximum.accumulate(np.where(is_tied, 0, at)) - start
        # Those in last place were chosen over nobody, unless all are.
        is_last = (ahead == ahead[bounds[1:] - 1].repeat(np.diff(bounds))) & (ahead > 0)
        falls = np.cumsum(leads[order][edge] * is_target[:, None], axis=0)
        return cls(
            bounds=bounds,
            step=step[order][edge],
            item=np.where(is_target, target[edge], source[edge]).astype(np.int64),
            ahead=ahead,
            won=weight[order][edge] * ~is_last,
            features=falls[start] - falls,
            names=names,
        )

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def contest(self) -> np.ndarray:
        """Of each entry."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    @cached_property
    def record(self) -> np.ndarray:
        """By entry, the rivals that it beat, drew with and lost to."""
        size = np.diff(self.bounds)[self.contest]
        if (size == 2).all() and not self.ahead.any():
            lost = self.won.reshape(-1, 2)[:, ::-1].ravel()
            drawn = 2 * np.minimum(self.won, lost)
            return np.column_stack([self.won - drawn / 2, drawn, lost - drawn / 2])
        stage = self.bounds[self.contest] + self.ahead
        level = np.bincount(stage)[stage]
        return np.column_stack([size - self.ahead - level, level - 1, self.ahead]).astype(float)

    @cached_property
    def played(self) -> np.ndarray:
        """By entry, the contests that it stands for."""
        return self.record.sum(axis=1) / (np.diff(self.bounds)[self.contest] - 1)

    def warnings(self, nodes: np.ndarray) -> list[str]:
        """A sentence on the items that no chain of contests links to the rest."""
        from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

        first, playing = self.item[self.bounds[self.contest]], np.unique(self.item)
        links = sparse.coo_array((np.ones(len(first)), (first, self.item)), (len(nodes), len(nodes)))
        group = connected_components(links, directed=False)[1][playing]
        apart = nodes[playing[group != np.bincount(group, minlength=1).argmax()]]
        if not len(apart):
            return []
        return [
            f"The schedule is disconnected, so the ranks of {listing(apart, 4)} cannot be compared with the rest."
        ]

    def take(self, contests: np.ndarray) -> tuple[Self, np.ndarray]:
        """These contests, and where their entries were."""
        sizes = self.bounds[contests + 1] - self.bounds[contests]
        bounds = np.r_[0, np.cumsum(sizes)]
        entries = np.arange(bounds[-1]) + (self.bounds[contests] - bounds[:-1]).repeat(sizes)
        fields = {name: getattr(self, name)[entries] for name in ("step", "item", "ahead", "won", "features")}
        return attrs.evolve(self, bounds=bounds, **fields), entries

    def design(self, column: np.ndarray, n_columns: int) -> sparse.csr_array:
        """From parameters to strengths: the features' effects, and then the score in each entry's `column`."""
        size, n_features = self.features.shape
        indices = np.column_stack(
            [np.broadcast_to(np.arange(n_features), self.features.shape), n_features + column]
        )
        values = np.column_stack([self.features, np.ones(size)]).ravel()
        pointers = (n_features + 1) * np.arange(size + 1)
        design = sparse.csr_array((values, indices.ravel(), pointers), (size, n_features + n_columns))
        design.eliminate_zeros()
        return design

    def expand(self, strength: np.ndarray) -> tuple[np.ndarray, np.ndarray, Any]:
        """Each contest's negative log-likelihood, and by entry its gradient and sparse Hessian."""
        indices, pointers = self._pattern
        nll, gradient, cells = np.zeros(len(self)), np.empty(len(strength)), np.empty(len(indices))
        _expand_all(self.bounds, self.ahead, self.won, strength, nll, gradient, cells)
        return nll, gradient, sparse.csr_array((cells, indices, pointers), (len(strength), len(strength)))

    @cached_property
    def _pattern(self) -> tuple[np.ndarray, np.ndarray]:
        sizes = np.diff(self.bounds)[self.contest]
        work = f"{len(self):,} contests of up to {sizes.max(initial=0):,} entrants"
        check_memory(BYTES_A_CELL * sizes.sum(), work, "Select fewer, or keep the first places of each race.")
        pointers = np.r_[0, np.cumsum(sizes)]
        indices = np.arange(pointers[-1]) + (self.bounds[self.contest] - pointers[:-1]).repeat(sizes)
        small = np.int32 if pointers[-1] < 2**31 else np.int64
        return indices.astype(small), pointers.astype(small)


def varies(data: xr.Dataset, name: str) -> bool:
    """Whether there is a covariate of this name by match, or by time and item."""
    return f"edge_{name}" in data or (name in data and set(data[name].dims) == {"time", "node"})


def new_effects(contests: Contests) -> np.ndarray:
    """The mean and the variance of each feature's effect before any contest: about one log-odds for a usual lead."""
    means = np.add.reduceat(contests.features, contests.bounds[:-1]) / np.diff(contests.bounds)[:, None]
    leads = 4 * np.mean((contests.features - means[contests.contest]) ** 2, axis=0)
    return np.column_stack([0 * leads, 1 / np.where(leads > 0, leads, 1)])


@inner_kernel
def expand_one(
    ahead: np.ndarray, won: np.ndarray, strength: np.ndarray, low: int, high: int, work: np.ndarray
) -> float:
    """The NLL of entries `[low, high)`. For the k-th of them, `work[:3, k]` become e, A and B.

    The gradient is e·A − won, and the Hessian is e_i·A_i on the diagonal, less e_i·e_j·B at the first of i and j.
    """
    size, top, nll = high - low, -np.inf, 0.0
    for k in range(size):
        top = max(top, strength[low + k])
    rest = 0.0
    for k in range(size - 1, -1, -1):
        work[0, k] = np.exp(max(strength[low + k] - top, -300.0))
        rest += work[0, k]
        work[1, k], work[2, k], work[3, k] = 0.0, 0.0, rest
    for k in range(size):
        if won[low + k]:
            stage = ahead[low + k]
            nll += won[low + k] * (np.log(work[3, stage]) + top - strength[low + k])
            work[1, stage] += won[low + k] / work[3, stage]
            work[2, stage] += won[low + k] / work[3, stage] ** 2
    for k in range(1, size):
        work[1, k] += work[1, k - 1]
        work[2, k] += work[2, k - 1]
    return nll


@inner_kernel
def largest(bounds: np.ndarray) -> int:
    size = 0
    for c in range(len(bounds) - 1):
        size = max(size, bounds[c + 1] - bounds[c])
    return size


@kernel
def _expand_all(
    bounds: np.ndarray,
    ahead: np.ndarray,
    won: np.ndarray,
    strength: np.ndarray,
    nll: np.ndarray,
    gradient: np.ndarray,
    cells: np.ndarray,
) -> None:
    work, cell = np.empty((4, largest(bounds))), 0
    for c in range(len(nll)):
        low, high = bounds[c], bounds[c + 1]
        nll[c] = expand_one(ahead, won, strength, low, high, work)
        for i in range(high - low):
            gradient[low + i] = work[0, i] * work[1, i] - won[low + i]
            for j in range(high - low):
                cells[cell] = work[0, i] * (work[1, i] * (i == j) - work[0, j] * work[2, min(i, j)])
                cell += 1
