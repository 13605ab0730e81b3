"""The set of nodes: labels matched as text across tables, in an order that no shuffle of rows changes."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....errors import DataError, listing
from ...tables.columns import TEXT, Column, cell_text, is_number
from ...tables.limits import check_limit
from ...tables.reading import Reading
from ...tables.table import Table, UnsettledError

NOBODY = ["-", "--", "–", "—", "\\N", "(empty)"]  # what logs write where there is no name


@attrs.frozen(eq=False)
class Nodes:
    labels: np.ndarray
    attributes: dict[str, np.ndarray] = attrs.field(factory=dict)
    spans: dict[str, np.ndarray] = attrs.field(factory=dict)  # the times `first` and `last`

    def positions(self, labels: Column | np.ndarray) -> np.ndarray:
        """The position of each label; −1 for an unknown one."""
        column = labels if isinstance(labels, Column) else Column(labels)
        known, asked = self.labels, column.values
        if object in (known.dtype, asked.dtype):
            known, asked = as_text(known), as_text(asked)
        return pd.Index(known, dtype=known.dtype).get_indexer(asked).astype(np.int32)[column.codes]


def as_text(labels: np.ndarray) -> np.ndarray:
    return labels if labels.dtype == object else labels.astype(str).astype(object)


def as_labels(labels: Any) -> np.ndarray:
    """Labels from a graph or an axis: integers if all are, and else text."""
    labels = list(labels)
    if all(map(_is_whole, labels)):
        return np.array(labels, dtype=np.int64)
    return np.array([cell_text(label) for label in labels], dtype=object)


def _is_whole(label: Any) -> bool:
    """To Python, and so to networkx, 1.0 and 1 are one node."""
    whole = isinstance(label, int | np.integer) or (
        isinstance(label, float | np.floating) and label.is_integer()
    )
    return whole and -(2**63) <= int(label) < 2**63


def natural_order(labels: pa.Array) -> np.ndarray:
    """The order that sorts labels, with n9 before n10."""
    keys = {"label": labels}
    if labels.type == TEXT:
        keys = {"stem": pc.ascii_rtrim(labels, "0123456789"), "length": pc.binary_length(labels)} | keys
    return np.asarray(pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]), dtype=np.int64)


def union(*groups: np.ndarray) -> np.ndarray:
    """The distinct labels of all groups, sorted."""
    if all(group.dtype != object for group in groups):
        return np.unique(np.concatenate(groups).astype(np.int64))
    distinct = pd.unique(np.concatenate([as_text(group) for group in groups]))
    return distinct[natural_order(pa.array(distinct, TEXT))]


def _warn_of_lookalikes(labels: np.ndarray, reading: Reading) -> None:
    if labels.dtype != object:
        return
    texts = pa.array(labels, TEXT)
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pa.array([unicodedata.normalize("NFKC", label).casefold() for label in labels], TEXT)
    texts = pc.ascii_rtrim(pc.ascii_lower(texts), ".")
    if pc.count_distinct(texts).as_py() < len(texts):
        spellings = pd.Index(np.asarray(texts), dtype=object)
        repeated = spellings.duplicated(keep=False)
        alike = labels[repeated][spellings[repeated].argsort()]
        reading.notes.warnings.append(
            f"Labels that differ only in case or form are different nodes: {listing(map(repr, alike), 6)}. "
            "If they are one, spell them alike."
        )


def _node_column(table: Table, seen: np.ndarray) -> int:
    """The one that is named so; or else an index without a name that holds the labels."""
    if not table.header[0] and "node" not in table.reading.columns:
        named = table.find("node")
        if named is None or (Nodes(seen).positions(table.texts(named)) < 0).all():
            return 0
    return table.require("node")[0]


def gather_nodes(seen: np.ndarray, node_table: Any, reading: Reading, *, add_unseen: bool = True) -> Nodes:
    """The nodes in `seen`, in that order, with the attributes of a node table and the nodes only it has."""
    check_limit("nodes", len(seen), "The network")
    _warn_of_lookalikes(seen, reading)
    if node_table is None:
        return Nodes(seen)
    table = Table(node_table, reading.for_side_table("node"))
    at = _node_column(table, seen)
    written = table.arrow_labels(at, "node")
    table.refuse(at, pd.Index(written.codes).duplicated(), "is listed twice. Keep one row for each node")
    listed = table.labels(at, "node").rows
    if len(set(listed)) < len(listed):  # a node's own row outranks those of its aliases
        order = np.argsort(listed != as_text(written.rows), kind="stable")
        rows = np.sort(order[~pd.Index(listed[order]).duplicated()])
        table, listed = table.take(rows), listed[rows]
    unlisted = seen[Nodes(listed).positions(seen) < 0]
    if len(unlisted) == len(seen) > 0:
        raise DataError(
            f"{table.name} lists none of the data's nodes: it has {listing(listed, 3)}, and the data have "
            f"{listing(seen, 3)}. Use the same labels in both, or name the right column with columns."
        )
    if len(unlisted):
        reading.notes.warnings.append(
            f"{len(unlisted):,} nodes are not in {table.name} and have blank attributes: {listing(unlisted, 5)}."
        )
    unseen = listed[Nodes(seen).positions(listed) < 0]
    labels = seen
    if len(unseen) and add_unseen:
        labels = union(seen, unseen)
    elif len(unseen):
        reading.notes.warnings.append(
            f"{len(unseen):,} nodes of {table.name} have no data: {listing(unseen, 5)}."
        )
    rows = Nodes(listed).positions(labels)
    names = {k: table.header[k] or f"column_{k}" for k in table.others(at)}
    if len(set(names.values())) < len(names):
        raise DataError(
            f"{table.name} has two columns of one name among {listing(names.values())}. Rename one."
        )
    # Columns of first and last names have no digits.
    timed = [
        k
        for k, name in names.items()
        if name.casefold() in ("first", "last") and re.search(r"\d", "".join(table.texts(k)))
    ]
    attributes = {name: _attribute(table, k, rows) for k, name in names.items() if k not in timed}
    spans = {names[k].casefold(): pd.Series(table.times_or_blank(k)).reindex(rows).to_numpy() for k in timed}
    return Nodes(labels, attributes, spans)


def _attribute(table: Table, at: int, rows: np.ndarray) -> np.ndarray:
    """A column for the nodes in `rows`, which has −1 for none."""
    return np.append(values := attribute_values(table, at), "" if values.dtype == object else np.nan)[rows]


def attribute_values(table: Table, at: int) -> np.ndarray:
    """Numbers if all are, and else text."""
    if is_number(table.cells.columns[at]) or table.cells.columns[at].type == "bool":
        return table.real_numbers(at)
    texts = table.texts(at)
    if not any(
        re.fullmatch(r"0\d+|[a-zA-Z]+", text) and text not in ("NA", "NaN", "nan") for text in set(texts)
    ):
        try:
            numbers = table.real_numbers(at)
            if not np.isnan(numbers).all():
                return numbers
        except UnsettledError:
            raise
        except DataError:
            pass
    return texts


def graph_attributes(graphs: Sequence[Any], nodes: Nodes) -> dict[str, np.ndarray]:
    """The node attributes of networkx graphs; the last graph to give one decides."""
    merged: dict[str, dict[str, Any]] = {}
    for graph in graphs:
        for node, values in graph.nodes(data=True):
            merged.setdefault(cell_text(node), {}).update(values)
    frame = pd.DataFrame([merged.get(label, {}) for label in as_text(nodes.labels)])
    return {
        str(name): column.to_numpy(float)
        if column.dtype.kind in "iuf"
        else as_labels(column.fillna("").map(str))
        for name, column in frame.items()
    }
