"""GEXF and GraphML, as a table of edges with their times. The table of nodes goes with it as a fact."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import attrs
import numpy as np

from ....errors import DataError
from ..columns import Cells, from_values

Record = dict[str, str]
CLOSED = "end is included"  # a column, with 1 where it is


def read_xml(content: bytes, name: str) -> Cells:
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise DataError(f"{name} is damaged XML ({error}). Export it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("gexf", "graphml") or root.find("graph") is None:
        raise DataError(f"{name} is XML or HTML, but no graph in GEXF or GraphML. Save it as CSV.")
    edges, nodes, directions = (_gexf if root.tag == "gexf" else _graphml)(root)
    if len(directions) > 1:
        raise DataError(f"{name} has both directed and undirected edges. Convert them to one kind.")
    facts: dict[str, Any] = {"place": "edge", "directed": True in directions}
    if nodes:
        facts["nodes"] = _cells(nodes, root.tag)
    return attrs.evolve(_cells(edges, root.tag), facts=facts)


def _cells(records: list[Record], tag: str) -> Cells:
    header = list(dict.fromkeys(key for record in records for key in record))
    columns = [from_values([record.get(key, "") for record in records]) for key in header]
    return Cells(header, columns, 1 + np.arange(len(records)), "GEXF" if tag == "gexf" else "GraphML")


def _spells(element: Element) -> list[Record]:
    """The times of a node, an edge or a value, in each of GEXF's ways to write them."""
    found = element.attrib
    if spells := element.findall("spells/spell") or element.findall("slices/slice"):
        return [each for spell in spells for each in _spells(spell)]
    if stamps := found.get("timestamps") or found.get("timestamp"):
        return [{"start": each, "end": each, CLOSED: "1"} for each in _items(stamps.strip("<>[] "), ",")]
    if intervals := found.get("intervals"):
        return [
            dict(zip(("start", "end"), _items(each.strip("[]() "), ","), strict=False))
            | {CLOSED: str(int(each[-1:] == "]"))}
            for each in _items(intervals.strip("<> "), ";")
        ]
    times = {end: found.get(end) or found.get(f"{end}open", "") for end in ("start", "end")}
    if re.fullmatch(r"-?\d+", found.get("startopen", "")):
        times["start"] = str(int(times["start"]) + 1)
    times = {end: time for end, time in times.items() if time and "Infinity" not in time}
    return [times | {CLOSED: str(int("endopen" not in found))}] if times else []


def _items(text: str, mark: str) -> list[str]:
    return [item.strip() for item in text.split(mark)]


def _gexf(root: Element) -> tuple[list[Record], list[Record], set[bool]]:
    edges: list[Record] = []
    nodes, directions = {}, set()
    for graph in root.findall("graph"):
        whole = _spells(graph) if graph.get("mode") == "slice" else []
        declared = {
            (group.get("class"), each.get("id")): each
            for group in graph.findall("attributes")
            for each in group
        }
        for node in graph.iter("node"):
            nodes[node.get("id")] = _gexf_node(node, declared)
        for edge in graph.iter("edge"):
            directions.add(edge.get("type", graph.get("defaultedgetype")) == "directed")
            edges += _gexf_edge(edge, declared, whole)
    if any("weight" in edge for edge in edges):
        edges = [edge | {"weight": edge.get("weight", "1")} for edge in edges]
    if any("end" in edge for edge in edges):
        edges = [edge | {"start": edge.get("start", "")} for edge in edges]
    elif any("start" in edge for edge in edges):
        edges = [edge | {"end": ""} for edge in edges]
    return edges, list(nodes.values()), directions


def _values(element: Element, declared: dict[Any, Element]) -> Iterator[tuple[str, Element]]:
    """Each attribute's title and values. One that has none has its default."""
    given = [
        (value.get("for") or value.get("id", ""), value) for value in element.findall("attvalues/attvalue")
    ]
    for (owner, key), attribute in declared.items():
        default = attribute.findtext("default")
        if owner == element.tag and default is not None and key not in dict(given):
            given.append((key, Element("attvalue", value=default.strip())))
    for key, value in given:
        yield declared.get((element.tag, key), Element("attribute")).get("title") or key, value


def _gexf_node(node: Element, declared: dict[Any, Element]) -> Record:
    record = {"node": node.get("id", "")}
    if node.get("label", record["node"]) != record["node"]:
        record["label"] = node.get("label", "")
    if spells := _spells(node):
        record |= {"first": spells[0].get("start", ""), "last": spells[-1].get("end", "")}
    return {title: value.get("value", "") for title, value in _values(node, declared)} | record


def _gexf_edge(edge: Element, declared: dict[Any, Element], whole: list[Record]) -> list[Record]:
    """A row for each spell, or for each value of a weight that changes."""
    record: Record = {key: edge.attrib[key] for key in ("source", "target", "weight") if key in edge.attrib}
    weights = []
    for title, value in _values(edge, declared):
        if title.casefold() == "weight":
            weights += [spell | {"weight": value.get("value", "")} for spell in _spells(value)]
            title = "weight"
        record.setdefault(title, value.get("value", ""))
    return [record | spell for spell in weights or _spells(edge) or whole or [{}]]


def _graphml(root: Element) -> tuple[list[Record], list[Record], set[bool]]:
    keys = root.findall("key")
    titles = {key.get("id"): key.get("attr.name") for key in keys}

    def described(element: Element) -> Record:
        defaults = {
            key.get("id"): key.findtext("default")
            for key in keys
            if key.get("for", "all") in (element.tag, "all") and key.find("default") is not None
        }
        values = defaults | {data.get("key"): data.text for data in element.findall("data")}
        return {title: value or "" for key, value in values.items() if (title := titles.get(key))}

    edges, directions = [], set()
    for graph in root.iter("graph"):
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        shared = described(graph) if len(root.findall("graph")) > 1 else {}  # such as each graph's time
        for edge in graph.findall("edge"):
            directions.add(edge.get("directed", usual) in ("true", "1"))
            edges.append(shared | described(edge) | {end: edge.get(end, "") for end in ("source", "target")})
    nodes = {node.get("id"): described(node) | {"node": node.get("id", "")} for node in root.iter("node")}
    return edges, list(nodes.values()), directions
