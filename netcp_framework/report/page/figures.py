"""A model's own matplotlib figures, as SVG."""

import io
import re
import warnings
from typing import Any

from markupsafe import Markup

from ...results.records import Record
from ...text import printable

WIDTHS = {"wide": 8.6, "narrow": 4.2}  # inches; a phone gets its own figure, so that the type stays legible
TITLES = {"model": "The model's fit", "params": "Parameters by segment", "test": "The test statistic by time"}


def figures_of(result: Record) -> dict[str, Markup]:
    from .. import plots

    names = plots.main_panels(result)[1:]
    return {name: Markup("").join(_svg(result, name, width) for width in WIDTHS) for name in names}


def _svg(result: Record, what: str, width: str) -> Markup:
    import matplotlib
    from matplotlib.figure import Figure

    from .. import plots

    style: Any = {"svg.fonttype": "none", "svg.hashsalt": what + width, "axes.titlesize": 10, "font.size": 9}
    text = io.StringIO()
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, in its own fonts
        figure = Figure((WIDTHS[width], 3.4), layout="constrained")
        plots.draw(ax := figure.subplots(), result, what)
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(text, format="svg", transparent=True, metadata=metadata)
    opening = re.search(r'<svg[^>]*viewBox="([^"]*)"[^>]*>', svg := printable(text.getvalue()))
    assert opening
    tag = Markup('<svg class="{}" role="img" aria-label="{}" viewBox="{}">')
    return tag.format(width, ax.get_title("left") or TITLES[what], opening[1]) + Markup(svg[opening.end() :])
