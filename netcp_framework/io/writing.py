"""Writes that leave a whole file or none."""

import os
import shutil
import sys
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import OptionError
from ..text import printable

MAX_LINKS = 40
MAX_CELL = 32_767  # Excel's limit, in characters
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _descriptor(path: str | os.PathLike) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for."""
    link = os.path.abspath(os.path.expanduser(path))
    for _ in range(MAX_LINKS):
        folder, name = os.path.split(link)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    return None


def is_stream(path: str | os.PathLike) -> bool:
    """Whether `path` is written into rather than replaced: an open file, a device or a pipe."""
    full = os.path.expanduser(path)
    is_special = os.path.exists(full) and not os.path.isfile(full) and not os.path.isdir(full)
    return is_special or _descriptor(path) is not None


@contextmanager
def atomic(path: str | os.PathLike) -> Iterator[Path]:
    """A temporary path whose content goes to `path` only if the block succeeds."""
    try:
        with _appended(path) if is_stream(path) else _replaced(path) as draft:
            yield draft
    except OSError as error:
        raise OptionError(f"Cannot write {path}: {error.strerror or error}. Choose another path.") from error


def _draft_prefix(final: Path) -> str:
    return f".draft-{zlib.crc32(os.fsencode(final.name)):08x}-"


def clear_drafts(path: str | os.PathLike) -> None:
    """Remove what killed runs left while writing `path`. The caller must know that no other run is writing it."""
    final = Path(os.path.realpath(os.path.expanduser(path)))
    for draft in final.parent.glob(f"{_draft_prefix(final)}*"):
        draft.unlink(missing_ok=True)


@contextmanager
def _replaced(path: str | os.PathLike) -> Iterator[Path]:
    final = Path(os.path.realpath(os.path.expanduser(path)))
    draft = final.parent / f"{_draft_prefix(final)}{uuid.uuid4().hex[:8]}{Path(path).suffix}"
    try:
        if final.exists():
            draft.touch(0o600)  # the file may be private, so nobody else may read its draft
        yield draft
        if final.exists():
            shutil.copymode(final, draft)
        if draft.is_file():
            with draft.open("rb") as file:
                os.fsync(file.fileno())  # or a power cut could leave the new name with no content
        draft.replace(final)
    finally:
        if os.path.lexists(draft):
            draft.unlink()


@contextmanager
def _appended(path: str | os.PathLike) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{Path(path).suffix}")
        yield draft
        sys.stdout.flush()  # what was printed comes first
        # Opening /dev/stdout anew would empty the file behind it, or write over what is there.
        descriptor = _descriptor(path)
        target = os.path.expanduser(path) if descriptor is None else os.dup(descriptor)
        with open(target, "wb") as stream:
            stream.write(draft.read_bytes())


def write_text(path: str | os.PathLike, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def check_figure_format(path: str | os.PathLike) -> None:
    from matplotlib.backend_bases import FigureCanvasBase

    if Path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise OptionError(f"Cannot tell the format of {path}. End its name in .png, .svg or .pdf.")


def save_figure(figure: Any, path: str | os.PathLike) -> None:
    check_figure_format(path)
    with atomic(path) as draft:
        figure.savefig(draft, dpi=130)


def _inert(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell


def _joined(cell: object) -> object:
    return "; ".join(map(str, cell)) if isinstance(cell, list) else cell


def write_excel(frame: pd.DataFrame, path: str | os.PathLike) -> None:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.active
    cells = frame.astype(object).where(frame.notna(), None)
    for row in (frame.columns, *cells.itertuples(index=False)):
        values = map(_joined, row)
        sheet.append([printable(each)[:MAX_CELL] if isinstance(each, str) else each for each in values])
    for column in sheet.columns:
        width = max(len(str(cell.value)) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(width + 2, 60)
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # never a formula
    sheet.freeze_panes = "A2"
    with atomic(path) as draft:
        book.save(draft)


def write_csv(frame: pd.DataFrame, path: str | os.PathLike) -> None:
    safe = frame.apply(lambda column: column.map(_joined).map(_inert) if column.dtype.kind == "O" else column)
    with atomic(path) as draft:
        safe.rename(columns=_inert).to_csv(draft, index=False)
