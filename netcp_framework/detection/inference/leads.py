"""The first sentence of each change: what a person would see in the data, before and after."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from ...data.calendar import whole_cycles
from ...events.wording import moved
from ...io.kinds import kind_of
from ...io.kinds.activity import Activity
from ...protocols import Segment
from ...text import number, numbers, plural
from .observed import Observed, Quantity

WINDOW = 28  # steps on each side, before rounding to whole cycles
HANDFUL = 10  # matches; an item with fewer is never said to have moved most
SHORTEST_WINDOW = 10
CLEAR_Z = 3.0
PLAIN_Z = 4.0
LARGE = 0.15  # a share of a count that nobody would call no shift
NOISE_FLOOR = 0.05  # of the nodes' mean variance


class Windows(NamedTuple):
    """The steps `[start, position)` and `[position, end)`."""

    start: int
    position: int
    end: int

    @property
    def sides(self) -> list[tuple[int, int]]:
        return [(self.start, self.position), (self.position, self.end)]

    @property
    def sizes(self) -> list[int]:
        return [end - start for start, end in self.sides]


@attrs.frozen
class Lead:
    """`z` is the move in units of the data's own ups and downs. It only chooses what to tell."""

    measure: str
    before: float
    after: float
    windows: Windows
    z: float = 0.0
    is_rate: bool = False
    usual: float = math.nan  # where a window is shorter than a cycle, its mean one cycle earlier
    text: str = ""


