"""One self-contained HTML page, for a survey, a watch, a result or ratings."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import jinja2
import pandas as pd
import xarray as xr
from markupsafe import Markup

from ..data.times import time_labels
from ..errors import DataError, NetcpError
from ..results.kept import Kept
from ..results.records import Record
from ..results.survey import SurveyRecord
from ..text import plural, printable
from . import commands, summary
from .dates import Dates
from .details import details_of, of_nodes, shown_by
from .details.rounding import short
from .details.sources import Matches
from .page import fits, standings, words
from .page.curves import curves_of, evidence_curve
from .page.figures import figures_of
from .page.incidents import incidents_of
from .page.script_data import alternatives, script_data
from .page.spectra import spectra_of
from .ratings import remarks_on
from .story import MAX_TOLD, Told, is_share, story_of

# A file of such a name is better known by its folder.
PLAIN_NAMES = ("edges", "values", "matches", "samples", "data", "log")
Views = dict[str, Any]


def to_html(record: Record | SurveyRecord) -> str:
    try:
        return _render("record.html", _contents(record))
    except (LookupError, TypeError, ValueError, AttributeError, jinja2.UndefinedError) as error:
        if record._kept.data is not None or isinstance(error, NetcpError):
            raise
        raise DataError(
            f"The saved result is damaged, so it has no report ({type(error).__name__}: {error}). Save it again."
        ) from error


def for_notebook(record: Record | SurveyRecord) -> str:
    """The page in a frame, so that its style and its script stay out of the notebook's."""
    frame = Markup(
        '<iframe title="netcp report" sandbox="allow-scripts" style="width:100%;height:44rem;border:0" '
        'srcdoc="{}"></iframe>'
    )
    return str(frame.format(to_html(record)))


def ratings_html(
    table: pd.DataFrame,
    paths: Mapping[str, Any],
    matches: xr.Dataset,
    reader: Mapping[str, Any],
    label: str | None,
) -> str:
    """`paths` has a `curve(node, steps)` by its name. `matches` are those that were rated, from the `reader`."""
    dates, scores = (
        Dates(matches.indexes["time"]),
        pd.Series(table["score"].to_numpy(), table["node"].astype(str)),
    )
    shown = {"by": None, "label": label}
    details = of_nodes(
        Matches(matches, "", ""), Kept(curves=dict(paths)), [], shown, first=scores.index.tolist()
    )
    ranked = standings.of_paths(details, dates, scores[scores.index.isin(details["roster"]["labels"])])
    own = table[table["node"].astype(str).isin(details["roster"]["labels"])]
    contents = {
        "name": matches.attrs.get("name") or _name(reader, "Ratings"),
        "headline": f"{len(table):,} rated",
        "dates": dates,
        "details": details,
        "standings": ranked,
        "rows": zip(ranked.table.itertuples(), own.itertuples(), strict=True),
        "last_played": Dates(pd.Index(own["last_played"])),
        "remarks": remarks_on(table),
        "warnings": table.attrs["warnings"],
        "script": script_data(details, [], dates, [ranked.curve or {}], {}, "matches"),
    }
    return _render("ratings.html", contents)


def _render(template: str, contents: Views) -> str:
    return printable(_environment().get_template(template).render(contents))


