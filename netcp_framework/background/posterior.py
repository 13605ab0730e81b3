"""Weighs segmentations of some columns, each with all backgrounds summed out.

It is a product partition model (Barry and Hartigan 1992) whose segments are structural time series (Harvey 1989).
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Self

import attrs
import numpy as np

from . import prior
from .filter import COUNT, SQUARES
from .fitted import Background, code_of
from .shapes import BACKGROUNDS, MEMORY, NOISE, SLOPE, SLOPE_MEMORY, WANDER
from .standard import Standard

MAX_STEPS = 8000
STRETCHES = 4


def summed(codes: np.ndarray) -> np.ndarray:
    """The code of any one of the alternatives along the last axis."""
    least = codes.min(axis=-1)
    return least - np.log(np.exp(least[..., None] - codes).sum(axis=-1))


def _sampled(n_steps: int) -> np.ndarray:
    size = MAX_STEPS // STRETCHES
    return (np.linspace(0, n_steps - size, STRETCHES).astype(int)[:, None] + np.arange(size)).ravel()


@attrs.frozen(eq=False)
class Reading:
    """One account of the columns: its `changes`, with the likeliest `background` and the columns that `moved`.

    `code` is its negative log posterior, up to a constant. `chances` are those of each column's states, and
    `scales` the states' scales.
    """

    changes: list[int]
    code: float
    background: Background
    moved: np.ndarray
    world: int
    chances: np.ndarray
    scales: np.ndarray

    @property
    def as_modelled(self) -> bool:
        return self.world == 0


@attrs.frozen(eq=False, slots=False)
class Posterior:
    """A long series is judged by a `sample` of a few stretches, which begin at its positions `cuts`."""

    columns: Standard
    sample: Standard
    cuts: tuple[int, ...]
    shapes: np.ndarray
    min_size: int

    @classmethod
    def of(cls, columns: Standard, min_size: int, shapes: np.ndarray = BACKGROUNDS) -> Self:
        if columns.n_steps <= MAX_STEPS:
            return cls(columns, columns, (), shapes, min_size)
        size = MAX_STEPS // STRETCHES
        sample = columns.select(steps=_sampled(columns.n_steps))
        return cls(columns, sample, tuple(range(size, MAX_STEPS, size)), shapes, min_size)

    @cached_property
    def state_codes(self) -> np.ndarray:
        return prior.state_codes(self.sample, self.shapes)

    @cached_property
    def restart_codes(self) -> np.ndarray:
        return prior.restart_codes(self.columns)

    def in_sample(self, changes: Sequence[int]) -> list[int]:
        """The positions in the sample of those changes that lie inside its stretches."""
        if not self.cuts:
            return list(changes)
        at = np.flatnonzero(np.isin(_sampled(self.columns.n_steps), changes))
        return at[at % self.cuts[0] > 0].tolist()

    def bounds(self, changes: Sequence[int]) -> np.ndarray:
        return np.array(sorted([0, *self.cuts, *changes, self.sample.n_steps]))

    @cached_property
    def _known_sums(self) -> dict[tuple[int, int], np.ndarray]:
        return {}

    def sums(self, changes: Sequence[int]) -> np.ndarray:
        """The filter's sums by segment, column and shape. Segmentations share most of their segments."""
        segments, known = list(pairwise(self.bounds(changes).tolist())), self._known_sums
        if new := [segment for segment in segments if segment not in known]:
            known.update(zip(new, self.sample.sums(self.shapes, *np.transpose(new)), strict=True))
        return np.array([known[segment] for segment in segments])

    @cached_property
    def _least_scales(self) -> np.ndarray:
        """No shape predicts a step better than sampling allows, however smooth it is."""
        noise, wander, memory, slope, slope_memory = self.shapes.T[
            [NOISE, WANDER, MEMORY, SLOPE, SLOPE_MEMORY]
        ]
        surprise = noise + wander * (1 - memory**2) + slope * (1 - slope_memory**2)
        return self.sample.least_scale[:, None] / np.minimum(surprise, 1)

    def _states(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The codes by world, column and state, and the scales by column and state."""
        sample = self.sample
        free = np.maximum(sums[..., SQUARES] / np.maximum(sums[..., COUNT], 1), self._least_scales)
        stated = sample.sampling[:, None] / self.shapes[:, NOISE]
        modelled = np.where(prior.has_fixed_scale(sample)[:, None], stated, free)
        codes = np.concatenate([code_of(sums, free), code_of(sums, modelled)], axis=-1)
        return codes[..., None, :, :] + self.state_codes, np.concatenate([free, modelled], axis=-1)

    @cached_property
    def _still(self) -> tuple[np.ndarray, np.ndarray]:
        return self._states(self.sums([]).sum(axis=0))

    def _by_column(self, codes: np.ndarray, n_changes: int) -> np.ndarray:
        """Along a last axis, each column's code if it moves at the changes, and if it does not."""
        share = prior.touched(len(self.restart_codes)) if n_changes else 1.0
        moves = summed(codes) + n_changes * self.restart_codes - np.log(share)
        stays = summed(self._still[0]) + (-np.log1p(-share) if share < 1 else 1e100)
        return np.stack(np.broadcast_arrays(moves, stays), axis=-1)

    def _worlds(self, by_column: np.ndarray, n_changes: int) -> np.ndarray:
        prior_codes = prior.count_codes(n_changes, self.sample.n_steps) - np.log(prior.WORLDS)
        return summed(by_column).sum(axis=-1) + prior_codes

    def code_of_sums(self, sums: np.ndarray, n_changes: int) -> np.ndarray:
        """All but the code of the lengths, from the sums over all segments."""
        return summed(self._worlds(self._by_column(self._states(sums)[0], n_changes), n_changes))

    def _length_codes(self, changes: Sequence[int], step: int = 1) -> np.ndarray:
        """Of each segment, or of each `step` neighbours as one."""
        bounds = np.array([0, *changes, self.sample.n_steps])
        return prior.length_code(bounds[step:] - bounds[:-step], self.sample.n_steps)

    def code(self, changes: Sequence[int]) -> float:
        return float(
            self.code_of_sums(self.sums(changes).sum(axis=0), len(changes))
            + self._length_codes(changes).sum()
        )

    def gains(self, changes: Sequence[int]) -> np.ndarray:
        """How much longer the code is without each change."""
        bounds, sums, lengths = self.bounds(changes), self.sums(changes), self._length_codes(changes)
        at, total = np.searchsorted(bounds, changes), sums.sum(axis=0)
        merged = self.sample.sums(self.shapes, bounds[at - 1], bounds[at + 1])
        without = self.code_of_sums(total + merged - sums[at - 1] - sums[at], len(changes) - 1)
        without += self._length_codes(changes, 2) - lengths[:-1] - lengths[1:]
        return without - self.code_of_sums(total, len(changes))

    def reading(self, changes: Sequence[int]) -> Reading:
        codes, scales = self._states(self.sums(changes).sum(axis=0))
        by_column = self._by_column(codes, len(changes))
        worlds = self._worlds(by_column, len(changes))
        world, code = worlds.argmin(), float(summed(worlds))
        leaning = by_column[world] @ [-1, 1]
        moved = leaning >= min(0, leaning.max())
        codes = np.where(moved[:, None], codes, self._still[0])
        scales = np.where(moved[:, None], scales, self._still[1])
        chances = np.exp(summed(codes)[..., None] - codes)
        state = chances[world].argmax(axis=1)
        background = Background(
            self.columns, self.shapes[state % len(self.shapes)], scales[np.arange(len(state)), state]
        )
        return Reading(
            list(changes),
            code + float(self._length_codes(changes).sum()),
            background,
            moved,
            int(world),
            np.tensordot(np.exp(code - worlds), chances, 1),
            scales,
        )

    def placed(self, reading: Reading) -> tuple[list[int], np.ndarray]:
        """Each change at its best place between its neighbours, and the log of how many places are as good."""
        background = attrs.evolve(reading.background, columns=self.sample)
        bounds, places = self.bounds(reading.changes), []
        for k in np.searchsorted(bounds, reading.changes):
            start, end = bounds[k - 1], bounds[k + 1]
            at = np.union1d(np.arange(start + self.min_size, end - self.min_size + 1), bounds[k])
            sides = background.codes(np.r_[0 * at + start, at], np.r_[at, 0 * at + end])
            profile = sides[:, reading.moved].sum(axis=1).reshape(2, -1).sum(axis=0)
            bounds[k] = at[profile.argmin()]
            places.append((int(bounds[k]), profile.min() - summed(profile)))
        return [place for place, _ in places], np.array([log_places for _, log_places in places])
