"""netcp inspect"""

from typing import Any

import click

from .advice import next_commands, suited_models
from .flags import data_of, reader_options, reading_flags, source_of
from .output import complain, say


@click.command()
@reading_flags
def inspect(**flags: Any) -> None:
    """Show how FILE is read, and what to run next; or what a watch's state holds."""
    import numpy as np

    from ..data.layout import attribute_names
    from ..errors import listing
    from ..io.kinds import kind_of
    from ..io.kinds.provenance import notes_of
    from ..registry import plugins_for
    from ..text import aligned, number
    from ..watching.state import is_state

    if is_state(flags["file"]):
        return _show_watch(flags["file"])
    data = data_of(flags)
    notes, kind = notes_of(data), kind_of(data)
    say(f"{kind.name}: {kind.describe(data)}", "", *notes.steps, *notes.assumptions, "")
    if "node" in data.dims:
        say(
            f"Nodes: {listing(data['node'].values, 6)}",
            f"Node attributes: {listing(attribute_names(data))}",
            "",
        )
    spreads = [
        (name, *map(number, np.nanquantile(curve, [0, 0.5, 1])))
        for name, curve in kind.overview(data).items()
    ]
    say(*aligned([("per step", "least", "median", "most"), *spreads]), "")
    reader = flags | {"source": source_of(flags), "options": reader_options(flags)}
    say("Next:", *(f"    {line}" for line in next_commands(data, reader, kind=flags["kind"])))
    for name, reason in suited_models(data).items():
        say(f"{reason}, which the model {name} suits.")
    say(f"Plugins for {kind.name} (--plugin): {listing(plugins_for(kind.name))}")
    for sentence in notes.warnings:
        complain("Warning", sentence)


def _show_watch(path: str) -> None:
    from ..engine.watch import load_watch
    from ..text import plural

    watch = load_watch(path)
    say(watch, f"It holds {plural(len(watch.alerts), 'alert')}.", *watch._status().lines())
