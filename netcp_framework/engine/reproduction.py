"""Runs a paper's simulation table with its twin and with the default, on the same data."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .. import registry
from ..context import Context
from ..errors import OptionError, listing
from ..protocols import PaperRow, PaperTable
from .detection import detect
from .simulation import simulate

ROMAN = {"I": 1, "V": 5, "X": 10}


@attrs.frozen
class Estimate:
    """A mean over `n` runs with its 95% interval: Wilson's for a share, and else Student's."""

    mean: float
    lower: float
    upper: float
    n: int
    is_share: bool

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Estimate":
        if not len(values):
            return cls(np.nan, np.nan, np.nan, 0, False)
        mean, n = float(np.mean(values)), len(values)
        if np.asarray(values).dtype == bool:
            lower, upper = stats.binomtest(int(np.sum(values)), n).proportion_ci(method="wilson")
            return cls(mean, float(lower), float(upper), n, True)
        margin = float(stats.t.ppf(0.975, n - 1) * stats.sem(values)) if n > 1 else np.nan
        return cls(mean, mean - margin, mean + margin, n, False)

    def __str__(self) -> str:
        if not self.n:
            return "in no run"
        if self.is_share:
            return f"{self.mean:.1%} ({100 * self.lower:.0f}–{100 * self.upper:.0f})"
        digits = 1 if abs(self.mean) >= 10 else 3
        return f"{self.mean:.{digits}f}" + (f" ± {self.upper - self.mean:.{digits}f}" if self.n > 1 else "")


@attrs.frozen
class Figure:
    """One figure of one row, which is counted from 1."""

    row: int
    setting: str
    name: str
    printed: float
    twin: Estimate
    default: Estimate

    @property
    def printed_text(self) -> str:
        is_share = self.twin.is_share or self.default.is_share
        return f"{100 * self.printed:.4g}%" if is_share else f"{self.printed:.5g}"


def find_table(paper: str, number: str | None = None) -> tuple[str, PaperTable]:
    """A table with its printed number, by default the paper's first. III is also 3, and 4.2 is also 2."""
    tables: Mapping[str, PaperTable] = registry.lookup("paper", paper.removesuffix("-published"))
    for printed, table in tables.items():
        if number is None or str(number).upper() in (printed.upper(), _plain_number(printed)):
            return printed, table
    raise OptionError(
        f"The paper of {paper} has no simulation table {number}. Choose from {listing(tables, 20)}."
    )


def _plain_number(printed: str) -> str:
    if not set(printed) <= set(ROMAN):
        return printed.rpartition(".")[2]
    digits = [ROMAN[letter] for letter in printed]
    return str(sum(-a if a < b else a for a, b in zip(digits, [*digits[1:], 0], strict=True)))


def chosen_rows(table: PaperTable, rows: Sequence[int] = ()) -> list[int]:
    """The given rows, or else all that are not slow."""
    if outside := [row for row in rows if not 1 <= row <= len(table.rows)]:
        raise OptionError(f"The table has the rows 1 to {len(table.rows)}, and no row {outside[0]}.")
    return sorted(set(rows)) or [number for number, row in enumerate(table.rows, 1) if not row.slow]


def reproduce(table: PaperTable, runs: int, rows: Sequence[int], context: Context) -> Iterator[Figure]:
    """The figures of each row, as it is done. Run k has the seed `context.seed + k`."""
    for number in rows:
        row, seeds = table.rows[number - 1], range(context.seed, context.seed + runs)
        label = f"Row {number} of {len(table.rows)}"
        twin, default = zip(*context.map(partial(_run, table, row), seeds, label, runs), strict=True)
        for name, printed in row.printed.items():
            estimates = (Estimate.of([run[name] for run in done if name in run]) for done in (twin, default))
            yield Figure(number, row.setting, name, printed, *estimates)


def _run(table: PaperTable, row: PaperRow, seed: int) -> list[Mapping[str, Any]]:
    drawn = simulate(table.simulator, seed=seed, **row.simulation)
    methods = (table.twin, {**row.options, **table.twin_options}), (table.default, row.options)
    return [
        table.measure(detect(drawn.data, plugin, seed=seed, **options), drawn) for plugin, options in methods
    ]