@functools.cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader(__package__, "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"amount": words.amount, "plural": plural}
    environment.globals |= {
        "asset": lambda name: Markup(loader.get_source(environment, name)[0]),
        "is_share": is_share,
        "summary": summary,
        "words": words,
    }
    return environment


def _contents(record: Record | SurveyRecord) -> Views:
    story, dates, kind = story_of(record), Dates(record.overview.indexes["time"]), record.run["data"]["kind"]
    details, is_watch = details_of(record, story), "is_watch" in record.run
    left_out = list(details.get("left_out", ()))
    if not details:
        left_out.append("This was saved without the nodes' own series and ties. Run it again to see those.")
    count = len(record.findings if isinstance(record, SurveyRecord) else record.changes)
    if count > MAX_TOLD:
        left_out.append(
            f"Of {count:,} alerts, the {MAX_TOLD} newest are shown. In Python, watch.alerts has them all."
            if is_watch
            else f"Of {count:,} findings, the {MAX_TOLD} most important are shown. --out writes them all."
        )
    roster = details.get("roster", {"labels": [], "names": []})
    names = dict(zip(roster["labels"], roster["names"], strict=False))
    views: Views = dict.fromkeys(
        ("standings", "incidents", "alternatives", "spectra", "communities", "rankings")
    )
    if isinstance(record, Record):
        views |= _result_views(record, dates, details, names, left_out)
    else:
        views |= (
            _watch_views(count, story, dates, details, names)
            if is_watch
            else _survey_views(record, dates, details)
        )
    curves, own = curves_of(record, story, dates, details, left_out)
    if views["standings"] and views["standings"].curve:
        curves[0] = views["standings"].curve
    script = script_data(details, story, dates, curves, own, kind)
    given = time_labels(dates.time[record.indices]) if isinstance(record, Record) else []
    return views | {
        "record": record,
        "is_survey": isinstance(record, SurveyRecord),
        "is_watch": is_watch,
        "name": details.get("name") or _name(record.run["reader"], f"Changes in the {kind}"),
        "story": story,
        "dates": dates,
        "details": details,
        "curve_of_finding": {number: curves[place] for number, place in own.items()},
        "names": names,
        "warnings": record.warnings,
        "script": script | {name: views.get(name) for name in ("incidents", "alternatives", "rival_times")},
        "left_out": left_out,
        "command": None if is_watch else commands.shell_command(record.run, given),
        "code": None if is_watch else commands.python_code(record.run),
    }


def _survey_views(survey: SurveyRecord, dates: Dates, details: Mapping[str, Any]) -> Views:
    has_paths = survey.run["data"]["kind"] == "matches" and not details.get("histories", {}).get(
        "is_mean", True
    )
    return {
        "headline": plural(len(survey.findings), "finding") if len(survey.findings) else "Nothing found",
        "standings": standings.of_paths(details, dates) if has_paths else None,
    }


def _watch_views(
    count: int, story: Sequence[Told], dates: Dates, details: Mapping[str, Any], names: Mapping[str, str]
) -> Views:
    still_open, quiet = details["open"], "Nothing judged yet" if details["is_unjudged"] else "Nothing found"
    views: Views = {"standings": standings.of_watch(details, dates, names)}
    if not count and not still_open:
        return views | {"headline": quiet}
    incidents = plural(len(still_open), "incident") if still_open else "no incident"
    return views | {
        "headline": f"{plural(count, 'alert') if count else quiet}, {incidents} still open",
        "incidents": incidents_of(story, still_open, dates, names),
    }


def _result_views(
    result: Record, dates: Dates, details: Mapping[str, Any], names: Mapping[str, str], left_out: list[str]
) -> Views:
    by, spectra = shown_by(result)["by"], spectra_of(result, dates, left_out)
    headline = summary.headline(result)
    if len(spectra) == 1 and "indices" in result.run:
        lines = spectra[0]["lines"]
        headline = f"{plural(len(lines), 'period')} found" if lines else "No period found"
    return {
        "headline": headline,
        "by": by,
        "explanation": result.explain(by),
        "figures": figures_of(result, names if shown_by(result)["label"] else {}),
        "spectra": spectra,
        "communities": fits.communities_of(result, dates, names, details.get("communities", []), left_out),
        "rankings": fits.rankings_of(result, dates, names, left_out),
        "standings": standings.of_segments(result, dates, names),
        "alternatives": alternatives(result, dates),
        "evidence": evidence_curve(result, dates),
        "rival_times": short(dates.x[result.rival.indices], 15) if result.rival else None,
    }


def _name(reader: Mapping[str, Any], otherwise: str) -> str:
    source = str(reader.get("source", "-"))
    if source == "-" or source.startswith("<"):
        return otherwise
    path = PurePath(source)
    stem, folder = path.name.partition(".")[0], path.parent.name
    if folder in ("", "..") or not stem.lower().startswith(PLAIN_NAMES):
        return path.name
    return f"{folder}: {stem}"
