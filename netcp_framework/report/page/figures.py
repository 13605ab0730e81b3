"""A model's own matplotlib figures, as SVG."""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

import attrs
from markupsafe import Markup

from ...results.records import Record
from ...text import printable
from ..details.roster import with_names

WIDTHS = {"wide": 8.6, "narrow": 4.2}  # inches; a phone gets its own figure, so that the type stays legible
TITLES = {"model": "The model's fit", "params": "Parameters by segment"}


def figures_of(result: Record, names: Mapping[str, str]) -> dict[str, Markup]:
    """`names` are by label."""
    from .. import plots

    segments = [attrs.evolve(each, params=with_names(each.params, names)) for each in result.segments]
    result = attrs.evolve(result, segments=segments)
    panels = [what for what in plots.main_panels(result) if what in TITLES]
    return {what: Markup("").join(_svg(result, what, width) for width in WIDTHS) for what in panels}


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
