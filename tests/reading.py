"""What the tests of the readers share."""

import io
import json
import re
import shlex

import netcp_framework as framework
from netcp_framework.data import EdgeView
from support import netcp


def read(content, **options):
    return framework.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def said(data, *parts):
    notes = json.loads(data.attrs["notes"])
    return " ".join(sentence for part in parts or ("assumptions", "warnings") for sentence in notes[part])


def edges_of(data, column="weight"):
    """Each edge's weight, by its step and the labels of its ends."""
    edges, node = EdgeView(data).edges(0, None, column), data["node"].values.tolist()
    rows = zip(edges.step.tolist(), edges.source, edges.target, edges.columns[column].tolist(), strict=True)
    return {(step, node[source], node[target]): value for step, source, target, value in rows}


def times_of(data):
    return [str(time).removesuffix(" 00:00:00") for time in data.indexes["time"]]


def follow_hint(path, flag, *more):
    """The flag that the refusal of a file suggests, and what `inspect` says with it."""
    refused = netcp("inspect", path, *more)
    assert refused.exit_code == 2
    words = shlex.split(re.search(rf"{flag} ('[^']*'|\S*[^\s.])", refused.stderr)[0])
    followed = netcp("inspect", path, *more, *words)
    assert followed.exit_code == 0, followed.stderr
    return words[1], followed.stdout
