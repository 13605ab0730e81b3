"""The saved-result document: versioned JSON."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

from ..data.times import time_labels
from ..errors import DataError
from .encoding import decode_dataset, decode_frame, encode_dataset, encode_frame, plain
from .files import read_bytes, write_text

if TYPE_CHECKING:
    from ..result import Result

FORMAT_VERSION = 1
NUMBERS = ("score", "dispersion", "statistic", "p_value")
SENTENCES = ("assumptions", "warnings")


def dumps(result: Result) -> str:
    time = result.overview.indexes["time"]
    labels = time_labels(time) if time.dtype.kind == "M" else time.tolist()
    document = {
        "format_version": FORMAT_VERSION,
        "change_points": plain([labels[index] for index in result.indices]),
        "indices": result.indices,
        **{name: plain(getattr(result, name)) for name in (*NUMBERS, *SENTENCES, "exhaustive", "run")},
        "changes": encode_frame(result.changes),
        "segments": [
            {"start": segment.start, "end": segment.end, "params": encode_dataset(segment.params)}
            for segment in result.segments
        ],
        "path": encode_frame(result.path),
        "curve": None if result.curve is None else encode_frame(result.curve),
        "moved": encode_frame(result._moved),
        "overview": encode_dataset(result.overview),
    }
    return json.dumps(document, allow_nan=False) + "\n"


def save(result: Result, path: str | os.PathLike) -> None:
    write_text(path, dumps(result))


def load(path: str | os.PathLike) -> dict[str, Any]:
    """The fields of a `Result`."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
        version = document["format_version"]
        if version <= FORMAT_VERSION:
            return _fields(document)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise DataError(
            f"{path} is not a saved result, or is damaged ({type(error).__name__}: {error}). "
            "Write one with Result.save or netcp detect --out."
        ) from error
    raise DataError(
        f"{path} has format version {version}, from a newer netcp; this one reads up to {FORMAT_VERSION}. "
        "Upgrade netcp."
    )


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    fields = {
        **{name: None if document[name] is None else float(document[name]) for name in NUMBERS},
        **{name: [str(sentence) for sentence in document[name]] for name in SENTENCES},
        **{name: decode_frame(document[name]) for name in ("changes", "path", "moved")},
        "curve": document["curve"] and decode_frame(document["curve"]),
        "exhaustive": bool(document["exhaustive"]),
        "run": dict(document["run"]),
        "overview": decode_dataset(document["overview"]),
        "segments": [
            (int(s["start"]), int(s["end"]), decode_dataset(s["params"])) for s in document["segments"]
        ],
    }
    if fields["changes"]["position"].tolist() != document["indices"]:
        raise ValueError("indices and changes disagree")
    return fields
