"""A paper's simulation table, as data that `netcp reproduce` can run."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs


@attrs.frozen(eq=False)
class PaperRow:
    """One setting of a table.

    Attributes:
        setting: Its name, such as "ρ = 0.5, 50 nodes".
        simulation: The options of the simulator.
        printed: The paper's figures, by name. A share is between 0 and 1.
        options: For `detect`, with both plugins.
        slow: A run takes minutes, so the row is run only when it is asked for.
    """

    setting: str
    simulation: Mapping[str, Any]
    printed: Mapping[str, float]
    options: Mapping[str, Any] = attrs.field(factory=dict)
    slow: bool = False


@attrs.frozen(kw_only=True, eq=False)
class PaperTable:
    """A table, and how to measure its figures.

    Attributes:
        source: The authors and the year.
        title: What it shows.
        runs: The paper's number of runs.
        simulator: The name of the simulator.
        twin: The plugin that follows the paper.
        default: The plugin that users should run.
        measure: `measure(result, simulation)`, one run's figures by name. Booleans are counted as a share and
            numbers are averaged. A figure that a run lacks is left out of it. Worker processes must be able to
            import this function.
        rows: The settings.
        twin_options: For `detect`, with the twin alone.
        note: Where this departs from the paper's text.
    """

    source: str
    title: str
    runs: int
    simulator: str
    twin: str
    default: str
    measure: Callable[[Any, Any], Mapping[str, Any]]
    rows: Sequence[PaperRow]
    twin_options: Mapping[str, Any] = attrs.field(factory=dict)
    note: str = ""
