"""Each segment's network in one file for Gephi, as GEXF or GraphML.

A tie is listed once. Its `weight` is its mean over all steps, and `segment_1` and so on are its means in each.
"""

import os
import re
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
import pandas as pd

from ..data.layout import attribute_names
from ..errors import OptionError
from ..io.writing import atomic
from ..results.records import Record
from ..results.survey import SurveyRecord
from ..text import printable
from .dates import Dates
from .details import shown_by
from .details.roster import Roster
from .details.sources import Series, source_of
from .survey import SHOWN

NOT_IN_XML = re.compile("[\ufffe\uffff]")


def write_networks(record: Record | SurveyRecord, path: str | os.PathLike) -> None:
    bounds = [0, *_cuts(record), record.overview.sizes["time"]]
    nodes, ties, directed = _tables(record, bounds)
    dates = Dates(record.overview.indexes["time"])
    about = "; ".join(f"segment_{k}: {dates.span(*span)}" for k, span in enumerate(pairwise(bounds), 1))
    build = _gexf if Path(path).suffix.lower() == ".gexf" else _graphml
    root = build(nodes, ties, "directed" if directed else "undirected", about)
    with atomic(path) as draft:
        ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def _cuts(record: Record | SurveyRecord) -> list[int]:
    """A survey's segments end where one of its first shifts or episodes begins or ends."""
    if isinstance(record, Record):
        return record.indices
    first = record.findings[:SHOWN]
    lasting = first[first["kind"].isin(["shift", "episode"])]
    return sorted({int(at) for at in (*lasting["position"], *lasting["end_position"].dropna())} - {0})


def _tables(record: Record | SurveyRecord, bounds: list[int]) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
    data = record._kept.data
    source = None if data is None else source_of(data, record.run["data"])
    if data is None or source is None:
        raise OptionError("These data have no network to write. End --out in .json, .csv or .xlsx.")
    window_of = source.windows(np.arange(data.sizes["node"]), np.array(bounds))
    windows = {f"segment_{k}": window_of(*span) for k, span in enumerate(pairwise(bounds), 1)}
    roster = Roster.of(data, np.zeros(0), [], shown_by(record)["label"])
    nodes = {name: data[name].values for name in attribute_names(data)}
    # Gephi shows `label`. An attribute of that name stays, and moves aside only for the one that was chosen.
    if "label" in nodes and shown_by(record)["label"] not in (None, "label"):
        nodes["own_label"] = nodes.pop("label")
    nodes.setdefault("label", roster.names.astype(str))
    nodes |= {name: window.own for name, window in windows.items()}
    for k, segment in enumerate(record.segments if isinstance(record, Record) else (), 1):
        fitted = segment.params.data_vars.items()
        nodes |= {
            f"{name}_{k}": each.values
            for name, each in fitted
            if each.shape == roster.labels.shape and each.dims == ("node",)
        }
    whole = window_of(0, bounds[-1]).ties.tocoo()
    ties = {"source": roster.labels[whole.row], "target": roster.labels[whole.col], "weight": whole.data}
    if not isinstance(source, Series) and whole.nnz:
        ties |= {name: window.ties[whole.row, whole.col] for name, window in windows.items()}
    return pd.DataFrame(nodes, roster.labels), pd.DataFrame(ties), bool(data.attrs.get("directed", True))


def _text(value: Any) -> str:
    return NOT_IN_XML.sub("?", printable(value))


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name.rstrip("_"): _text(value) for name, value in attributes.items()})


def _type(column: pd.Series) -> str:
    return {"f": "double", "i": "long", "u": "long"}.get(column.dtype.kind, "string")


def _graphml(nodes: pd.DataFrame, ties: pd.DataFrame, direction: str, about: str) -> Element:
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    _add(root, "desc").text = about
    for owner, table in (("node", nodes), ("edge", ties.iloc[:, 2:])):
        for k, (name, column) in enumerate(table.items()):
            _add(root, "key", id=f"{owner}{k}", for_=owner, **{"attr.name": name, "attr.type": _type(column)})
    graph = _add(root, "graph", edgedefault=direction)
    rows = [(_add(graph, "node", id=node), values) for node, *values in nodes.itertuples()]
    rows += [
        (_add(graph, "edge", source=a, target=b), values) for a, b, *values in ties.itertuples(index=False)
    ]
    for element, values in rows:
        for k, value in enumerate(values):
            if not pd.isna(value):
                _add(element, "data", key=f"{element.tag}{k}").text = _text(value)
    return root


def _gexf(nodes: pd.DataFrame, ties: pd.DataFrame, direction: str, about: str) -> Element:
    """A tie also has a spell for each segment in which it is used, so Gephi's timeline steps through them."""
    root = Element("gexf", xmlns="http://www.gexf.net/1.2draft", version="1.2")
    _add(_add(root, "meta"), "description").text = about
    graph = _add(root, "graph", defaultedgetype=direction, mode="dynamic", timeformat="double")
    labels, nodes = nodes["label"], nodes.drop(columns="label")
    for owner, table in (("node", nodes), ("edge", ties.iloc[:, 3:])):
        declared = _add(graph, "attributes", class_=owner, mode="static")
        for k, (name, column) in enumerate(table.items()):
            _add(declared, "attribute", id=f"{owner}{k}", title=name, type=_type(column))
    listed = _add(graph, "nodes")
    for (node, *values), label in zip(nodes.itertuples(), labels, strict=True):
        _attvalues(_add(listed, "node", id=node, label=label), values)
    listed = _add(graph, "edges")
    for number, source, target, weight, *values in ties.itertuples():
        edge = _add(listed, "edge", id=number, source=source, target=target, weight=weight)
        if values:
            _attvalues(edge, values)
            spells = _add(edge, "spells")
            for segment in np.flatnonzero(values) + 1:
                _add(spells, "spell", start=segment, end=segment + 0.99)
    return root


def _attvalues(element: Element, values: list[Any]) -> None:
    listed = _add(element, "attvalues")
    for k, value in enumerate(values):
        if not pd.isna(value):
            _add(listed, "attvalue", for_=f"{element.tag}{k}", value=value)
