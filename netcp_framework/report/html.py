"""One self-contained HTML page, for a survey or a result."""

import functools
from pathlib import PurePath
from typing import Any

import jinja2
from markupsafe import Markup

from ..data.times import time_labels
from ..errors import DataError, NetcpError
from ..results.records import Record
from ..results.survey import SurveyRecord
from ..text import number, plural, printable
from . import commands, summary
from .dates import Dates
from .details import details_of, shown_by
from .details.rounding import short
from .page import fits, pictures, script_data
from .page.curves import curves_of, is_share
from .page.figures import figures_of
from .page.spectra import spectra_of
from .story import MAX_TOLD, story_of

# A file of such a name is better known by its folder.
PLAIN_NAMES = ("edges", "values", "matches", "samples", "data", "log")


def to_html(record: Record | SurveyRecord) -> str:
    try:
        return printable(_environment().get_template("page.html").render(_contents(record)))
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


@functools.cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader(__package__, "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"amount": _amount, "plural": plural}
    environment.globals |= {
        "asset": lambda name: Markup(loader.get_source(environment, name)[0]),
        "pictures": pictures,
        "summary": summary,
    }
    return environment


def _amount(value: float | None, measure: str = "") -> str:
    if value is None or value != value:
        return "–"
    return f"{number(100 * value)}%" if is_share(measure) else number(value)


def _contents(record: Record | SurveyRecord) -> dict[str, Any]:
    story, dates = story_of(record), Dates(record.overview.indexes["time"])
    details, is_survey = details_of(record, story), isinstance(record, SurveyRecord)
    is_watch = "is_watch" in record.run
    left_out = list(details.get("left_out", ()))
    if not details:
        left_out.append("This was saved without the nodes' own series and ties. Run it again to see those.")
    count = len(record.findings if isinstance(record, SurveyRecord) else record.changes)
    if count > MAX_TOLD:
        left_out.append(
            f"Of {count:,} findings, the {MAX_TOLD} most important are shown. --out writes them all."
        )
    curves, own = curves_of(record, story, dates, left_out)
    script = {
        "unit": dates.unit,
        "time": None if all("x" in curve for curve in curves) else short(dates.x, 15),
        "curves": curves,
        "findings": script_data.findings_data(story, dates, own),
        "nodes": script_data.nodes_data(details, story, dates),
        "alternatives": script_data.alternatives(record, dates),
    }
    if isinstance(record, SurveyRecord):
        views: dict[str, Any] = {
            "headline": plural(count, "alert" if is_watch else "finding")
            if count
            else "Nothing judged yet"
            if details.get("is_unjudged")
            else "Nothing found",
            "given": [],
        }
    else:
        views = _result_views(record, dates, details, left_out)
    return {
        "record": record,
        "is_survey": is_survey,
        "is_watch": is_watch,
        "name": details.get("name") or _name(record),
        "story": story,
        "dates": dates,
        "details": details,
        "script": script,
        "left_out": left_out,
        "command": None if is_watch else commands.shell_command(record.run, views["given"]),
        "code": None if is_watch else commands.python_code(record.run),
        **{"spectra": [], "communities": [], "rankings": [], "figures": {}} | views,
    }


def _result_views(
    result: Record, dates: Dates, details: dict[str, Any], left_out: list[str]
) -> dict[str, Any]:
    roster = details.get("roster", {"labels": [], "names": []})
    names = dict(zip(roster["labels"], roster["names"], strict=False))
    by, spectra = shown_by(result)["by"], spectra_of(result, dates, left_out)
    headline = summary.headline(result)
    if len(spectra) == 1 and "indices" in result.run:
        headline = (
            f"{plural(len(spectra[0]['lines']), 'period')} found"
            if spectra[0]["lines"]
            else "No period found"
        )
    return {
        "headline": headline,
        "given": time_labels(dates.time[result.indices]),
        "by": by,
        "names": names,
        "explanation": result.explain(by),
        "figures": figures_of(result),
        "spectra": spectra,
        "communities": fits.communities_of(result, dates, names, details.get("communities", []), left_out),
        "rankings": fits.rankings_of(result, dates, names, left_out),
    }


def _name(record: Record | SurveyRecord) -> str:
    source = str(record.run["reader"].get("source", "-"))
    if source == "-" or source.startswith("<"):
        return f"Changes in the {record.run['data']['kind']}"
    path = PurePath(source)
    stem, folder = path.name.partition(".")[0], path.parent.name
    if folder in ("", "..") or not stem.lower().startswith(PLAIN_NAMES):
        return path.name
    return f"{folder}: {stem}"
