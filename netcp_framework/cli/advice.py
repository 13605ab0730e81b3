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
    suited = [
        reading_command("detect", reader, kind=kind, **width, model=name) for name in suited_models(data)
    ]
    return [reading_command("survey", reader, kind=kind, noun=data.attrs.get("noun")), *suited, detect]


def suited_models(data: Any) -> dict[str, str]:
    """The models that recommend themselves for the data, with their reasons."""
    from .. import registry
    from ..protocols import PartTraits

    return {
        name: reason
        for name, entry in registry.entries("model").items()
        if registry.kind_taken(entry.part) == data.attrs["kind"]
        and (suits := PartTraits.of(entry.part).suits)
        and (reason := suits(data))
    }
