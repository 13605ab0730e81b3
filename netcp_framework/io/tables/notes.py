"""What a reader has to tell."""

from typing import Any

import attrs


@attrs.define
class Notes:
    """The call of the reader, what it did, what it had to assume, and what it dropped."""

    reader: dict[str, Any] = attrs.field(factory=dict)
    steps: list[str] = attrs.field(factory=list)
    assumptions: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def add(self, other: "Notes") -> None:
        """Take over the sentences of `other` that are new."""
        self.reader |= other.reader
        for name in ("steps", "assumptions", "warnings"):
            setattr(self, name, list(dict.fromkeys(getattr(self, name) + getattr(other, name))))


def half_written(place: str, text: str) -> str:
    return f"{place} has no line end and seems half written, so it is set aside: {text.strip()[:80]!r}."
