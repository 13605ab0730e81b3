"""Writes that leave a whole file or none."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .errors import OptionError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic(path: str | os.PathLike) -> Iterator[Path]:
    """A temporary path that replaces `path` only if the block succeeds."""
    final = Path(path).expanduser()
    if final.is_char_device() or final.is_fifo():  # such as /dev/stdout, which must not be replaced
        yield final
        return
    final = final.resolve()
    draft = final.parent / f".{uuid.uuid4().hex[:8]}-{final.name}"
    try:
        yield draft
        draft.replace(final)
    except OSError as error:
        raise OptionError(f"Cannot write {path}: {error.strerror or error}. Choose another path.") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def write_text(path: str | os.PathLike, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def save_figure(figure: Any, path: str | os.PathLike) -> None:
    if Path(path).suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise OptionError(f"Cannot tell the format of {path}. End its name in .png, .svg or .pdf.")
    with atomic(path) as draft:
        figure.savefig(draft, dpi=130)


def _inert(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell


def write_csv(frame: pd.DataFrame, path: str | os.PathLike) -> None:
    safe = frame.apply(
        lambda column: (
            column if isinstance(column.dtype, np.dtype) and column.dtype != object else column.map(_inert)
        )
    )
    with atomic(path) as draft:
        safe.rename(columns=_inert).to_csv(draft, index=False)
