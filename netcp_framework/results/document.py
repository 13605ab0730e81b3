"""The saved-result document: versioned JSON."""

import json
import os
from typing import Any

from ..data.times import time_labels
from ..detection.criteria.dispersion import Dispersion
from ..errors import DataError
from ..io.tables.files import read_bytes
from ..protocols import Segment
from . import survey_document
from .encoding import decode_dataset, decode_frame, encode_dataset, encode_frame, plain
from .explanation import Explanation
from .kept import Kept
from .records import Explained, Record, Wording
from .survey import SurveyRecord

FORMAT_VERSION = 1
NUMBERS = ("score", "dispersion", "statistic", "p_value")
SENTENCES = ("assumptions", "warnings")
TABLES = ("params", "nodes", "ties", "groups")


def dumps(result: Record, details: dict[str, Any] | None = None) -> str:
    """`details` are what the report needs of the data."""
    return json.dumps(_document(result) | {"details": details or None}, allow_nan=False) + "\n"


def _document(result: Record) -> dict[str, Any]:
    time, explanation, curve = result.overview.indexes["time"], result.explain(), result._curve_to_save()
    labels = time_labels(time) if time.dtype.kind == "M" else time.tolist()
    return {
        "format_version": FORMAT_VERSION,
        "change_points": plain([labels[index] for index in result.indices]),
        "indices": result.indices,
        **{name: plain(getattr(result, name)) for name in (*NUMBERS, *SENTENCES, "exhaustive", "run")},
        "dispersions": list(getattr(result.dispersion, "parts", ())),
        "remarks": result.remarks,
        "changes": encode_frame(result.changes),
        "segments": [
            {
                "start": segment.start,
                "end": segment.end,
                "words": words,
                "params": encode_dataset(segment.params),
            }
            for segment, words in zip(result.segments, result._findings.segments, strict=True)
        ],
        "path": encode_frame(result.path),
        "curve": None if curve is None else encode_frame(curve),
        "explanation": {
            "brief": result._findings.changes,
            "words": list(explanation.words.values()),
            "measure": explanation.measure,
            **{name: encode_frame(getattr(explanation, name)) for name in TABLES},
        },
        "overview": encode_dataset(result.overview),
        "rival": result.rival and _document(result.rival),
    }


def load(path: str | os.PathLike, result: type[Record], survey: type[SurveyRecord]) -> Any:
    """An instance of one of the two classes, whichever the file holds."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
        version, is_survey = document["format_version"], document.get("format") == survey_document.FORMAT
        newest = survey_document.FORMAT_VERSION if is_survey else FORMAT_VERSION
        if version <= newest:
            loaded = survey(**survey_document.fields(document)) if is_survey else _result(document, result)
            # Whatever does not fit together fails here, and not later.
            str(loaded), isinstance(loaded, Record) and str(loaded.explain())
            return loaded
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise DataError(
            f"{path} is not a saved result, or is damaged ({type(error).__name__}: {error}). "
            "Write one with save, or with --out in netcp survey or netcp detect."
        ) from error
    raise DataError(
        f"{path} has format version {version}, from a newer netcp; this one reads up to {newest}. "
        "Upgrade netcp."
    )


def _result(document: dict[str, Any], result: type[Record]) -> Record:
    rival = document.get("rival")
    return result(**_fields(document), rival=rival and _result(rival, result))


def _texts(sentences: Any) -> list[str]:
    return [str(sentence) for sentence in sentences]


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    changes, overview, explained = (
        decode_frame(document["changes"]),
        decode_dataset(document["overview"]),
        document["explanation"],
    )
    indices, labels = changes["position"].tolist(), time_labels(overview.indexes["time"])
    if indices != document["indices"] or len(document["segments"]) != len(indices) + 1:
        raise ValueError("indices, changes and segments disagree")
    tables = {name: decode_frame(explained[name]) for name in TABLES}
    words = dict(zip(indices, map(_texts, explained["words"]), strict=True))
    return {
        **{name: None if document[name] is None else float(document[name]) for name in NUMBERS},
        **{name: _texts(document[name]) for name in SENTENCES},
        **({"dispersion": Dispersion(*document["dispersions"])} if document.get("dispersions") else {}),
        "remarks": _texts(document.get("remarks", ())),
        "changes": changes,
        "path": decode_frame(document["path"]),
        "curve": None if document["curve"] is None else decode_frame(document["curve"]),
        "exhaustive": bool(document["exhaustive"]),
        "run": dict(document["run"]),
        "overview": overview,
        "kept": Kept(details=document.get("details")),
        "segments": [
            Segment(int(s["start"]), int(s["end"]), decode_dataset(s["params"])) for s in document["segments"]
        ],
        "findings": Wording(
            tables["params"],
            [*map(_texts, explained["brief"])],
            [_texts(s["words"]) for s in document["segments"]],
        ),
        "explainer": Explained(
            Explanation(
                **tables,
                measure=str(explained["measure"]),
                words=words,
                times={k: labels[k] for k in indices},
            )
        ),
    }
