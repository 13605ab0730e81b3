"""Whole lines of a log that is still being written."""

import queue
import threading
import time
from collections.abc import Iterator
from typing import Any

PAUSE = 0.3  # seconds without input, after which the lines so far are handed on
PATIENCE = 5.0  # seconds between two looks at the clock, or at input that never pauses
LONGEST_CELL = 10_000  # bytes; past this, an open quote is taken as part of the text


def _quotes(content: bytes) -> int:
    return content.count(b'"') - content.count(b'\\"') * content.startswith(b"{")


def whole_lines(content: bytes) -> tuple[bytes, bytes]:
    """The lines that have their end, and the rest. A line end inside quotes is none."""
    end = content.rfind(b"\n") + 1
    while end and _quotes(content[:end]) % 2 and len(content) - end < LONGEST_CELL:
        end = content.rfind(b"\n", 0, end - 1) + 1
    end = content.rfind(b"\n") + 1 if len(content) - end >= LONGEST_CELL else end
    return content[:end], content[end:]


def pieces(stream: Any) -> Iterator[tuple[bytes, bool]]:
    """What has come in by each pause, which may be nothing, and whether the input has ended."""
    arrived: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    # Past the buffer, whose lock would keep Python from ending while the thread waits.
    read = getattr(stream, "raw", stream).read

    def listen() -> None:
        try:
            while piece := read(1 << 20):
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
