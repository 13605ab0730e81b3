"""The files that a source stands for, and their unpacked bytes."""

import codecs
import glob
import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import attrs
from xopen import xopen

from ...errors import DataError, listing
from .limits import check_limit

PIECE = 1 << 22
ZIP = b"PK\x03\x04"
WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}
NO_TABLE = re.compile(r"[._].*|(read_?me|licen[cs]e|copying)(\.\w+)*|thumbs\.db|~\$.*", re.I)


@attrs.frozen
class File:
    """A path, or the bytes of a stream. Either can be read twice, and sent to a worker."""

    name: str
    content: Path | bytes = attrs.field(repr=False)
    keys: dict[str, str] = attrs.field(factory=dict)  # from folders called like day=2024-03-01

    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    @contextmanager
    def open(self) -> Iterator[io.BufferedReader]:
        with ExitStack() as stack:
            try:
                packed: Any = (
                    io.BytesIO(self.content) if isinstance(self.content, bytes) else io.FileIO(self.content)
                )
            except OSError as error:
                raise _cannot_read(self.name, error) from error
            yield _unpacked(stack.enter_context(io.BufferedReader(packed)), self.name, stack)


class _Unpacking(io.RawIOBase):
    """Names the file when unpacking fails, for which each compressor has errors of its own."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.stream, self.file = stream, name

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return self.stream.readinto(buffer)  # type: ignore[attr-defined]
        except Exception as error:
            raise DataError(f"{self.file} is damaged ({error}). Fetch or pack it again.") from error


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_paths(source: Any) -> bool:
    return isinstance(source, list | tuple) and len(source) > 0 and all(map(is_path, source))


def name_of(source: Any) -> str:
    if is_paths(source):
        return listing(map(name_of, source), 2)
    if is_path(source):
        return "standard input" if source == "-" else os.fspath(source)
    return f"The {type(source).__name__}"


def files_of(source: Any) -> list[File]:
    """Of a path, a folder, a pattern with *, a list of these, "-" for standard input, or an open file."""
    if is_paths(source):
        return [file for each in source for file in files_of(each)]
    name = name_of(source)
    try:
        if not is_path(source) or source == "-":
            return [File(name, read_all(sys.stdin.buffer if is_path(source) else source, name))]
        path = Path(source).expanduser()
        if path.is_dir():
            return _in_folder(path)
        if path.is_file():
            return [File(name, path)]
        if not path.exists() and (matches := sorted(glob.glob(str(path), recursive=True))):
            return files_of(matches)
        with path.open("rb") as pipe:
            return [File(name, read_all(pipe, name))]
    except OSError as error:
        raise _cannot_read(name, error) from error


def read_bytes(source: Any) -> bytes:
    """The unpacked content of one file."""
    file, *others = files_of(source)
    if others or (is_path(source) and os.path.isdir(source)):
        raise DataError(f"Cannot read {name_of(source)}: it is not one file. Check the path.")
    with file.open() as stream:
        return read_all(stream, file.name)


def read_all(stream: Any, name: str) -> bytes:
    """A piece at a time, since a small file can unpack to any size."""
    content = io.BytesIO()
    while piece := stream.read(PIECE):
        if isinstance(piece, str):  # decoded already; the mark outranks any encoding that was named
            piece = codecs.BOM_UTF8 * (not content.tell()) + piece.removeprefix("\ufeff").encode(
                errors="replace"
            )
        content.write(piece)
        check_limit("bytes", content.tell(), name)
    return content.getvalue()


def _cannot_read(name: str, error: OSError) -> DataError:
    return DataError(f"Cannot read {name}: {error.strerror or error}. Check the path.")


def _may_be_table(path: Path) -> bool:
    return not any(map(NO_TABLE.fullmatch, path.parts))


def _in_folder(folder: Path) -> list[File]:
    files = []
    for path in sorted(folder.rglob("*")):
        if path.is_file() and _may_be_table(inside := path.relative_to(folder)):
            keys = [unquote(part).split("=", 1) for part in inside.parts[:-1] if "=" in part]
            files.append(File(str(path), path, dict(keys)))
    if not files:
        raise DataError(f"The folder {folder} holds no file. Check the path.")
    return files


def _unpacked(stream: io.BufferedReader, name: str, stack: ExitStack) -> io.BufferedReader:
    inner = _in_archive(stream, name) if stream.peek(4).startswith(ZIP) else xopen(stream, "rb", threads=0)
    return stream if inner is stream else io.BufferedReader(_Unpacking(stack.enter_context(inner), name))


def _in_archive(stream: IO[bytes], name: str) -> IO[bytes]:
    """The one table in a zip archive. A workbook is such an archive, and stays as it is."""
    try:
        archive = zipfile.ZipFile(stream)
        tables = [each for each in archive.namelist() if not each.endswith("/") and _may_be_table(Path(each))]
        if not (is_workbook := WORKBOOK_MEMBERS & set(archive.namelist())) and len(tables) == 1:
            return archive.open(tables[0])
    except (zipfile.BadZipFile, OSError, RuntimeError, ValueError) as error:
        raise DataError(
            f"{name} is damaged, or cannot be unpacked ({error}). Fetch or pack it again."
        ) from error
    if not is_workbook:
        raise DataError(f"{name} must hold one table, but holds: {listing(tables)}. Unpack it and name one.")
    check_limit("bytes", sum(member.file_size for member in archive.infolist()), name)
    stream.seek(0)
    return stream
