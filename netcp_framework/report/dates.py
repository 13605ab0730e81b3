"""Times for a reader, and for a chart."""

from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from ..data.times import exact_label, time_labels, time_unit
from ..events.wording import each_step


@attrs.frozen(eq=False, slots=False)
class Dates:
    """`dates[position]` is that step in words. Only those asked for are made, since there may be millions."""

    time: pd.Index

    @cached_property
    def unit(self) -> str | None:
        """The coarsest of numpy's units that holds every date, from "Y" for years; `None` for numbers."""
        unit, values = time_unit(self.time), self.time.values
        coarser = ("Y", "M") if unit == "D" and len(values) > 1 else ()
        return next((each for each in coarser if (values.astype(f"M8[{each}]") == values).all()), unit)

    @cached_property
    def x(self) -> np.ndarray:
        """Each step on a chart's axis, where dates are seconds since 1970."""
        values = self.time.values
        return values.astype("M8[us]").astype(np.int64) / 1e6 if self.unit else values.astype(float)

    @cached_property
    def _are_weeks(self) -> bool:
        return each_step(self.time) == "a week"

    def __getitem__(self, position: int) -> str:
        if self.unit is None:
            return time_labels(self.time[[position]])[0]
        moment = self.time[position]
        month = f"{moment.month_name()} {moment.year}"
        if self.unit in ("Y", "M"):
            return str(moment.year) if self.unit == "Y" else month
        clock = str(exact_label(moment.to_datetime64(), self.unit)).partition(" ")[2]
        return f"{moment.day} {month}" + f", {clock}" * bool(clock)

    def span(self, start: int, end: int) -> str:
        """The steps `[start, end)`. A week goes by its first day, which must not pass for the span's last."""
        if end - start <= 1:
            return "the week of " * self._are_weeks + self[start]
        first, last = self[start], self[end - 1]
        day = first.partition(", ")[0]
        return "the weeks of " * self._are_weeks + f"{first} to {last.removeprefix(f'{day}, ')}"
