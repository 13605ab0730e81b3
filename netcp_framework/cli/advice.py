"""What to run next on some data."""

from typing import Any

from ..report.commands import reading_command


def next_commands(data: Any, reader: dict[str, Any], kind: str | None = None) -> list[str]:
    """A survey where there is one for the data, and then a detection."""
    from ..kinds.provenance import notes_of

    chosen = notes_of(data).reader.get("chosen_freq")
    width = {"freq": chosen, "gaps": reader["options"].get("gaps") or "empty"} if chosen else {}
    detect = reading_command("detect", reader, kind=kind, **width)
    if data.attrs["kind"] not in ("graphs", "series"):
        return [detect]
    return [reading_command("survey", reader, kind=kind, noun=data.attrs.get("noun")), detect]
