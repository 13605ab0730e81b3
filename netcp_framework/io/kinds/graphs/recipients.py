"""Several recipients in one cell."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....errors import OptionError
from ...tables.columns import TEXT, Column, distinct_texts, encoded_texts, is_blank, is_list
from ...tables.table import Table
from ..nodes.table import NOBODY

MARKS = ";,|"
ADDRESS = re.compile(r"<\s*([^<>\s]+@[^<>\s]+)\s*>")
REMARK = re.compile(r"(@[\w.-]+)#[^;|]*")  # after an address, as a mail trace's ##Receive, Deliver
BRACKETED = re.compile(r"""\[(\s*(['"].*['"]|[\d\s,]*)\s*)\]""", re.S)


def marks_in(split: Any, usual: str) -> str | None:
    """The marks that part the names in a cell; "" for none, and `None` if nothing was said."""
    if not isinstance(split, str | bool | None):
        raise OptionError(f"split takes the marks between names, such as ';', not {split!r}.")
    return usual if split is True else "" if split is False or split == "none" else split


def address(name: str) -> str:
    """The address of Zoë Roy <zoe@example.org>; any other name as it is."""
    return match[1] if (match := ADDRESS.search(name)) else name


def names_in(cell: str, marks: str) -> list[str]:
    """A mark within quotes or in the name before an address, as in Roy, Zoë <zoe@example.org>, parts nothing."""
    cell = REMARK.sub(r"\1", cell)
    if listed := BRACKETED.fullmatch(cell):
        return [name for each in listed[1].split(",") if (name := each.strip().strip("'\""))]
    pieces = [piece.strip() for piece in re.findall(rf'(?:"[^"]*"|[^{re.escape(marks)}])+', cell)]
    if ADDRESS.search(cell):
        commas = "," in marks
        pieces = [
            piece
            for piece, after in zip(pieces, [*pieces[1:], ""], strict=True)
            if "@" in piece or not (commas and ADDRESS.search(after))
        ]
    return [address(piece) for piece in pieces if piece]


def recipients_of(table: Table, ats: Sequence[int], marks: str) -> tuple[np.ndarray, Column]:
    """For each name in these columns, its row and itself. A name counts once in a row."""
    rows, names = zip(*(_listed(table.cells.columns[at], marks) for at in ats), strict=True)
    labels = encoded_texts(pa.chunked_array(names, TEXT))
    row = np.concatenate(rows).astype(np.int64)
    kept = (
        ~(is_blank(labels.values) | np.isin(np.asarray(labels.values), NOBODY))[labels.codes]
        & ~pd.Index(row * len(labels.values) + labels.codes).duplicated()
    )
    return row[kept], Column(labels.values, labels.codes[kept])


def _listed(column: pa.ChunkedArray, marks: str) -> tuple[np.ndarray, pa.Array]:
    if is_list(column):
        lists = column.combine_chunks()
    else:
        cells = distinct_texts(column)
        split = [names_in(cell, marks) if marks else [cell] for cell in cells.values]
        lists = pa.array(split, pa.large_list(TEXT)).take(cells.codes)
    return np.asarray(pc.list_parent_indices(lists)), pc.list_flatten(lists)


def check_no_lists(table: Table, at: int, targets: pa.Array, sources: pa.Array, marks: str) -> None:
    """Stop where targets are plainly lists of nodes, and warn where they may be."""
    if targets.type != TEXT:
        return
    marked = targets.filter(pc.match_substring_regex(targets, r"[;,|]|^\[|@.*\s.*@|@.*##")).to_pylist()
    if not marked:
        return
    senders = set(sources.to_pylist())
    known = senders | set(targets.to_pylist())
    suspects = {cell: names_in(cell, MARKS) for cell in marked[:1000] if cell not in senders}
    sure = [
        cell
        for cell, names in suspects.items()
        if len(re.findall(r"\w@\w[\w-]*\.\w", cell)) > 1
        or REMARK.search(cell)
        or (BRACKETED.fullmatch(cell) and len(names) > 1)
    ]
    likely = [cell for cell, names in suspects.items() if len(names) > 1 and known.intersection(names)]
    possible = [cell for cell, names in suspects.items() if len(names) > 1 and ";" in cell]
    if not (found := sure + likely + possible):
        return
    cell = found[0]
    bare = "".join(REMARK.sub(r"\1;", each) for each in found)
    needed = "".join(mark for mark in MARKS if mark in marks or mark in bare) or " "
    problem = (
        f"looks like a list of nodes. For an edge to each, pass --split {shlex.quote(needed)} (split={needed!r}); "
        "to keep it as one, --split none (split=False)"
    )
    senders_have_marks = any(mark in str(name) for name in senders for mark in needed)
    convincing = len(likely) > 1 or any(known.issuperset(suspects[each]) for each in likely)
    if sure or (convincing and 2 * len(likely) > len(suspects) and not senders_have_marks):
        lists, cells = sure or likely, distinct_texts(table.cells.columns[at])
        holds_one = pd.Series(cells.values).str.contains("|".join(map(re.escape, lists[:100]))).to_numpy()
        table.refuse(at, holds_one[cells.codes], problem)
    table.reading.notes.warnings.append(
        f"{table.name}, column {table.header[at]!r}: {cell[:80]!r} {problem}."
    )
