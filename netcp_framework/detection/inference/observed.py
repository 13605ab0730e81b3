"""What a model was given, in the file's own units: the quantities in which changes are told."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

import attrs
import numpy as np
import xarray as xr
from scipy import sparse

from ...data.edges import EdgeView, edge_keys
from ...data.series import before_log1p, step_chunks, values_of, variables_of
from ...io.kinds import kind_of
from ...io.kinds.activity import Activity, Observations
from ...io.kinds.provenance import notes_of
from ...io.kinds.surveyed import noun_of

# These two lose the level, so their own values are told, by their own names.
DIFFERENCES = {"diff": "change in a step", "log-return": "log return"}
ROUNDING = 1e-12


@attrs.frozen(eq=False)
class Quantity:
    """`by_step(start, end)` gives a number for each of those steps. A rate's name takes no article.

    `aspect` is what a model may be `blind_to`.
    """

    name: str
    by_step: Callable[[int, int], np.ndarray]
    is_rate: bool = False
    aspect: str = "level"

    @classmethod
    def of_curve(cls, name: str, curve: np.ndarray, is_rate: bool = False) -> "Quantity":
        return cls(name, partial(_stretch, curve), is_rate)


def _stretch(curve: np.ndarray, start: int, end: int) -> np.ndarray:
    return np.asarray(curve[start:end], dtype=float)


@attrs.frozen(eq=False, kw_only=True)
class Observed:
    """`quantities` are of the whole network, the main one first. `node_measure` names what `by_node` gives."""

    data: xr.Dataset
    quantities: Sequence[Quantity]
    node_measure: str
    by_node: Callable[[int, int], Observations] | None
    by_pair: Callable[[int, int], sparse.csr_array] | None = None
    transform: str | None = None
    has_own_curve: bool = False  # the kind's overview lacks the main quantity

    @classmethod
    def of(cls, data: xr.Dataset, overview: xr.Dataset, each: str, weighted: bool) -> "Observed":
        """`each` is a step in words, such as "a day". `weighted` is whether the model uses the edges' weights."""
        kind = kind_of(data)
        if kind.name == "series":
            return _of_series(data, each)
        if kind.name == "graphs":
            return _of_counts(data, each) if weighted else _of_ties(data, overview, each)
        return cls(
            data=data,
            quantities=[Quantity.of_curve(str(name), curve.values) for name, curve in overview.items()],
            node_measure=kind.measure,
            by_node=partial(kind.observations, data) if kind.observations else None,
        )

    def added_to(self, overview: xr.Dataset, told: Collection[str]) -> xr.Dataset:
        """The overview, led by the main quantity since the first curve is drawn, and with the others `told`."""
        first = self.quantities[:1] if self.has_own_curve else []
        last = [quantity for quantity in self.quantities[1:] if quantity.name in told]
        if not first and not last:
            return overview
        leading, trailing = (
            {quantity.name: ("time", quantity.by_step(0, self.data.sizes["time"])) for quantity in quantities}
            for quantities in (first, last)
        )
        return xr.Dataset(leading | dict(overview.data_vars.variables) | trailing, overview.coords)

    def activity(self, start: int, end: int) -> Activity:
        assert self.by_node is not None
        found = Activity.from_observations(self.by_node(start, end), self.data.sizes["node"])
        # The sums are taken from a common origin, which leaves a trace in a node that is always zero.
        size = np.abs(found.mean)
        return attrs.evolve(found, mean=np.where(size < ROUNDING * np.nan_to_num(size).max(), 0, found.mean))


def _of_ties(data: xr.Dataset, overview: xr.Dataset, each: str) -> Observed:
    observations = kind_of(data).observations
    assert observations is not None
    quantities = [
        Quantity.of_curve(f"ties {each}", overview["edges"].values, is_rate=True),
        Quantity(f"new ties {each}", partial(_new_ties, EdgeView(data)), is_rate=True, aspect="turnover"),
        Quantity(
            f"active nodes {each}",
            partial(_stretch, overview["active nodes"].values),
            is_rate=True,
            aspect="activity",
        ),
    ]
    return Observed(
        data=data, quantities=quantities, node_measure=f"ties {each}", by_node=partial(observations, data)
    )


def _new_ties(view: EdgeView, start: int, end: int) -> np.ndarray:
    """How many of each step's ties the step before lacked."""
    counts = np.full(view.n_steps, np.nan)
    for low, high in view.chunks(max(start, 1), end):
        edges = view.edges(low - 1, high)
        keys = edge_keys(edges.step, edges.source, edges.target, view.n_nodes)
        is_new = ~np.isin(keys - view.n_nodes**2, keys, assume_unique=True)
        counts[low:high] = np.bincount(edges.step, is_new, high - low + 1)[1:]
    return counts[start:end]


