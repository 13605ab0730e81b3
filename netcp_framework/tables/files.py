"""Bytes from files, archives and streams."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from ..errors import DataError, listing
from .limits import check_limit

PIECE = 1 << 24
STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91": bz2.open, b"\xfd7zXZ\0": lzma.open}
DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> str:
    if is_path(source):
        return "standard input" if source == "-" else os.fspath(source)
    return f"The {type(source).__name__}"


def read_bytes(source: Any) -> bytes:
    """The unpacked content of a path, of "-" for standard input, or of an open file."""
    name = name_of(source)
    try:
        if not is_path(source):
            content = source.read()
        elif source == "-":
            content = sys.stdin.buffer.read()
        else:
            path = Path(source).expanduser()
            check_limit("bytes", path.stat().st_size, name)
            content = path.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror or error}. Check the path.") from error
    try:
        return _unpack(content.encode() if isinstance(content, str) else content, name)
    except DataError:
        raise
    except DAMAGE as error:
        raise DataError(f"{name} is a damaged archive ({error}). Fetch or pack it again.") from error


def _unpack(content: bytes, name: str) -> bytes:
    for magic, opener in STREAMS.items():
        if content.startswith(magic):
            size = 0
            with opener(io.BytesIO(content)) as stream:
                while piece := stream.read(PIECE):  # measure first: a small file can unpack to any size
                    size += len(piece)
                    check_limit("bytes", size, name)
                stream.seek(0)
                return stream.read(size)
    if not content.startswith(b"PK\x03\x04"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_limit("bytes", sum(member.file_size for member in archive.infolist()), name)
        if "[Content_Types].xml" in archive.namelist():  # a workbook
            return content
        files = [
            member
            for member in archive.namelist()
            if not member.endswith("/") and not Path(member).name.lower().startswith((".", "readme", "licen"))
        ]
        if len(files) != 1:
            raise DataError(
                f"{name} must hold one table, but holds: {listing(files)}. Unpack it and name one."
            )
        return archive.read(files[0])
