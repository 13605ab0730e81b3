"""The saved survey: versioned JSON, with an object for each finding."""

import json
from typing import Any

import pandas as pd

from .encoding import decode_dataset, encode_dataset, plain
from .kept import Kept
from .survey import SurveyRecord

FORMAT = "netcp-survey"
FORMAT_VERSION = 1
TABLES = ("findings", "checked", "effects")
DATASETS = ("curves", "overview")
SENTENCES = ("remarks", "assumptions", "warnings")


def dumps(survey: SurveyRecord, details: dict[str, Any]) -> str:
    """`details` are what the report needs of the data."""
    tables = {name: getattr(survey, name) for name in TABLES}
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: _rows(table) for name, table in tables.items()},
        **{name: plain(getattr(survey, name)) for name in (*SENTENCES, "run")},
        "types": {name: table.dtypes.astype(str).to_dict() for name, table in tables.items()},
        **{name: encode_dataset(getattr(survey, name)) for name in DATASETS},
        "details": details or None,
    }
    return json.dumps(document, allow_nan=False) + "\n"


def fields(document: dict[str, Any]) -> dict[str, Any]:
    tables = {name: _table(document[name], document["types"][name]) for name in TABLES}
    findings = tables["findings"]
    for name, after in (("type", "kind"), ("side", "nodes"), ("layer", "side"), ("variable", "layer")):
        if name not in findings:  # those of netcp 0.1.0 lack them
            findings.insert(findings.columns.get_loc(after) + 1, name, None)
    return {
        **tables,
        **{name: decode_dataset(document[name]) for name in DATASETS},
        **{name: [str(sentence) for sentence in document.get(name, ())] for name in SENTENCES},
        "run": dict(document["run"]),
        "kept": Kept(details=document.get("details")),
    }


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return plain(table.astype(object).where(table.notna(), None).to_dict("records"))


def _table(rows: list[dict[str, Any]], types: dict[str, str]) -> pd.DataFrame:
    columns = {name: pd.Series([row[name] for row in rows], dtype=object) for name in types}
    return pd.DataFrame(columns).astype(types)