@attrs.frozen(eq=False)
class Leads:
    """`when(start, end)` words the time of some steps; `end` is None if they last. `each` is such as "a day".

    `names` are what to call the nodes.
    `blind_to` and `measures` are the model's traits: a change is told only in what its model uses.
    """

    observed: Observed
    period: int
    each: str
    when: Callable[[int, int | None], str]
    names: np.ndarray
    blind_to: Collection[str] = ()
    measures: Callable[[Segment, Segment], Mapping[str, Callable]] | None = None

    def lead(self, position: int, before: Segment, after: Segment, is_shock: bool = False) -> Lead:
        when = self.when(position, after.end if is_shock else None)
        whole = Windows(before.start, position, after.end)
        if kind_of(self.observed.data).name == "matches":
            return self._of_matches(when, whole, before, after)
        if (lead := self._clearest(whole, before, after)) is None:
            return Lead("", math.nan, math.nan, whole, text=f"{when}, the data changed.")
        return attrs.evolve(lead, text=f"{when}, {self._words(lead, is_shock)}.")

    def _clearest(self, whole: Windows, before: Segment, after: Segment) -> Lead | None:
        """What plainly moved: a quantity of the whole, else a node, else one of the model's own measures."""
        usual = min(WINDOW, max(SHORTEST_WINDOW, self.observed.data.sizes["time"] / 6))
        near = self._trimmed(whole, self.period * max(1, round(usual / self.period)))
        plain = [each for each in self.observed.quantities if each.aspect not in self.blind_to]
        first = self._compared(plain[0], near) if plain else None
        if first and first.z >= PLAIN_Z:
            return first
        if (best := self._best(plain, near, whole)) and best.z >= PLAIN_Z:
            return best
        if first and first.z < CLEAR_Z and (lead := self._of_one_node(near)):
            return lead
        own = self.measures(before, after) if self.measures and after.params.data_vars else {}
        best = self._best([Quantity(name, by_step) for name, by_step in own.items()], near, whole)
        return best if best and (best.z >= PLAIN_Z or not first) else first

    def _best(self, quantities: list[Quantity], near: Windows, whole: Windows) -> Lead | None:
        """The clearest move near the change, or where that is not plain, a plain one between the whole regimes."""
        nearby = [self._compared(quantity, near) for quantity in quantities]
        best = max(nearby, key=lambda lead: lead.z, default=None)
        if best is None or best.z >= PLAIN_Z:
            return best
        for quantity, close in zip(quantities, nearby, strict=True):
            wide = self._compared(quantity, self._trimmed(whole, whole.end))
            # Under a trend, whole regimes differ whatever happened, so they must agree with what is near.
            if wide.z >= PLAIN_Z and (wide.after - wide.before) * (close.after - close.before) > 0:
                return wide
        return best

    def _trimmed(self, whole: Windows, most: int) -> Windows:
        """At most so many steps on each side: whole cycles where there is room, and no partial bin."""
        data, (start, position, end) = self.observed.data, whole
        if "partial" in data.variables:
            start += bool(data["partial"][start]) and start + 1 < position
            end -= bool(data["partial"][end - 1]) and end - 1 > position
        sizes = (min(size, most) for size in (position - start, end - position))
        before, after = (whole_cycles(size, self.period) for size in sizes)
        return Windows(position - before, position, position + after)

    def _compared(self, quantity: Quantity, windows: Windows) -> Lead:
        values = quantity.by_step(windows.start, windows.end)
        steps = np.flatnonzero(np.isfinite(values))
        values, is_after = values[steps], steps >= windows.sizes[0]
        sides = values[~is_after], values[is_after]
        before, after = (float(side.mean()) if len(side) else math.nan for side in sides)
        lead = Lead(
            quantity.name,
            before,
            after,
            windows,
            is_rate=quantity.is_rate,
            usual=self._usual(quantity, windows),
        )
        if not min(map(len, sides)) or math.isclose(before, after, rel_tol=1e-12):
            return lead
        residuals, freedom = values - np.where(is_after, after, before), len(values) - 2
        # A rhythm is no noise where both sides hold all of it.
        if min(windows.sizes) >= self.period and freedom >= 2 * self.period - 2:
            phase = steps % self.period
            residuals -= (np.bincount(phase, residuals) / np.bincount(phase).clip(1))[phase]
            freedom -= self.period - 1
        error = math.sqrt(residuals @ residuals / max(freedom, 1) * sum(1 / len(side) for side in sides))
        return attrs.evolve(lead, z=abs(after - before) / error if error else math.inf)

    def _usual(self, quantity: Quantity, windows: Windows) -> float:
        start, end = windows.sides[windows.sizes[1] < self.period]
        if end - start >= self.period or start < self.period:
            return math.nan
        values = quantity.by_step(start - self.period, end - self.period)
        return float(np.nanmean(values)) if np.isfinite(values).any() else math.nan

    def _of_one_node(self, windows: Windows) -> Lead | None:
        """The node that moved most clearly, if the largest of so many would not do so by chance."""
        observed = self.observed
        if observed.by_node is None or observed.data.sizes["node"] < 2:
            return None
        before, after = (observed.activity(*side) for side in windows.sides)
        z = node_moves(before, after, windows)
        node = int(z.argmax())
        if z[node] ** 2 < PLAIN_Z**2 + 2 * math.log(len(z)):
            return None
        measure = f"{observed.node_measure} at {self.names[node]}"
        means = float(before.mean[node]), float(after.mean[node])
        return Lead(measure, *means, windows, float(z[node]), observed.quantities[0].is_rate)

    def _words(self, lead: Lead, is_shock: bool) -> str:
        subject = lead.measure if lead.is_rate else f"the {lead.measure}"
        (before, after), unit = numbers(lead.before, lead.after), self._unit(lead.windows)
        n_before, n_after = lead.windows.sizes
        if is_shock:
            verb = "were" if lead.is_rate else "was"
            return f"{subject} {verb} {after}, against {before} in the {plural(n_before, unit)} before"
        spans = f"means of {plural(n_before, unit)} before and {n_after:,} after"
        move = moved(subject, before, after, lead.after > lead.before)
        short = (lead.before, lead.after)[n_after < self.period]
        rest = lead.before + lead.after - short
        if (short - lead.usual) * (short - rest) < 0:  # the rhythm, and not the change, made that move
            steps = plural(n_after if n_after < self.period else n_before, unit)
            usual = f"one cycle earlier, those {steps} had {number(lead.usual)}"
            return f"{subject} went from {before} to {after} ({spans}); {usual}"
        if lead.z >= CLEAR_Z:
            return f"{move} ({spans})"
        if lead.is_rate and abs(lead.after - lead.before) > LARGE * max(lead.after, lead.before):
            return f"{move}, amid large ups and downs ({spans})"
        return f"{subject} showed no clear shift: {before}, then {after} ({spans})"

    def _unit(self, windows: Windows) -> str:
        """Such as "day", unless some were skipped, as a market skips weekends."""
        if self.each == "a step":
            return "step"
        gaps = np.diff(self.observed.data["time"].values[windows.start : windows.end])
        return self.each.split()[-1] if gaps.max() < 1.5 * gaps.min() else "step"

    def _of_matches(self, when: str, windows: Windows, *fits: Segment) -> Lead:
        """The item that moved most, by its fitted score where the model has one. Matches are few in any step."""
        before, after = (self.observed.activity(*side) for side in windows.sides)
        measure, old, new, size = self.observed.node_measure, before.mean, after.mean, before.shift_to(after)
        if all({"score", "score_std_error"} <= set(fit.params) and "node" in fit.params.dims for fit in fits):
            measure, (old, new) = "score", (fit.params["score"].values for fit in fits)
            size = np.abs(new - old) / np.hypot(*(fit.params["score_std_error"].values for fit in fits))
            if all("matches" in fit.params for fit in fits):
                size *= np.minimum(*(fit.params["matches"].values for fit in fits)) >= HANDFUL
        size = np.nan_to_num(np.where((new - old) * (after.mean - before.mean) > 0, size, 0))
        if not size.any():
            return Lead("", math.nan, math.nan, windows, text=f"{when}, no item's results clearly moved.")
        node = int(size.argmax())
        name = self.names[node]
        shares = f"{before.mean[node]:.0%}", f"{after.mean[node]:.0%}"
        text = f"{when}, {moved(f'the share of wins of {name}', *shares, new[node] > old[node])}"
        if measure == "score":
            text += f", and its score from {number(old[node])} to {number(new[node])}"
        return Lead(f"{measure} of {name}", float(old[node]), float(new[node]), windows, text=f"{text}.")


def node_moves(before: Activity, after: Activity, windows: Windows) -> np.ndarray:
    """How far each node's mean moved, in standard errors. One that hardly varies needs more than a trace."""
    n_before, n_after = windows.sizes
    squares = np.nan_to_num(before.variance * n_before**2 + after.variance * n_after**2)
    noise = squares / max(n_before + n_after - 2, 1)
    error = np.sqrt((noise + NOISE_FLOOR * noise.mean()) * (1 / n_before + 1 / n_after))
    differ = ~np.isclose(before.mean, after.mean, rtol=1e-9, atol=0)
    return np.nan_to_num(differ * np.abs(after.mean - before.mean) / np.maximum(error, 1e-100))
