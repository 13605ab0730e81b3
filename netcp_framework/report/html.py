"""One self-contained HTML page."""

import io
import re
import warnings
from typing import Any

import jinja2
import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from ..numerics.zoom import spread
from ..results.records import Record
from ..results.survey import SurveyRecord
from ..text import number, printable
from . import commands, plots, summary

MAX_POINTS = 800
TABLE_ROWS = 10
WIDTHS = {"wide": 8.6, "narrow": 4.2}  # inches; a phone gets its own figure, so that the type stays legible


def _svg(result: Record, what: str, width: str) -> Markup:
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": what + width, "axes.titlesize": 10, "font.size": 9}
    text = io.StringIO()
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, in its own fonts
        figure = Figure((WIDTHS[width], 2.4 if what == "path" else 3.4), layout="constrained")
        plots.draw(figure.subplots(), result, what)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = printable(text.getvalue()[text.getvalue().index("<svg") :])
    return Markup(
        re.sub(r"<svg[^>]*(viewBox=\"[^\"]*\")[^>]*>", rf'<svg class="{width}" role="img" \1>', svg, count=1)
    )


def _timeline(result: Record, labels: list[str]) -> dict[str, Any]:
    """The first curve of the overview in percent of the frame. Long ones keep each stretch's extremes."""
    (name, at, values), style = plots.main_curve(result), plots.drawn_as(result)
    time, seen = result.overview["time"].values, np.flatnonzero(np.isfinite(values))
    x = drawn = np.linspace(0, 100, len(time))  # skipped steps, such as nights, take no room
    if style != "line" and len(time) > 1:
        x, drawn = (100 * ((each - time.min()) / np.ptp(time)) for each in (time, at))
    low, high = (values[seen].min(), values[seen].max()) if len(seen) else (0.0, 0.0)
    if len(seen) > MAX_POINTS:
        seen = np.unique(
            [
                part[pick(values[part])]
                for part in np.array_split(seen, MAX_POINTS // 2)
                for pick in (np.argmin, np.argmax)
            ]
        )
    points = [f"{drawn[k]:.2f},{97 - 94 * (values[k] - low) / (high - low or 1):.2f}" for k in seen]
    ticks = np.unique(np.abs(x[:, None] - spread(0, 100, 3)).argmin(axis=0))
    return {
        "caption": f"{name}, from {number(low)} to {number(high)}",
        "path": "M" + "h0M".join(points) + "h0" if style == "dots" else "M" + " ".join(points or ["0,0"]),
        "dots": style == "dots",
        "x": x.round(2),
        "ticks": [labels[k] for k in ticks],
    }


def to_html(result: Record | SurveyRecord) -> str:
    if isinstance(result, SurveyRecord):
        pages = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "templates"), autoescape=True)
        repeat = {"command": commands.shell_command(result.run, []), "code": commands.python_code(result.run)}
        return printable(pages.get_template("survey.html").render(survey=result, **repeat))
    labels, explanation = summary.labels_of(result), result.explain()
    timeline = _timeline(result, labels)
    changes = [
        {
            "row": change,
            "sureness": summary.sureness(change, labels),
            "words": explanation.words[change.position],
            **{
                name: list(
                    table[table["position"] == change.position][
                        : TABLE_ROWS * (1 + (name == "ties"))
                    ].itertuples()
                )
                for name, table in (
                    ("params", explanation.params),
                    ("nodes", explanation.nodes),
                    ("ties", explanation.ties),
                )
            },
        }
        for change in result.changes.itertuples()
    ]
    counts = {row.n_changes: row.indices for row in result.path.itertuples()} | {
        len(result.indices): result.indices
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["number"] = lambda value: "" if np.isnan(value) else number(value)
    shown = [name for name in (*plots.main_panels(result)[1:], "path") if name in plots.panels(result)]
    page = environment.get_template("report.html").render(
        result=result,
        summary=summary,
        labels=labels,
        timeline=timeline,
        changes=changes,
        measure=explanation.measure,
        counts=[
            {"x": timeline["x"][counts[n]].tolist(), "times": [labels[k] for k in counts[n]]}
            for n in sorted(counts)
        ],
        reported=sorted(counts).index(len(result.indices)),
        segments=zip(result.segments, result._findings.segments, strict=True),
        figures={name: [_svg(result, name, width) for width in WIDTHS] for name in shown},
        command=commands.shell_command(result.run, [labels[index] for index in result.indices]),
        code=commands.python_code(result.run),
    )
    return printable(page)


def for_notebook(result: Record | SurveyRecord) -> str:
    """The page in a frame, so that its style and its script stay out of the notebook's."""
    frame = Markup(
        '<iframe sandbox="allow-scripts" style="width:100%;height:36rem;border:0" srcdoc="{}"></iframe>'
    )
    return str(frame.format(to_html(result)))
