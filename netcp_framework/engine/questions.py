"""What a survey is asked: which aspects, which groups, and which nodes under which names."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from .. import registry
from ..data import EdgeView, networks_of, text_attribute
from ..data.covariates import chosen_covariates
from ..detection.assembly import configure
from ..errors import IncompatibleError, OptionError, listing
from ..io.kinds.nodes.groups import group_attributes
from ..numerics import check_memory
from ..protocols import Aspect
from ..text import names_in

MAX_GROUPS = 200
BYTES_A_CELL = {"graphs": 40, "series": 60}
BYTES_AN_EDGE = 100


def aspects_for(kind: str, given: Iterable[Any] | Mapping[str, Any] | str | None) -> dict[str, Any]:
    """Instances by name."""
    if given is None:
        given = [name for name, entry in registry.entries("aspect").items() if _takes(entry.part, kind)]
        if not given:
            raise IncompatibleError(f"No aspect takes {kind}, so there is nothing to survey. Use detect.")
    if not isinstance(given, Mapping):
        given = {
            each if isinstance(each, str) else registry.name_of("aspect", configure(each, {})): each
            for each in names_in(given)
        }
    aspects = {
        name: configure(registry.lookup("aspect", each) if isinstance(each, str) else each, {})
        for name, each in given.items()
    }
    if not aspects:
        raise OptionError("Name at least one aspect, or leave aspects out.")
    for name, aspect in aspects.items():
        if not isinstance(aspect, Aspect):
            raise OptionError(f"{aspect!r} is not an aspect: it needs kind and measure.")
        if not _takes(aspect, kind):
            fitting = listing(
                name for name, entry in registry.entries("aspect").items() if _takes(entry.part, kind)
            )
            raise IncompatibleError(
                f"The aspect {name} does not take {kind}. Those that would work: {fitting}."
            )
    return aspects


def has_instances(given: Iterable[Any] | Mapping[str, Any] | None) -> bool:
    """Whether some aspects were given as objects, which no command can name."""
    return isinstance(given, Mapping) or not all(isinstance(each, str) for each in given or ())


def _takes(aspect: Any, kind: str) -> bool:
    taken = getattr(aspect, "kind", ())
    return kind == taken if isinstance(taken, str) else kind in taken


def covariates_for(data: xr.Dataset, given: Iterable[str] | str | None) -> list[str]:
    """Those that are named, or else those that the data were given."""
    return chosen_covariates(data) if given is None else names_in(given)


def check_room(data: xr.Dataset, n_steps: int, a_cell: int | None = None) -> None:
    """`a_cell` is the bytes for each step and node. A survey of graphs holds only the cells that have an edge."""
    n_nodes, n_edges, kind = data.sizes.get("node", 1), data.sizes.get("edge", 0), data.attrs["kind"]
    n_cells = min(n_steps * n_nodes, n_edges) if kind == "graphs" and not a_cell else n_steps * n_nodes
    n_held = 0 if n_edges and EdgeView(data).client else n_edges  # a cluster's workers hold theirs
    check_memory(
        n_cells * (a_cell or BYTES_A_CELL.get(kind, 0)) + BYTES_AN_EDGE * n_held,
        f"{n_steps:,} steps of {n_nodes:,} nodes",
        "Use a coarser freq, a shorter span, or fewer nodes.",
    )


def listed_nodes(given: Iterable[Any] | str | int | None) -> list[str]:
    if given is None:
        return []
    return [str(name) for name in ([given] if isinstance(given, str | int) else given)]


def without_nodes(data: xr.Dataset, names: list[str]) -> tuple[xr.Dataset, list[str]]:
    """The data, and a sentence on what was left out."""
    if not names:
        return data, []
    labels = data["node"].values.astype(str)
    if missing := [name for name in names if name not in labels]:
        raise OptionError(
            f"ignore_nodes names {listing(missing)}, but the nodes are {listing(labels, 6)}. Check them."
        )
    kept = ~np.isin(labels, names)
    if kept.sum() < min(2, len(labels)):
        raise OptionError("ignore_nodes leaves too few nodes. Name fewer.")
    return data.isel(node=kept), [f"Left out, with their ties: {listing(names, 6)} (ignore_nodes)."]


def groups_of(data: xr.Dataset, by: str | None) -> dict[str, np.ndarray]:
    """The attribute `by`, or else those with a few values that several nodes each share."""
    if by is not None:
        texts = text_attribute(data, by)
        if (count := len(set(texts) - {""})) > MAX_GROUPS:
            raise OptionError(
                f"The attribute {by!r} has {count:,} values. Group by one with at most {MAX_GROUPS}."
            )
        return {by: texts}
    return group_attributes(data)


def connected(data: xr.Dataset, nodes: np.ndarray) -> bool:
    """Whether these nodes hang together in a fixed network of the data."""
    from scipy.sparse.csgraph import connected_components

    networks = networks_of(data).values() if "link_source" in data else ()
    return any(connected_components(matrix[nodes][:, nodes], directed=False)[0] == 1 for matrix in networks)
