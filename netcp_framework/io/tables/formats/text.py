"""A file's text, in pieces that end with a line."""

import codecs
import io
from typing import IO

import numpy as np
import webencodings

from ....errors import DataError, OptionError
from ..limits import check_limit
from ..reading import Reading

USUAL_ENCODINGS = (
    "cp1252 in Western Europe and the Americas, cp1250 in Central Europe, cp1251 for Cyrillic, cp932 in Japan"
)
# No text holds a NUL, so one can stand for bytes that do not decode until their line is known.
codecs.register_error("netcp.nul", lambda error: ("\0", error.end))


def _encoding(name: str) -> webencodings.Encoding:
    try:
        "".encode(name)  # refuses codecs that are no text encoding, too
    except (LookupError, TypeError, UnicodeError):
        raise OptionError(f"Unknown encoding {name!r}. Usual ones are {USUAL_ENCODINGS}.") from None
    return webencodings.Encoding(name, codecs.lookup(name))


class Text:
    """`start` is the beginning. `read` gives all of it as UTF-8, with every line end as a line feed."""

    def __init__(self, stream: IO[bytes], name: str, reading: Reading) -> None:
        self.stream, self.name, self.reading = stream, name, reading
        self._decoder = webencodings.IncrementalDecoder(_encoding(reading.encoding or "utf-8"), "netcp.nul")
        self._line_ends = io.IncrementalNewlineDecoder(None, translate=True)
        self._line, self._has_ended = 1, False
        self.taken = stream.read(1 << 12)  # from the stream, for `start`
        self.start = self._rest = self._decoded(self.taken)

    @property
    def encoding(self) -> str:
        return self._decoder.encoding.name

    def read(self, size: int) -> bytes:
        """About `size` bytes; none at the end. Only the last piece can lack a line end."""
        text = self._rest + self._decoded(self.stream.read(size))
        while not (cut := text.rfind("\n") + 1) and not self._has_ended:
            check_limit("bytes in a row", len(text), self.name)
            text += self._decoded(self.stream.read(max(size, len(text) // 4)))
        text, self._rest = (text[:cut], text[cut:]) if cut else (text.rstrip("\x1a"), "")
        if "\0" in text:
            text = "\n".join(map(self._checked, *zip(*enumerate(text.split("\n"), self._line), strict=True)))
        content = text.encode(errors="replace")
        self._line += count_lines(content)
        return content

    def refuse(self, line: int, problem: str) -> None:
        """Stop at a faulty line, unless such lines are to be set aside."""
        message = f"{self.name}, line {line}: {problem}."
        if self.reading.bad_lines is None:
            raise DataError(message)
        self.reading.bad_lines.append(message)

    def _decoded(self, piece: bytes) -> str:
        self._has_ended = not piece
        try:
            return self._line_ends.decode(self._decoder.decode(piece, self._has_ended), self._has_ended)
        except UnicodeError as error:
            raise DataError(f"{self.name} cannot be decoded ({error}). Give another --encoding.") from error

    def _checked(self, number: int, line: str) -> str:
        if "\0" not in line:
            return line
        shown = line[max(0, line.index("\0") - 30) :][:60].replace("\0", "\ufffd")
        self.refuse(
            number,
            f"{shown!r} is not text in {self.encoding}. Name the file's encoding with --encoding (encoding=): "
            f"{USUAL_ENCODINGS}",
        )
        return ""


def count_lines(content: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
