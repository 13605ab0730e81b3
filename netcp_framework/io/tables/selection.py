"""`where`: keeps the rows whose cells have given values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import OptionError
from .columns import Cells, cell_text, distinct_texts, tidy
from .roles import named_column

TRUTHS = {"True": "true", "TRUE": "true", "False": "false", "FALSE": "false"}


def conditions(where: Any) -> dict[str, list[str]]:
    """For each column, the texts that it may have."""
    if not isinstance(where, Mapping | None):
        raise OptionError(f"where takes a value for each column, as in {{'status': 'ok'}}, not {where!r}.")
    return {
        str(column): [
            tidy(cell_text(each)) for each in (value if pd.api.types.is_list_like(value) else [value])
        ]
        for column, value in (where or {}).items()
    }


def comparable(texts: Any) -> list[str]:
    """200.0 is 200, and TRUE is true, whichever program wrote them."""
    return [
        TRUTHS.get(text) or (text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text)
        for text in texts
    ]


def selected(cells: Cells, where: Mapping[str, list[str]]) -> Cells:
    kept = np.ones(len(cells.lines), dtype=bool)
    for column, values in where.items():
        if cells.format == "JSON" and column.casefold() not in map(str.casefold, cells.header):
            kept &= "" in values  # records may leave out a key
            continue
        texts = distinct_texts(cells.columns[named_column("where", column, cells.header, cells.files[0][1])])
        kept &= pd.Index(comparable(texts.values), dtype=object).isin(comparable(values))[texts.codes]
    return cells if kept.all() else cells.take(np.flatnonzero(kept))


def described(where: Mapping[str, list[str]]) -> str:
    return " and ".join(f"{column} is {' or '.join(map(repr, values))}" for column, values in where.items())
