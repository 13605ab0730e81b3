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
