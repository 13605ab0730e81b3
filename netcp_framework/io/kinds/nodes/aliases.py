"""`aliases`: other names of the same nodes, such as old addresses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....errors import DataError
from ...tables.reading import Reading
from ...tables.table import Table
from .table import Nodes, as_text, union


def read_aliases(source: Any, reading: Reading) -> dict[str, str]:
    """The node of each alias, from a dict or a table. An alias of an alias leads to the last name."""
    if isinstance(source, Mapping):
        source = pd.DataFrame(list(source.items()), columns=["alias", "node"], dtype=object)
    table = Table(source, reading.for_side_table(), may_be_empty=True)
    ats = table.require("alias", "node")
    pairs = pd.DataFrame({at: as_text(table.labels(at, "node").rows) for at in ats}, dtype=object)
    clashes = pairs.duplicated(ats[0]) & ~pairs.duplicated()
    table.refuse(ats[0], clashes.to_numpy(), "is an alias of two nodes. Keep one row for it")
    direct = {alias: node for alias, node in pairs.itertuples(index=False) if alias != node}
    resolved = {}
    for alias, node in direct.items():
        passed = {alias}
        while node in direct:
            if node in passed:
                raise DataError(
                    f"{table.name}: the aliases of {alias!r} run in a circle. Keep one as the node."
                )
            passed.add(node)
            node = direct[node]
        resolved[alias] = node
    return resolved


def merged_labels(labels: np.ndarray, reading: Reading) -> tuple[np.ndarray, np.ndarray] | None:
    """The nodes that these labels stand for, and each label's position among them; `None` if none is an alias."""
    if not reading.aliases:
        return None
    texts = as_text(labels)
    names = np.array([reading.aliases.get(text, text) for text in texts], dtype=object)
    if (names == texts).all():
        return None
    nodes = union(names)
    return nodes, Nodes(nodes).positions(names)
