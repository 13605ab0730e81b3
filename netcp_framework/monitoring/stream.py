"""Whole lines of a log that is still being written."""

import os
import queue
import threading
import time
from collections.abc import Iterator
from pathlib import Path

PAUSE = 0.3  # seconds without input, after which the lines so far are handed on
PATIENCE = 5.0  # seconds between two looks at the clock, or at input that never pauses
NO_TEXT = (
    b"\x1f\x8b",
    b"BZh",
    b"\xfd7zXZ",
    b"PK\x03\x04",
    b"PAR1",
    b"\xd0\xcf",
    b"\x89HDF",
    b"CDF",
    b"[",
    b"<",
)
UTF_16 = (b"\xff\xfe", b"\xfe\xff")


def whole_lines(content: bytes) -> tuple[bytes, bytes]:
    """The lines that have their end, and the rest. What is packed, or is one document, is whole."""
    if content.startswith(NO_TEXT):
        return content, b""
    encoding = {UTF_16[0]: "utf-16-le", UTF_16[1]: "utf-16-be"}.get(content[:2], "ascii")
    line_end = next((end for mark in "\n\r" if (end := mark.encode(encoding)) in content), b"")
    end = content.rfind(line_end) + len(line_end) if line_end else 0
    return content[:end], content[end:]


def unfinished(path: str) -> bool:
    """Whether this is a file of text whose last line has no end yet."""
    file = Path(path).expanduser()
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        start = stream.read(8)
        stream.seek(max(0, file.stat().st_size - 2))
        end = stream.read().strip(b"\0")
    return bool(end) and not start.startswith(NO_TEXT) and not end.endswith((b"\n", b"\r"))


def pieces(descriptor: int) -> Iterator[tuple[bytes, bool]]:
    """What has come in by each pause, which may be nothing, and whether the input has ended."""
    arrived: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while piece := os.read(descriptor, 1 << 20):
                arrived.put(piece)
        finally:
            arrived.put(b"")

    threading.Thread(target=listen, daemon=True).start()
    ended = is_flowing = False
    while not ended:
        parts, deadline = list[bytes](), time.monotonic() + PATIENCE
        try:
            # What is there at the start is the history, and is taken as one.
            while not ended and not (is_flowing and time.monotonic() > deadline):
                parts.append(arrived.get(timeout=PAUSE if parts else PATIENCE))
                ended = not parts[-1]
        except queue.Empty:
            is_flowing = is_flowing or bool(parts)
        yield b"".join(parts), ended
