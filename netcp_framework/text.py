"""Plain text that is safe to print, whatever users' labels hold."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

# Control characters but the line end, and the marks that reorder text.
UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    return UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def literal(text: str) -> str:
    """Users' text in a finding's clause, where braces are places for names."""
    return text.replace("{", "{{").replace("}", "}}")


def aligned(rows: Sequence[Sequence[object]], indent: str = "") -> list[str]:
    """Rows of cells as lines with aligned columns."""
    cells = [[printable(cell).replace("\n", "\\n") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def number(value: float) -> str:
    """Three significant digits, and no exponent for everyday sizes."""
    if value != value:
        return "none"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e15 else f"{value:.3g}"


def numbers(before: float, after: float) -> tuple[str, str]:
    """The same for two, with more digits where three would not tell them apart."""
    if number(before) == number(after):
        for digits in range(4, 13):
            pair = f"{before:,.{digits}g}", f"{after:,.{digits}g}"
            if pair[0] != pair[1] and "e+" not in pair[0]:
                return pair
    return number(before), number(after)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def names_in(given: Iterable[Any] | str) -> list[Any]:
    """Text holds several names joined by commas."""
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