def _of_counts(data: xr.Dataset, each: str) -> Observed:
    view, totals, are_whole = EdgeView(data), np.zeros(data.sizes["time"]), True
    for start, end in view.chunks():
        edges = view.edges(start, end, "weight")
        totals[start:end] = np.bincount(edges.step, edges.columns["weight"], end - start)
        are_whole &= not (edges.columns["weight"] % 1).any()
    name = f"{noun_of(data) or ('interactions' if are_whole else 'units of weight')} {each}"
    return Observed(
        data=data,
        quantities=[Quantity.of_curve(name, totals, is_rate=True)],
        node_measure=name,
        by_node=partial(_counts_by_node, view),
        by_pair=partial(_counts_by_pair, view),
        has_own_curve=True,
    )


def _counts_by_node(view: EdgeView, start: int, end: int) -> Observations:
    """What each node sends and receives in each step."""
    for low, high in view.chunks(start, end):
        edges = view.edges(low, high, "weight")
        cells, size = edges.step.astype(np.int64) * view.n_nodes, (high - low) * view.n_nodes
        sent, received = (
            np.bincount(cells + node, edges.columns["weight"], size) for node in (edges.source, edges.target)
        )
        yield np.tile(np.arange(view.n_nodes), high - low), sent + received


def _counts_by_pair(view: EdgeView, start: int, end: int) -> sparse.csr_array:
    """Each pair's mean count in these steps."""
    total = sparse.csr_array((view.n_nodes, view.n_nodes))
    for low, high in view.chunks(start, end, size=5_000_000):
        edges = view.edges(low, high, "weight")
        total += sparse.csr_array((edges.columns["weight"], (edges.source, edges.target)), total.shape)
    return total / (end - start)


def _of_series(data: xr.Dataset, each: str) -> Observed:
    """Whole numbers that are never negative nor missing add up as counts. Other values are averaged."""
    transform, n_nodes = notes_of(data).reader.get("options", {}).get("transform"), data.sizes["node"]
    read = partial(_file_values, data, transform)
    means, are_counts = np.zeros(data.sizes["time"]), n_nodes > 1 and transform not in DIFFERENCES
    for start, end in step_chunks(data):
        values = read(start, end)
        means[start:end] = _mean_of_nodes(values)
        are_counts = are_counts and bool(((values >= 0) & (values == np.rint(values))).all())
    noun, mean = DIFFERENCES.get(transform) or noun_of(data), "mean " if n_nodes > 1 else ""
    variable = next(iter(variables_of(data)), "")
    # The overview's "mean value" is transformed.
    value = noun or variable or ("raw value" if transform else "value")
    if are_counts:
        main = Quantity.of_curve(
            f"{noun or variable or 'counts'} {each}", np.rint(means * n_nodes), is_rate=True
        )
    else:
        main = Quantity.of_curve(f"{mean}{value}", means)
    moves = Quantity(
        f"{mean}size of a {'log return' if transform == 'log-return' else 'move from step to step'}",
        partial(_sizes_of_moves, data, transform),
        aspect="spread",
    )
    return Observed(
        data=data,
        quantities=[main, moves],
        node_measure=main.name if are_counts else f"mean {value}",
        by_node=partial(_values_by_node, data, transform),
        transform=transform,
        has_own_curve=are_counts or transform is not None or bool(variable),
    )


def _file_values(data: xr.Dataset, transform: str | None, start: int, end: int) -> np.ndarray:
    values = values_of(data, start, end)
    return before_log1p(values) if transform == "log1p" else values


def _mean_of_nodes(values: np.ndarray) -> np.ndarray:
    seen = np.isfinite(values)
    return np.where(seen, values, 0).sum(axis=1) / np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)


def _sizes_of_moves(data: xr.Dataset, transform: str | None, start: int, end: int) -> np.ndarray:
    sizes, lag = np.full(data.sizes["time"], np.nan), 0 if transform in DIFFERENCES else 1
    for low, high in step_chunks(data, max(start, lag), end=end):
        values = _file_values(data, transform, low - lag, high)
        sizes[low:high] = _mean_of_nodes(np.abs(np.diff(values, n=lag, axis=0)))
    return sizes[start:end]


def _values_by_node(data: xr.Dataset, transform: str | None, start: int, end: int) -> Observations:
    for low, high in step_chunks(data, start, end=end):
        values = _file_values(data, transform, low, high)
        seen = ~np.isnan(values)
        yield np.nonzero(seen)[1], values[seen]
