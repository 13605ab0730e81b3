"""The order in which events are told, with what is routine told once."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

from ..data.holidays import named_days
from ..text import plural
from ..thresholds import BRIEF, MOST, ROUTINE, SAME_SEASON, WINDOW
from .event import Event
from .wording import Words


def importance(event: Event, n_steps: int) -> float:
    """depth × √(share × duration × columns). Lasting past two windows hardly matters more."""
    horizon = min(2 * WINDOW, n_steps / 6)
    steps = event.timing.unseen or (event.timing.end or n_steps + horizon) - event.timing.start
    if event.timing.kind == "shift":  # if little came before it, that was the odd time
        steps = min(steps, 2 * event.timing.start)
    reach = np.sqrt(sum(each.depth**2 * each.share for each in event.lead) * len(event.columns))
    is_plain = event.first.measure.main or event.first.finding or event.type != "volume"
    # One tie, a side measure, what an episode left, and what happens every year are less news than their size says.
    weight = (MOST if event.scope == "ties" else 1 if is_plain else MOST**2) * (
        MOST if event.is_yearly or event.timing.remains else 1
    )
    return float(weight * reach * np.sqrt(steps / (1 + steps / horizon)))


def ranked(events: Sequence[Event], words: Words, cycle: int) -> tuple[list[Event], list[str]]:
    """The most important first, and remarks on what was left out as routine."""
    n_steps = len(words.time)
    events = sorted(events, key=lambda each: (-round(importance(each, n_steps), 9), each.timing.start))
    events, remarks = _without_turnover(_repeats_once(_yearly_once(events, words, cycle), cycle), words)
    events.sort(key=lambda each: -round(importance(each, n_steps), 9))
    # The tenth of one sort, or of one node, is less news than the first of another.
    sorts = [(each.type, each.scope == "network", each.timing.kind == "drift") for each in events]
    whose = [
        (sort, *each.nodes[: 1 + (each.type == "replaced")]) if not sort[1] else k
        for k, (sort, each) in enumerate(zip(sorts, events, strict=True))
    ]
    weights = np.array([importance(each, n_steps) for each in events]) / np.sqrt(_nth(sorts) * _nth(whose))
    return [events[k] for k in np.argsort(-weights.round(9), kind="stable")], remarks


def _nth(keys: Sequence[Hashable]) -> np.ndarray:
    """How many times each has come so far."""
    counters: dict[Hashable, Iterator[int]] = defaultdict(lambda: itertools.count(1))
    return np.array([next(counters[key]) for key in keys])


def _is_brief(event: Event, cycle: int) -> bool:
    timing = event.timing
    return timing.end is not None and timing.end - timing.start <= BRIEF * cycle and event.type != "replaced"


def _sort(event: Event) -> tuple:
    return (
        event.first.family,
        event.first.rose,
        event.timing.kind == "drift",
        None if event.scope == "network" else event.nodes[0],
    )


def _yearly_once(events: list[Event], words: Words, cycle: int) -> list[Event]:
    """Of those that come at one time in most years, the largest stands for all."""
    time = words.time
    years = (time[-1] - time[0]).days / 365.25 if isinstance(time, pd.DatetimeIndex) else 0
    if years < 1 or len(time) < 4 * years:
        return events
    days = np.array([(time[each.timing.start] - time[0]).days for each in events])
    sorts = pd.factorize(pd.Series([_sort(each) for each in events], dtype=object))[0]
    is_open, told = (
        np.array([each.timing.kind in ("episode", "spike") and each.type != "replaced" for each in events]),
        [],
    )
    is_left = np.ones(len(events), dtype=bool)
    for k, event in enumerate(events):
        if not is_left[k]:
            continue
        apart = np.round((days - days[k]) / 365.25)
        same = (
            is_left & is_open & (sorts == sorts[k]) & (np.abs(days - days[k] - 365.25 * apart) <= SAME_SEASON)
        )
        if is_open[k] and (count := len(set(apart[same]))) > max(1, years / 2):
            is_left &= ~same
            name = named_days(time[[events[j].timing.start for j in np.flatnonzero(same)]])
            season = f"around {name}" if name and count > 2 else "at this time"
            remark = f"The same happens {season} in {plural(count - 1, 'other year')}."
            event = attrs.evolve(event, remark=remark, is_yearly=True)
        told.append(event)
    return told


def standing_for(alike: Sequence[Event]) -> Event:
    """The first, which is the largest, told for all."""
    return attrs.evolve(alike[0], remark=f"It is the largest of {len(alike)} such events there.")


def _repeats_once(events: list[Event], cycle: int) -> list[Event]:
    """Where a part has the same brief event again and again, the largest stands for all."""
    alike = defaultdict(list)
    for each in events:
        if _is_brief(each, cycle) and each.scope != "network":
            alike[_sort(each)].append(each)
    routine = {each: own for own in alike.values() if len(own) >= ROUTINE for each in own}
    return [
        standing_for(routine[each]) if each in routine else each
        for each in events
        if routine.get(each, [each])[0] is each
    ]


def _without_turnover(events: list[Event], words: Words) -> tuple[list[Event], list[str]]:
    """Where nodes come and go all the time, only those that are twice the usual size are findings."""
    remarks = []
    for kind, verb in (("appears", "arrive"), ("vanishes", "leave")):
        own = [each for each in events if each.type == kind and each.timing.end is None]
        if len(own) >= 2 * ROUTINE:
            usual = np.median([each.share for each in own])
            small = {each for each in own if each.share <= 2 * usual}
            events, count = (
                [each for each in events if each not in small],
                sum(len(each.nodes) for each in own),
            )
            remarks.append(
                f"Nodes {verb} all the time: {count:,} regular ones did, {words.rate(count)}. "
                "Only the large ones are told."
            )
    return events, remarks
