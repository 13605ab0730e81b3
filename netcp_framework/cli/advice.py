"""What to run next on some data."""

from typing import Any

from ..report.commands import reading_command


def next_commands(data: Any, reader: dict[str, Any], kind: str | None = None) -> list[str]:
    """A survey where there is one for the data, and then a detection. Too few steps can only be fitted."""
    from ..io.kinds.provenance import notes_of
    from ..surveying.scanning import FEWEST_STEPS

    chosen = notes_of(data).reader.get("chosen_freq")
    width = {"freq": chosen, "gaps": reader["options"].get("gaps") or "empty"} if chosen else {}
    name, n_steps = data.attrs["kind"], data.sizes["time"]
    verb = "detect" if n_steps >= FEWEST_STEPS * (2 if name == "series" else 1) else "fit"  # lags take steps
    models = [*(suited_models(data) if name in ("graphs", "series") else ())] or [None]
    commands = [reading_command(verb, reader, kind=kind, **width, model=model) for model in models]
    if name in ("graphs", "series") and n_steps >= FEWEST_STEPS:
        commands.insert(0, reading_command("survey", reader, kind=kind, noun=data.attrs.get("noun")))
    return commands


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
