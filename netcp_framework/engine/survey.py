"""`survey`: ask every aspect, and tell what happened."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from ..context import Progress
from ..data import Calendar
from ..data.covariates import unused_covariates
from ..data.layout import names_of
from ..data.times import positions_of
from ..errors import DataError, OptionError
from ..events.columns import joined_across_columns, without_routine
from ..events.measured import measured
from ..events.measures import shown
from ..events.ranking import ranked
from ..events.table import FindingsTable, effects_table
from ..events.wording import Words, each_step
from ..io.kinds import kind_of
from ..io.kinds.provenance import reader_of
from ..io.kinds.surveyed import for_survey, noun_of
from ..io.writing import write_text
from ..protocols import Inquiry
from ..report.details import details_of
from ..report.survey import survey_summary
from ..results import survey_document
from ..results.encoding import plain
from ..results.kept import Kept
from ..results.survey import SurveyRecord
from ..surveying.interview import Interview
from ..thresholds import FEWEST_STEPS
from . import questions
from .detection import context_of
from .result import facts_of
from .variables import interview

FINE = ("a step", "a second", "a minute", "a day")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Survey(SurveyRecord):
    """What happened, when, and to whom. Print it for a summary."""

    def plot(self, ax: Any = None, finding: int | None = None) -> Any:
        """A matplotlib figure of the data and the first findings, or of one row of `findings`."""
        from ..report import survey_plots

        return survey_plots.plot(self, ax, finding)

    def to_html(self, path: str | os.PathLike | None = None) -> str:
        """A self-contained report, which is also written to `path` if that is given."""
        from ..report import html

        page = html.to_html(self)
        if path is not None:
            write_text(path, page)
        return page

    def save(self, path: str | os.PathLike) -> None:
        """Write versioned JSON that `load_result` reads. Of the data, it holds what the report shows."""
        write_text(path, survey_document.dumps(self, details_of(self)))

    def __repr__(self) -> str:
        return survey_summary(self)

    def _repr_html_(self) -> str:
        from ..report import html

        return html.for_notebook(self)


def survey(
    data: xr.Dataset,
    *,
    by: str | None = None,
    false_alarms: float = 0.05,
    aspects: Iterable[Any] | Mapping[str, Any] | None = None,
    at: Any = None,
    label: str | None = None,
    noun: str | None = None,
    period: Any = "auto",
    holidays: Any = None,
    exclude: Any = (),
    ignore_nodes: Iterable[Any] = (),
    covariates: Iterable[str] | str | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> Survey:
    """Say what happened in graphs, series or matches, when, and to whom, with no model to choose.

    `false_alarms` is the chance that data with no change give any shift or episode. `by` is the node attribute
    that makes groups; by default those that look like groups are tried. `aspects` are names or instances, by
    default all for the kind of data. `at` asks for each measure's effect at that time. `label` is the node
    attribute with names to show, and `noun` says what is counted, such as "messages". The findings are what is left
    after the `covariates`; by default those are all that the data were given.
    """
    kind_of(data)  # refuses what is no dataset
    context = context_of(seed, executor, progress)
    if (
        isinstance(false_alarms, bool)
        or not isinstance(false_alarms, int | float)
        or not 0 < false_alarms <= 0.5
    ):
        raise OptionError(f"false_alarms must be a chance above 0 and at most 0.5, not {false_alarms!r}.")
    reader, given, ignored = reader_of(data), for_survey(data), questions.listed_nodes(ignore_nodes)
    aspects = list(aspects) if isinstance(aspects, Iterator) else aspects
    asked = questions.aspects_for(given.attrs["kind"], aspects)
    data, notes = questions.without_nodes(given, ignored)
    calendar, time = Calendar.of(data, period, exclude, holidays), data.indexes["time"]
    if (~calendar.excluded).sum() < FEWEST_STEPS:
        raise DataError(
            f"Too few steps for a survey: there are {(~calendar.excluded).sum()} to use, and it needs {FEWEST_STEPS}. "
            "Use a finer freq, or bring more data."
        )
    questions.check_room(data, len(time))
    position = None if at is None else positions_of(time, [at])[0]
    if position is not None and position < 3:
        raise OptionError(
            f"at={at} has fewer than three steps before it to compare with. Choose a later time."
        )
    groups, words = questions.groups_of(data, by), Words(time, names_of(data, label))
    is_matches = data.attrs["kind"] == "matches"  # their aspects fit the covariates themselves
    inquiry = Inquiry(
        calendar=calendar,
        groups=groups,
        noun=noun or noun_of(given),
        each=each_step(time),
        context=context,
        false_alarms=false_alarms,
        covariates=questions.covariates_for(data, covariates) if is_matches else (),
    )
    with context.limit_threads():
        asking = interview(data, inquiry, asked, covariates)
        causes = asking.causes
        # Among many fine steps, neighbours count as one time.
        slack = 2 * (calendar.phase.any() or (len(time) >= 100 and words.each in FINE))
        events = joined_across_columns(*asking.significant(), data.sizes.get("node", 1), int(slack))
        events, routine = without_routine(events, len(time))
        events, remarks = ranked(events, words, calendar.cycle)
        table = FindingsTable(words, names_of(data, None), partial(questions.connected, data))
        findings, curves = table.of(events)
        effects = effects_table([] if position is None else asking.effects_at(position), time)
    options = {
        "by": by,
        "false_alarms": false_alarms,
        "at": at,
        "label": label,
        "noun": noun,
        "period": period,
    }
    options |= {
        "holidays": holidays,
        "exclude": exclude,
        "ignore_nodes": ignored or None,
    }
    shared = facts_of(given)
    shared["kept"] = Kept(data, curves=asking.curves, measured=[*map(measured, events)])
    shared["overview"] = _led_by_the_whole(shared["overview"], asking)
    shared["run"]["data"]["noun"] = inquiry.noun
    shared["run"] |= {
        "reader": reader,
        "ratios": asking.ratios,
        "units": asking.units,
        "percentages": sorted(asking.percentages),
        "seed": context.seed,
        "aspects": list(asked),
        "aspect_instances": questions.has_instances(aspects),
        "options": {
            name: plain(value) for name, value in options.items() if plain(value) not in (None, [], "auto")
        }
        | ({} if aspects is None else {"aspects": list(asked)}),
    }
    shared["assumptions"] += [
        *notes,
        *calendar.notes,
        *unused_covariates(data, causes.covariates.names if causes else inquiry.covariates),
    ]
    if covariates is not None:
        shared["run"]["options"]["covariates"] = list(
            causes.covariates.names if causes else inquiry.covariates
        )
    if causes:
        shared["run"]["covariates"] = plain(causes.effects)
        shared["warnings"] += causes.covariates.warnings
    if is_matches and (at is not None or by is not None):
        shared["warnings"].append(
            "A survey of matches does not use at or by. To compare two times, use ratings at each."
        )
    if groups and by is None and not is_matches:
        shared["assumptions"].append(f"Nodes are grouped by {' and by '.join(groups)} (by).")
    checked = pd.DataFrame(asking.checked, columns=["aspect", "measure", "background", "detectable"])
    return Survey(
        findings=findings,
        checked=checked,
        effects=effects,
        curves=curves,
        remarks=remarks + routine,
        **shared,
    )


def _led_by_the_whole(overview: xr.Dataset, asking: Interview) -> xr.Dataset:
    """With the size or the level of the whole, such as "messages a day", as its first curve."""
    wholes = [measure for _, measure in asking.broad if measure.main and measure.scope == "network"]
    first = {measure.name: ("time", shown(measure)) for measure in wholes[:1]}
    return xr.Dataset(first, overview.coords).assign(
        {name: overview[name] for name in overview if name not in first}
    )
