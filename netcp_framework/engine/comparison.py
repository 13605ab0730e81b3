"""Several detectors on the same data, and where they agree."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from .. import registry
from ..data.times import time_labels
from ..errors import OptionError
from ..io.kinds import kind_of
from ..options import is_whole
from ..text import aligned
from .detection import detect
from .result import Result


@attrs.frozen(eq=False, repr=False)
class Comparison:
    """`table` has a row for each group of close changes: its `time` and `position`, how many detectors `agree`,
    and each detector's own position."""

    results: dict[str, Result]
    table: pd.DataFrame

    def plot(self, ax: Any = None) -> Any:
        """A matplotlib figure with a lane for each detector."""
        from ..report.plots import agreement

        return agreement(self.results, self.table, ax)

    def __repr__(self) -> str:
        labels = time_labels(next(iter(self.results.values())).overview.indexes["time"])
        rows = [
            (
                f"{row['agree']} of {len(self.results)}",
                *("-" if pd.isna(row[name]) else labels[row[name]] for name in self.results),
            )
            for row in self.table.to_dict("records")
        ]
        return "\n".join(
            aligned([("agree", *self.results), *rows]) + ["No detector found a change."] * (not rows)
        )


def compare(
    data: xr.Dataset,
    plugins: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    tolerance: int | None = None,
    **shared: Any,
) -> Comparison:
    """Run each plugin: names, or a dict of names, recipes and detectors. By default, all for the data's kind but twins.

    Changes agree if they lie within `tolerance` steps, by default a fiftieth of the series. Other arguments go to
    every `detect`.
    """
    if plugins is None:
        plugins = [
            name for name in registry.plugins_for(kind_of(data).name) if not name.endswith("-published")
        ]
    if not isinstance(plugins, Mapping):
        listed = [plugins] if isinstance(plugins, str) else list(plugins)
        plugins = {
            each if isinstance(each, str) else f"{type(each).__name__} {k}": each
            for k, each in enumerate(listed, 1)
        }
    if not plugins or {"time", "position", "agree"} & set(plugins):
        raise OptionError("Name at least one plugin, and call none time, position or agree.")
    if tolerance is not None and not is_whole(tolerance, 0):
        raise OptionError(f"tolerance must be a whole number of steps, not {tolerance!r}.")
    results = {name: detect(data, plugin, **shared) for name, plugin in plugins.items()}
    groups = _groups(results, max(1, data.sizes["time"] // 50) if tolerance is None else tolerance)
    middles = [sorted(group.values())[(len(group) - 1) // 2] for group in groups]
    table = pd.DataFrame(
        {"time": data.indexes["time"][middles], "position": middles, "agree": list(map(len, groups))}
    )
    return Comparison(results, table.join(pd.DataFrame(groups, columns=list(results)).astype("Int64")))


def _groups(results: Mapping[str, Result], tolerance: int) -> list[dict[str, int]]:
    groups: list[dict[str, int]] = []
    for position, name in sorted(
        (index, name) for name, result in results.items() for index in result.indices
    ):
        if not groups or name in groups[-1] or position - min(groups[-1].values()) > tolerance:
            groups.append({})
        groups[-1][name] = position
    return groups
